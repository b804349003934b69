import { operationsInFlight } from "../../query/operations-in-flight.js";
import { selectAll } from "../../query/select.js";
import { checkRegistry, type MetricRegistry } from "../../store/registry.js";
import { EXTRA_UNITS, measureInFlight, measureTimer, UNITS, type Measurement } from "./metrics.js";
import { checkEmfOptions, type EmfOptions } from "./options.js";

/**
 * The registry in CloudWatch's embedded metric format: a list of JSON records, each to be logged as one line.
 *
 * @example
 * // At the end of each Lambda invocation:
 * for (const line of toEmf(registry, { namespace: "Shop", reset: true })) process.stdout.write(`${line}\n`);
 */
export function toEmf(registry: MetricRegistry, options: EmfOptions = {}): string[] {
  checkRegistry(registry);
  checkEmfOptions(options);
  const { namespace = "aws-lazy-page", timestamp = Date.now() } = options;
  const { categories = ["operation", "metricId"], include = [] } = options;
  const units = Object.assign({}, UNITS, ...Object.values(EXTRA_UNITS)) as Record<string, string>;

  function toRecord(measurement: Measurement): string {
    const { values } = measurement;
    const dimensions = { ...options.dimensions, ...measurement.dimensions };
    const names = Object.keys(values).filter((name) => values[name] !== undefined);
    const directive = {
      Namespace: namespace,
      Dimensions: [Object.keys(dimensions)],
      Metrics: names.map((name) => ({ Name: name, Unit: units[name] })),
    };
    return JSON.stringify({ _aws: { Timestamp: timestamp, CloudWatchMetrics: [directive] }, ...dimensions, ...values });
  }

  const ofTimers = selectAll(registry, categories).flatMap((timer) => measureTimer(timer, include));
  const inFlight = include.includes("inFlight") ? operationsInFlight(registry).map(measureInFlight) : [];
  const records = [...ofTimers, ...inFlight].map(toRecord);
  if (options.reset) registry.reset();
  return records;
}
