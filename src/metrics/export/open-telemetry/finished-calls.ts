// The instruments that each sample feeds.
import { countErrors, OTHER_ERRORS, type ErrorCounts } from "../../store/error-counts.js";
import { phaseEntries } from "../../store/phases.js";
import type { MetricSample } from "../../store/sample.js";
import { callAttributes, httpAttributes, OTHER, rpcAttributes, smithyAttributes } from "./attributes.js";
import { bytesHistogram, secondsHistogram, type OpenTelemetryMeter } from "./meter.js";

type RecordSample = (sample: MetricSample) => void;

const CALL_DURATION = "Time to a call's last byte, retries included";
const ATTEMPT_DURATION = "Time from sending an attempt to its headers";

export function instrumentSdkCalls(meter: OpenTelemetryMeter): RecordSample {
  const duration = secondsHistogram(meter, "smithy.client.call.duration", CALL_DURATION);
  const rpcDuration = secondsHistogram(meter, "rpc.client.call.duration", CALL_DURATION);
  const attemptDuration = secondsHistogram(meter, "smithy.client.call.attempt_duration", ATTEMPT_DURATION);
  const attempts = meter.createCounter("smithy.client.call.attempts", { description: "Attempts", unit: "{attempt}" });
  const errors = meter.createCounter("smithy.client.call.errors", { description: "Failed calls", unit: "{error}" });
  const sent = meter.createCounter("smithy.client.http.bytes_sent", { description: "Request bodies", unit: "By" });
  const received = meter.createCounter("smithy.client.http.bytes_received", {
    description: "Response bodies",
    unit: "By",
  });
  const nameError = createErrorNamer();

  return (sample) => {
    const attributes = smithyAttributes(sample);
    duration.record(sample.duration / 1000, attributes);
    attempts.add(sample.attemptDurations.length, attributes);
    for (const ms of sample.attemptDurations) attemptDuration.record(ms / 1000, attributes);
    sent.add(sample.bytesSent ?? 0, attributes);
    received.add(sample.bytesReceived ?? 0, attributes);

    const outcome = rpcAttributes(sample);
    if (sample.error) {
      const name = nameError(sample.error, `${sample.service}.${sample.operation}`);
      errors.add(1, { ...attributes, "exception.type": name });
      outcome["error.type"] = name;
    }
    rpcDuration.record(sample.duration / 1000, outcome);
  };
}

export function instrumentFetchCalls(meter: OpenTelemetryMeter): RecordSample {
  const duration = secondsHistogram(meter, "http.client.request.duration", "Time to an HTTP request's last byte");
  const requestSize = bytesHistogram(meter, "http.client.request.body.size", "Size of request bodies");
  const responseSize = bytesHistogram(meter, "http.client.response.body.size", "Size of response bodies");
  const nameError = createErrorNamer();

  return (sample) => {
    const { status, error } = sample;
    const attributes = httpAttributes(sample);
    if (status !== undefined) attributes["http.response.status_code"] = status;
    const isRefused = status !== undefined && status >= 400;
    if (error) attributes["error.type"] = isRefused ? String(status) : nameError(error, "fetch");

    duration.record(sample.duration / 1000, attributes);
    requestSize.record(sample.bytesSent ?? 0, attributes);
    responseSize.record(sample.bytesReceived ?? 0, attributes);
  };
}

/** No convention has phases, so the instrument has this library's own prefix. */
export function instrumentPhases(meter: OpenTelemetryMeter): RecordSample {
  const duration = secondsHistogram(meter, "aws_lazy_page.call.phase.duration", "Time that a call spent in a phase");
  return (sample) => {
    const attributes = callAttributes(sample);
    for (const [phase, ms] of phaseEntries(sample.phases)) duration.record(ms / 1000, { ...attributes, phase });
  };
}

/** Caps the error names of each operation, as a timer does. */
function createErrorNamer(): (error: Error, operation: string) => string {
  const byOperation = new Map<string, ErrorCounts>();
  return (error, operation) => {
    if (!byOperation.has(operation)) byOperation.set(operation, new Map());
    const name = countErrors(byOperation.get(operation)!, error.name, 1);
    return name === OTHER_ERRORS ? OTHER : name;
  };
}
