import { check, hasMethod, type Rule } from "../../../common/expect.js";
import { groupCallsInFlight, type InFlightGroup } from "../../query/in-flight.js";
import { checkRegistry, type MetricRegistry } from "../../store/registry.js";
import { phaseEntries, type MetricSample } from "../../store/sample.js";
import { countErrors, OTHER_ERRORS } from "../../store/timer.js";
import { callAttributes, httpAttributes, OTHER, rpcAttributes, smithyAttributes } from "./meter.js";
import { bytesHistogram, counter, secondsHistogram } from "./meter.js";
import type { Attributes, ObservableCallback, ObservableInstrument, OpenTelemetryMeter } from "./meter.js";
import { instrumentResources, type RecordResources } from "./resources.js";

const METER_METHODS = ["createHistogram", "createCounter", "createObservableUpDownCounter", "createObservableGauge"];

const aMeter: Rule = {
  expected: "an OpenTelemetry Meter",
  accepts: (value) => METER_METHODS.every((method) => hasMethod(value, method)),
};

/**
 * Feeds an OpenTelemetry `Meter` with each call that finishes from now on, and with the calls in flight. SDK calls go
 * under `rpc.client.call.duration` and Smithy's names, such as `smithy.client.call.duration`. Calls through
 * `timedFetch` go under `http.client.request.duration`. DynamoDB and Bedrock also go under the `db` and `gen_ai`
 * conventions. Returns a function that stops it.
 *
 * @example
 * bridgeToOpenTelemetry(registry, metrics.getMeter("my-service"));
 */
export function bridgeToOpenTelemetry(registry: MetricRegistry, meter: OpenTelemetryMeter): () => void {
  checkRegistry(registry);
  check("meter", meter, aMeter);
  const nameError = createErrorNamer();
  const recordSdkCall = instrumentSdkCalls(meter, nameError, instrumentResources(meter, registry.maxTimers));
  const recordFetchCall = instrumentFetchCalls(meter, nameError);
  // No convention has phases, so the instrument has this library's own prefix.
  const phases = secondsHistogram(meter, "aws_lazy_page.call.phase.duration", "Time that a call spent in a phase");

  const stopObserving = observeCallsInFlight(registry, meter);
  const stopListening = registry.onSample((sample) => {
    if (sample.service) recordSdkCall(sample);
    else recordFetchCall(sample);
    for (const [phase, ms] of phaseEntries(sample.phases)) {
      phases.record(ms / 1000, { ...callAttributes(sample), phase });
    }
  });
  return () => {
    stopListening();
    stopObserving();
  };
}

type ErrorNamer = (error: Error, operation: string) => string;
type RecordSample = (sample: MetricSample) => void;

const CALL_DURATION = "Time to a call's last byte, retries included";
const ATTEMPT_DURATION = "Time from sending an attempt to its headers";

function instrumentSdkCalls(
  meter: OpenTelemetryMeter,
  nameError: ErrorNamer,
  recordResources: RecordResources,
): RecordSample {
  const duration = secondsHistogram(meter, "smithy.client.call.duration", CALL_DURATION);
  const rpcDuration = secondsHistogram(meter, "rpc.client.call.duration", CALL_DURATION);
  const attemptDuration = secondsHistogram(meter, "smithy.client.call.attempt_duration", ATTEMPT_DURATION);
  const attempts = counter(meter, "smithy.client.call.attempts", "Attempts", "{attempt}");
  const errors = counter(meter, "smithy.client.call.errors", "Failed calls", "{error}");
  const sent = counter(meter, "smithy.client.http.bytes_sent", "Request bodies", "By");
  const received = counter(meter, "smithy.client.http.bytes_received", "Response bodies", "By");
  const connections = counter(meter, "aws_lazy_page.call.connections", "Connections opened", "{connection}");
  const connectTime = secondsHistogram(
    meter,
    "aws_lazy_page.call.connect.duration",
    "Time that a call spent connecting",
  );
  const firstEvent = secondsHistogram(
    meter,
    "aws_lazy_page.call.first_event.duration",
    "Time to a stream's first event",
  );

  return (sample) => {
    const attributes = smithyAttributes(sample);
    duration.record(sample.duration / 1000, attributes);
    attempts.add(sample.attemptDurations.length, attributes);
    for (const ms of sample.attemptDurations) attemptDuration.record(ms / 1000, attributes);
    sent.add(sample.bytesSent ?? 0, attributes);
    received.add(sample.bytesReceived ?? 0, attributes);
    if (sample.connections !== undefined) connections.add(sample.connections, attributes);
    if (sample.connectTime) connectTime.record(sample.connectTime / 1000, attributes);
    if (sample.firstEvent !== undefined) firstEvent.record(sample.firstEvent / 1000, attributes);

    const outcome: Attributes = {};
    if (sample.error) {
      const name = nameError(sample.error, `${sample.service}.${sample.operation}`);
      errors.add(1, { ...attributes, "exception.type": name });
      outcome["error.type"] = name;
    }
    rpcDuration.record(sample.duration / 1000, { ...rpcAttributes(sample), ...outcome });
    recordResources(sample, outcome);
  };
}

function instrumentFetchCalls(meter: OpenTelemetryMeter, nameError: ErrorNamer): RecordSample {
  const duration = secondsHistogram(meter, "http.client.request.duration", "Time to an HTTP request's last byte");
  const requestSize = bytesHistogram(meter, "http.client.request.body.size", "Size of request bodies");
  const responseSize = bytesHistogram(meter, "http.client.response.body.size", "Size of response bodies");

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

/** Caps the error names of each operation, as a timer does. */
function createErrorNamer(): ErrorNamer {
  const byOperation = new Map<string, Map<string, number>>();
  return (error, operation) => {
    if (!byOperation.has(operation)) byOperation.set(operation, new Map());
    const name = countErrors(byOperation.get(operation)!, error.name, 1);
    return name === OTHER_ERRORS ? OTHER : name;
  };
}

/** Sets up the instruments that OpenTelemetry reads when it collects. Returns a function that stops them. */
function observeCallsInFlight(registry: MetricRegistry, meter: OpenTelemetryMeter): () => void {
  const inFlight = meter.createObservableUpDownCounter("aws_lazy_page.call.in_flight", {
    description: "SDK calls that have begun and not finished",
    unit: "{call}",
  });
  const activeRequests = meter.createObservableUpDownCounter("http.client.active_requests", {
    description: "HTTP requests that have begun and not finished",
    unit: "{request}",
  });
  const oldest = meter.createObservableGauge("aws_lazy_page.call.oldest_in_flight", {
    description: "Age of the oldest call in flight",
    unit: "s",
  });

  function observe(
    instrument: ObservableInstrument,
    takes: (sample: MetricSample) => boolean,
    read: (group: InFlightGroup) => number,
  ): () => void {
    let lastKeys: string[] = [];
    const callback: ObservableCallback = (result) => {
      const groups = groupCallsInFlight(registry, ({ sample }) =>
        takes(sample) ? JSON.stringify(callAttributes(sample)) : undefined,
      );
      // A series that is not observed may keep its last value, so a series whose calls have all finished is set to 0.
      for (const key of new Set([...lastKeys, ...groups.keys()])) {
        const group = groups.get(key);
        result.observe(group ? read(group) : 0, JSON.parse(key) as Attributes);
      }
      lastKeys = [...groups.keys()];
    };
    instrument.addCallback(callback);
    return () => instrument.removeCallback(callback);
  }

  const isSdkCall = (sample: MetricSample): boolean => sample.service !== undefined;
  const isFetchCall = (sample: MetricSample): boolean => sample.service === undefined;
  const isAnyCall = (): boolean => true;
  const stops = [
    observe(inFlight, isSdkCall, (group) => group.count),
    observe(activeRequests, isFetchCall, (group) => group.count),
    observe(oldest, isAnyCall, (group) => group.oldestAge / 1000),
  ];
  return () => stops.forEach((stop) => stop());
}
