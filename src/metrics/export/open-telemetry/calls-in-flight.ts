// The instruments that OpenTelemetry reads when it collects.
import { groupCallsInFlight, type InFlightGroup } from "../../query/in-flight.js";
import type { MetricRegistry } from "../../store/registry.js";
import type { MetricSample } from "../../store/sample.js";
import { callAttributes, httpAttributes, smithyAttributes } from "./attributes.js";
import type { Attributes, ObservableCallback, ObservableInstrument, OpenTelemetryMeter } from "./meter.js";

/** The attributes of a call, or nothing if the instrument is not for such calls. */
type Describe = (sample: MetricSample) => Attributes | undefined;

const sdkCalls: Describe = (sample) => (sample.service ? smithyAttributes(sample) : undefined);
const fetchCalls: Describe = (sample) => (sample.service ? undefined : httpAttributes(sample));

const countOf = (group: InFlightGroup): number => group.count;
const oldestSeconds = (group: InFlightGroup): number => group.oldestAge / 1000;

/** Returns a function that stops it. */
export function observeCallsInFlight(registry: MetricRegistry, meter: OpenTelemetryMeter): () => void {
  const inFlight = meter.createObservableUpDownCounter?.("aws_lazy_page.call.in_flight", {
    description: "SDK calls that have begun and not finished",
    unit: "{call}",
  });
  const activeRequests = meter.createObservableUpDownCounter?.("http.client.active_requests", {
    description: "HTTP requests that have begun and not finished",
    unit: "{request}",
  });
  const oldest = meter.createObservableGauge?.("aws_lazy_page.call.oldest_in_flight", {
    description: "Age of the oldest call in flight",
    unit: "s",
  });

  const stops = [
    observe(inFlight, createCallback(registry, sdkCalls, countOf)),
    observe(activeRequests, createCallback(registry, fetchCalls, countOf)),
    observe(oldest, createCallback(registry, callAttributes, oldestSeconds)),
  ];
  return () => stops.forEach((stop) => stop());
}

function observe(instrument: ObservableInstrument | undefined, callback: ObservableCallback): () => void {
  instrument?.addCallback(callback);
  return () => instrument?.removeCallback(callback);
}

function createCallback(
  registry: MetricRegistry,
  describe: Describe,
  read: (group: InFlightGroup) => number,
): ObservableCallback {
  let lastKeys: string[] = [];
  return (result) => {
    const groups = groupCallsInFlight(registry, ({ sample }) => {
      const attributes = describe(sample);
      return attributes && JSON.stringify(attributes);
    });
    // A series that is not observed may keep its last value, so one that has emptied is set to 0.
    for (const key of new Set([...lastKeys, ...groups.keys()])) {
      const group = groups.get(key);
      result.observe(group ? read(group) : 0, JSON.parse(key) as Attributes);
    }
    lastKeys = [...groups.keys()];
  };
}
