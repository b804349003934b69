// The registry in CloudWatch's embedded metric format. CloudWatch silently drops a record that breaks its rules, so an
// option that would break them is refused here, and labels are rewritten to fit.
import { aBoolean, anObject, check, checkOptions, type Rule } from "../../common/expect.js";
import { operationsInFlight, type OperationInFlight } from "../query/in-flight.js";
import { takeGrowth } from "../query/growth.js";
import { selectAll } from "../query/queries.js";
import { bucketValue, sortedBuckets, type Histogram } from "../store/histogram.js";
import { checkRegistry, type MetricRegistry } from "../store/registry.js";
import { aListOf, countErrorsByName, LABEL_NAMES, someCategories } from "../store/timer.js";
import type { MetricCategory, Timer, TimerKey } from "../store/timer.js";
import { escapeBackslashes, escapeUnits, labelPairs } from "./labels.js";

/** Options of `toEmf`. */
export interface EmfOptions {
  /** The CloudWatch namespace. The default is `"aws-lazy-page"`. */
  namespace?: string | undefined;
  /** Up to 27 dimensions to add to every record, such as `{ Stage: "prod" }`. With `"errorsByName"`, up to 26. */
  dimensions?: Readonly<Record<string, string>> | undefined;
  /** What to export. CloudWatch bills each metric, so the default is `["operation", "metricId"]`. */
  categories?: readonly MetricCategory[] | undefined;
  /** Further metrics, such as `["usage", "phases"]`. The default is none. */
  include?: readonly EmfExtra[] | undefined;
  /** The records' time, in milliseconds since 1970. The default is now. */
  timestamp?: number | undefined;
  /** Clears the registry afterwards. Each call is exported once with or without this. */
  reset?: boolean | undefined;
}

const MAX_VALUES_PER_METRIC = 100;
const MAX_DIMENSION_LENGTH = 1024;
const MAX_NAMESPACE_LENGTH = 255;
const MAX_DIMENSION_NAME_LENGTH = 250;
/** CloudWatch allows 30 dimensions, and a timer needs up to three of them. */
const MAX_USER_DIMENSIONS = 27;

function asciiText(maxLength: number): Rule {
  return {
    expected: `1 to ${maxLength} printable ASCII characters, not all spaces`,
    accepts: (text) => typeof text === "string" && text.length <= maxLength && /^[ -~]+$/.test(text) && /\S/.test(text),
  };
}

const aCustomNamespace: Rule = {
  expected: 'a name that starts with neither ":" nor "AWS/"',
  accepts: (namespace) => !/^(:|AWS\/)/.test(namespace as string),
};

const aTimestamp: Rule = {
  expected: "whole milliseconds since 1970",
  accepts: (time) => Number.isSafeInteger(time) && (time as number) >= 0,
  range: true,
};

const someExtras = aListOf(
  '"bytes", "phases", "connections", "usage", "firstEvent", "errorsByName" or "inFlight"',
  (name) => Object.hasOwn(EXTRA_METRICS, name),
);

function checkEmfOptions(options: EmfOptions): void {
  checkOptions("options", options, {
    namespace: asciiText(MAX_NAMESPACE_LENGTH),
    dimensions: anObject,
    categories: someCategories,
    include: someExtras,
    timestamp: aTimestamp,
    reset: aBoolean,
  });
  const { namespace, dimensions = {}, categories, include = [] } = options;
  if (namespace) check("options.namespace", namespace, aCustomNamespace);

  const extraDimensions = include.includes("errorsByName") ? ["Error"] : [];
  const maxDimensions = MAX_USER_DIMENSIONS - extraDimensions.length;
  const entries = Object.entries(dimensions);
  if (entries.length > maxDimensions) {
    throw new RangeError(`Expected options.dimensions to hold at most ${maxDimensions}, got ${entries.length}`);
  }

  // A record is one flat object, so dimensions and metrics share its names.
  const labels = Object.values(LABEL_NAMES)
    .flat()
    .filter((label) => label !== "resource" || categories?.includes(label));
  const ownDimensions = ["Client", ...labels.map(dimensionName), ...extraDimensions];
  const metrics = [METRICS, ...include.map((extra) => EXTRA_METRICS[extra])].flatMap((table) => Object.keys(table));
  const taken = new Set(["_aws", ...ownDimensions, ...metrics]);
  const aFreeName: Rule = {
    expected: `none of ${[...taken].join(", ")}, and to start with no colon`,
    accepts: (name) => !taken.has(name as string) && !(name as string).startsWith(":"),
  };
  for (const [name, value] of entries) {
    check("a name in options.dimensions", name, asciiText(MAX_DIMENSION_NAME_LENGTH));
    check("a name in options.dimensions", name, aFreeName);
    check(`options.dimensions.${name}`, value, asciiText(MAX_DIMENSION_LENGTH));
  }
}

/**
 * The calls since the last `toEmf`, in CloudWatch's embedded metric format: JSON records, each to be logged as a line.
 *
 * @example
 * // At the end of each Lambda invocation:
 * for (const line of toEmf(registry, { namespace: "Shop" })) process.stdout.write(`${line}\n`);
 */
export function toEmf(registry: MetricRegistry, options: EmfOptions = {}): string[] {
  checkRegistry(registry);
  checkEmfOptions(options);
  const { namespace = "aws-lazy-page", timestamp = Date.now() } = options;
  const { categories = ["operation", "metricId"], include = [] } = options;

  function toRecord(measurement: Measurement): string {
    const dimensions = { ...options.dimensions, ...measurement.dimensions };
    const metrics = measurement.metrics.filter(({ value }) => value !== undefined);
    const values = Object.fromEntries(metrics.map(({ name, value }) => [name, value]));
    const directive = {
      Namespace: namespace,
      Dimensions: [Object.keys(dimensions)],
      Metrics: metrics.map(({ name, unit }) => ({ Name: name, Unit: unit })),
    };
    return JSON.stringify({ _aws: { Timestamp: timestamp, CloudWatchMetrics: [directive] }, ...dimensions, ...values });
  }

  // CloudWatch adds up all the records that it gets, so a call must be in only one export.
  const ofTimers = selectAll(registry, categories).flatMap((timer) => measureTimer(takeGrowth(timer), include));
  const inFlight = include.includes("inFlight") ? operationsInFlight(registry).map(measureInFlight) : [];
  const records = [...ofTimers, ...inFlight].map(toRecord);
  if (options.reset) registry.reset();
  return records;
}

type Unit = "Milliseconds" | "Count" | "Bytes";

/** Metrics by name. Those that are one total of a timer have a function that reads it. */
type Metrics = Record<string, readonly [unit: Unit, readTotal?: (timer: Timer) => number | undefined]>;

const METRICS: Metrics = {
  Duration: ["Milliseconds"],
  InitialResponse: ["Milliseconds"],
  Calls: ["Count", (timer) => timer.full.count],
  Errors: ["Count", (timer) => timer.errors],
  Throttles: ["Count", (timer) => timer.throttles],
  Retries: ["Count", (timer) => timer.retries],
  RetryDelay: ["Milliseconds", (timer) => timer.retryDelay],
};

type EmfExtra = "bytes" | "phases" | "connections" | "usage" | "firstEvent" | "errorsByName" | "inFlight";

/** The metrics that are exported only on request, because CloudWatch bills for each. */
const EXTRA_METRICS: Record<EmfExtra, Metrics> = {
  bytes: { BytesSent: ["Bytes", (timer) => timer.bytesSent], BytesReceived: ["Bytes", (timer) => timer.bytesReceived] },
  phases: {
    PrepareTime: ["Milliseconds", (timer) => timer.phases?.prepare],
    QueueTime: ["Milliseconds", (timer) => timer.phases?.queue],
    ServerTime: ["Milliseconds", (timer) => timer.phases?.server],
    DownloadTime: ["Milliseconds", (timer) => timer.phases?.download],
  },
  connections: {
    Connections: ["Count", (timer) => timer.connections],
    ConnectTime: ["Milliseconds", (timer) => timer.connectTime],
  },
  usage: {
    ReadUnits: ["Count", (timer) => timer.usage?.readUnits],
    WriteUnits: ["Count", (timer) => timer.usage?.writeUnits],
    InputTokens: ["Count", (timer) => timer.usage?.inputTokens],
    OutputTokens: ["Count", (timer) => timer.usage?.outputTokens],
    CacheReadTokens: ["Count", (timer) => timer.usage?.cacheReadTokens],
    CacheWriteTokens: ["Count", (timer) => timer.usage?.cacheWriteTokens],
  },
  firstEvent: { FirstEvent: ["Milliseconds"] },
  errorsByName: { ErrorsByName: ["Count"] },
  inFlight: { InFlight: ["Count"], OldestInFlight: ["Milliseconds"] },
};

/** What one record says. A metric whose value is undefined is left out. */
interface Measurement {
  readonly dimensions: Record<string, string>;
  readonly metrics: { name: string; unit: Unit; value: number | number[] | undefined }[];
}

function measureTimer(timer: Timer, include: readonly EmfExtra[]): Measurement[] {
  const dimensions = dimensionsOf(timer);
  const measurements: Measurement[] = [];
  const histograms: Record<string, Histogram> = { Duration: timer.full, InitialResponse: timer.initial };
  if (timer.firstEvent && include.includes("firstEvent")) histograms.FirstEvent = timer.firstEvent;
  for (const [name, histogram] of Object.entries(histograms)) {
    batchesOf(histogram).forEach((value, index) => {
      measurements[index] ??= { dimensions, metrics: [] };
      measurements[index].metrics.push({ name, unit: "Milliseconds", value });
    });
  }

  // Only the first record has the totals, so that CloudWatch counts them once.
  const wanted = Object.assign({}, METRICS, ...include.map((extra) => EXTRA_METRICS[extra])) as Metrics;
  for (const [name, [unit, readTotal]] of Object.entries(wanted)) {
    measurements[0]?.metrics.push({ name, unit, value: readTotal?.(timer) });
  }

  if (!include.includes("errorsByName")) return measurements;
  for (const [name, value] of countErrorsByName(timer)) {
    const withName = { ...dimensions, Error: dimensionValue(escapeBackslashes(name)) };
    measurements.push({ dimensions: withName, metrics: [{ name: "ErrorsByName", unit: "Count", value }] });
  }
  return measurements;
}

function measureInFlight({ count, oldestAge, ...key }: OperationInFlight): Measurement {
  const metrics: Measurement["metrics"] = [
    { name: "InFlight", unit: "Count", value: count },
    { name: "OldestInFlight", unit: "Milliseconds", value: oldestAge },
  ];
  return { dimensions: dimensionsOf(key), metrics };
}

/** Gives one value for each call, because the format cannot weigh a value. The least and greatest are exact. */
function batchesOf(histogram: Histogram): number[][] {
  if (histogram.count === 0) return [];
  const values = sortedBuckets(histogram).flatMap(([bucket, count]) => {
    const rounded = Number(bucketValue(histogram, bucket).toPrecision(5));
    return Array<number>(count).fill(rounded);
  });
  values[0] = histogram.min;
  values[values.length - 1] = histogram.max;

  const batches: number[][] = [];
  for (let from = 0; from < values.length; from += MAX_VALUES_PER_METRIC) {
    batches.push(values.slice(from, from + MAX_VALUES_PER_METRIC));
  }
  return batches;
}

const dimensionName = (label: string): string => label[0]!.toUpperCase() + label.slice(1);

function dimensionsOf(key: TimerKey): Record<string, string> {
  return Object.fromEntries(labelPairs(key).map(([label, value]) => [dimensionName(label), dimensionValue(value)]));
}

/** CloudWatch drops a record whose dimension is blank, too long, or anything but printable ASCII. */
function dimensionValue(text: string): string {
  if (text === "") return "\\empty";
  const ascii = text.replace(/^ +$|[^ -~]+/g, escapeUnits);
  if (ascii.length <= MAX_DIMENSION_LENGTH) return ascii;
  const half = MAX_DIMENSION_LENGTH / 2 - 2;
  return `${ascii.slice(0, half)}...${ascii.slice(-half)}`;
}
