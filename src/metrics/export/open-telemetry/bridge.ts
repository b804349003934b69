import { check, hasMethod } from "../../../common/expect.js";
import { checkRegistry, type MetricRegistry } from "../../store/registry.js";
import type { MetricSample } from "../../store/sample.js";

type Attributes = Record<string, string | number>;

interface InstrumentOptions {
  description: string;
  unit: string;
  advice?: { explicitBucketBoundaries: number[] };
}

/** The part of OpenTelemetry's `Meter` that the bridge uses. */
export interface OpenTelemetryMeter {
  createHistogram(name: string, options: InstrumentOptions): { record(value: number, attributes: Attributes): void };
  createCounter(name: string, options: InstrumentOptions): { add(value: number, attributes: Attributes): void };
}

/** OpenTelemetry's default bounds suit milliseconds, and would put nearly every call in one bucket. */
const BOUNDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10, 30, 60];

/** The attributes that OpenTelemetry's conventions give an HTTP client's call. */
function httpAttributes({ method, url, status, error }: MetricSample): Attributes {
  const server = url && URL.canParse(url) ? new URL(url) : undefined;
  return {
    "http.request.method": method!,
    ...(server && {
      "server.address": server.hostname,
      "server.port": Number(server.port || (server.protocol === "https:" ? 443 : 80)),
    }),
    ...(status !== undefined && { "http.response.status_code": status }),
    ...(error && { "error.type": status !== undefined && status >= 400 ? String(status) : error.name }),
  };
}

/**
 * Feeds each call that finishes from now on to an OpenTelemetry `Meter`. SDK calls go under Smithy's names, such as
 * `smithy.client.call.duration`, by `rpc.service` and `rpc.method`. Calls through `timedFetch` go under
 * `http.client.request.duration`. Returns a function that stops it.
 *
 * @example
 * bridgeToOpenTelemetry(registry, metrics.getMeter("my-service"));
 */
export function bridgeToOpenTelemetry(registry: MetricRegistry, meter: OpenTelemetryMeter): () => void {
  checkRegistry(registry);
  check("meter", meter, {
    expected: "an OpenTelemetry Meter",
    accepts: (value) => hasMethod(value, "createHistogram") && hasMethod(value, "createCounter"),
  });
  const seconds = (name: string, description: string): ReturnType<OpenTelemetryMeter["createHistogram"]> =>
    meter.createHistogram(name, { description, unit: "s", advice: { explicitBucketBoundaries: [...BOUNDS] } });
  const duration = seconds("smithy.client.call.duration", "Time to a call's last byte, retries included");
  const attemptDuration = seconds("smithy.client.call.attempt_duration", "Time from sending an attempt to its headers");
  const httpDuration = seconds("http.client.request.duration", "Time to an HTTP request's last byte");
  const attempts = meter.createCounter("smithy.client.call.attempts", { description: "Attempts", unit: "{attempt}" });
  const errors = meter.createCounter("smithy.client.call.errors", { description: "Failed calls", unit: "{error}" });

  return registry.onSample((sample) => {
    if (!sample.service) return httpDuration.record(sample.duration / 1000, httpAttributes(sample));
    const attributes = { "rpc.service": sample.service, "rpc.method": sample.operation! };
    duration.record(sample.duration / 1000, attributes);
    attempts.add(sample.attemptDurations.length, attributes);
    for (const ms of sample.attemptDurations) attemptDuration.record(ms / 1000, attributes);
    if (sample.error) errors.add(1, { ...attributes, "exception.type": sample.error.name });
  });
}
