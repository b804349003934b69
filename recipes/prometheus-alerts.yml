# Alerts on the series that prometheus-endpoint.ts serves. Name this file under `rule_files` in prometheus.yml.
# The thresholds are a starting point.
groups:
  - name: aws-client
    rules:
      # Errors that your code expects, such as NotFound from HeadObject, count too. To leave them out, divide
      # aws_client_operation_errors_by_name_total{error!="NotFound"} instead.
      - alert: AwsCallsFailing
        expr: |
          sum by (job, client, service, operation) (rate(aws_client_operation_errors_total[5m]))
            / sum by (job, client, service, operation) (rate(aws_client_operation_duration_seconds_count[5m]))
            > 0.05
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "{{ $value | humanizePercentage }} of {{ $labels.service }}.{{ $labels.operation }} calls fail"
          description: See aws_client_operation_errors_by_name_total for the names of the errors.

      # A retry hides most throttling, so this fires before any call fails. Attempts are calls plus retries.
      - alert: AwsCallsThrottled
        expr: |
          sum by (job, client, service, operation) (rate(aws_client_operation_throttles_total[5m]))
            / sum by (job, client, service, operation) (
              rate(aws_client_operation_duration_seconds_count[5m]) + rate(aws_client_operation_retries_total[5m])
            )
            > 0.05
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $value | humanizePercentage }} of {{ $labels.service }}.{{ $labels.operation }} attempts are throttled"
          description: Lower the request rate, or ask for a higher quota.

      # A pool belongs to one client in one process, and all its operations share it. This needs `phases: true`.
      - alert: AwsSocketPoolFull
        expr: |
          sum by (job, instance, client, service) (rate(aws_client_operation_phase_seconds_total{phase="queue"}[5m]))
            / sum by (job, instance, client, service) (rate(aws_client_operation_duration_seconds_count[5m]))
            > 0.05
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.service }} calls wait {{ $value | humanizeDuration }} for a socket, on average"
          description: Raise maxSockets, and read or destroy every response body.

      # A call that hangs is in no histogram. Add any other operation whose stream is meant to stay open.
      - alert: AwsCallsHung
        expr: aws_client_operation_oldest_in_flight_seconds{operation!~"SubscribeToShard|StartLiveTail"} > 120
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "A call of {{ $labels.service }}.{{ $labels.operation }} has been in flight for {{ $value | humanizeDuration }}"
          description: Set a socket timeout, and read or destroy every response body.
