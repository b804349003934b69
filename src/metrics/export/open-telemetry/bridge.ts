import { check, hasMethod, type Rule } from "../../../common/expect.js";
import { checkRegistry, type MetricRegistry } from "../../store/registry.js";
import { observeCallsInFlight } from "./calls-in-flight.js";
import { instrumentFetchCalls, instrumentPhases, instrumentSdkCalls } from "./finished-calls.js";
import type { OpenTelemetryMeter } from "./meter.js";

const aMeter: Rule = {
  expected: "an OpenTelemetry Meter",
  accepts: (value) => hasMethod(value, "createHistogram") && hasMethod(value, "createCounter"),
};

/**
 * Feeds an OpenTelemetry `Meter` with each call that finishes from now on, and with the calls in flight. SDK calls go
 * under `rpc.client.call.duration` and Smithy's names, such as `smithy.client.call.duration`. Calls through
 * `timedFetch` go under `http.client.request.duration`. Returns a function that stops it.
 *
 * @example
 * bridgeToOpenTelemetry(registry, metrics.getMeter("my-service"));
 */
export function bridgeToOpenTelemetry(registry: MetricRegistry, meter: OpenTelemetryMeter): () => void {
  checkRegistry(registry);
  check("meter", meter, aMeter);
  const recordSdkCall = instrumentSdkCalls(meter);
  const recordFetchCall = instrumentFetchCalls(meter);
  const recordPhases = instrumentPhases(meter);

  const stopObserving = observeCallsInFlight(registry, meter);
  const stopListening = registry.onSample((sample) => {
    if (sample.service) recordSdkCall(sample);
    else recordFetchCall(sample);
    if (sample.phases) recordPhases(sample);
  });
  return () => {
    stopListening();
    stopObserving();
  };
}
