# For `promtool test rules`. Each series has a point a minute, and each alert has a neighbour that must stay quiet.
rule_files:
  - ../../recipes/prometheus-alerts.yml
evaluation_interval: 1m

tests:
  - interval: 1m
    input_series:
      - series: aws_client_operation_duration_seconds_count{service="S3", operation="GetObject"}
        values: 0+100x20
      - series: aws_client_operation_errors_total{service="S3", operation="GetObject"}
        values: 0+20x10 200+0x9
      - series: aws_client_operation_duration_seconds_count{service="S3", operation="PutObject"}
        values: 0+100x20
      - series: aws_client_operation_errors_total{service="S3", operation="PutObject"}
        values: 0+4x20
      - series: aws_client_operation_duration_seconds_count{service="S3", operation="Idle"}
        values: 7+0x20
      - series: aws_client_operation_errors_total{service="S3", operation="Idle"}
        values: 7+0x20
    alert_rule_test:
      - { alertname: AwsCallsFailing, eval_time: 3m, exp_alerts: [] }
      - alertname: AwsCallsFailing
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical, service: S3, operation: GetObject }
            exp_annotations:
              summary: 20% of S3.GetObject calls fail
              description: See aws_client_operation_errors_by_name_total for the names of the errors.
      - { alertname: AwsCallsFailing, eval_time: 20m, exp_alerts: [] }

  - interval: 1m
    input_series:
      - series: aws_client_operation_duration_seconds_count{service="IAM", operation="ListRoles"}
        values: 0+75x10
      - series: aws_client_operation_retries_total{service="IAM", operation="ListRoles"}
        values: 0+25x10
      - series: aws_client_operation_throttles_total{service="IAM", operation="ListRoles"}
        values: 0+25x10
      - series: aws_client_operation_duration_seconds_count{service="IAM", operation="ListUsers"}
        values: 0+75x10
      - series: aws_client_operation_retries_total{service="IAM", operation="ListUsers"}
        values: 0+25x10
      - series: aws_client_operation_throttles_total{service="IAM", operation="ListUsers"}
        values: 0+4x10
    alert_rule_test:
      - alertname: AwsCallsThrottled
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, service: IAM, operation: ListRoles }
            exp_annotations:
              summary: 25% of IAM.ListRoles attempts are throttled
              description: Lower the request rate, or ask for a higher quota.

  - interval: 1m
    input_series:
      - series: aws_client_operation_duration_seconds_count{instance="full", service="S3"}
        values: 0+100x10
      - series: aws_client_operation_phase_seconds_total{instance="full", service="S3", phase="queue"}
        values: 0+30x10
      - series: aws_client_operation_duration_seconds_count{instance="slow-server", service="S3"}
        values: 0+100x10
      - series: aws_client_operation_phase_seconds_total{instance="slow-server", service="S3", phase="queue"}
        values: 0+0.1x10
      - series: aws_client_operation_phase_seconds_total{instance="slow-server", service="S3", phase="server"}
        values: 0+300x10
    alert_rule_test:
      - alertname: AwsSocketPoolFull
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, instance: full, service: S3 }
            exp_annotations:
              summary: S3 calls wait 300ms for a socket, on average
              description: Raise maxSockets, and read or destroy every response body.

  - interval: 1m
    input_series:
      - series: aws_client_operation_oldest_in_flight_seconds{service="S3", operation="GetObject"}
        values: 0+60x5 0
      - series: aws_client_operation_oldest_in_flight_seconds{service="SQS", operation="ReceiveMessage"}
        values: 19+0x6
      - series: aws_client_operation_oldest_in_flight_seconds{service="Kinesis", operation="SubscribeToShard"}
        values: 0+60x5
    alert_rule_test:
      - { alertname: AwsCallsHung, eval_time: 2m, exp_alerts: [] }
      - alertname: AwsCallsHung
        eval_time: 5m
        exp_alerts:
          - exp_labels: { severity: critical, service: S3, operation: GetObject }
            exp_annotations:
              summary: A call of S3.GetObject has been in flight for 5m 0s
              description: Set a socket timeout, and read or destroy every response body.
      - { alertname: AwsCallsHung, eval_time: 6m, exp_alerts: [] }
