import { aBoolean, anObject, check, checkOptions, type Rule } from "../../../common/expect.js";
import { someCategories } from "../../store/category.js";
import { bucketValue, sortedBuckets, type Histogram } from "../../store/histogram.js";
import { checkRegistry, type MetricRegistry } from "../../store/registry.js";
import { select } from "../../query/select.js";
import type { MetricCategory, Timer } from "../../store/timer.js";
import { clientOf, labelPairs, type LabelNames } from "../labels.js";
import { escapeUnits } from "../printable.js";

/** Options of `toEmf`. */
export interface EmfOptions {
  /** The CloudWatch namespace. The default is `"aws-lazy-page"`. */
  namespace?: string | undefined;
  /** Up to 27 dimensions to add to every record, such as `{ Stage: "prod" }`. */
  dimensions?: Readonly<Record<string, string>> | undefined;
  /** What to export. CloudWatch bills each metric, so the default is `["operation", "metricId"]`. */
  categories?: readonly MetricCategory[] | undefined;
  /** The records' time, in milliseconds since 1970. The default is now. */
  timestamp?: number | undefined;
  /** Clears the registry afterwards, so that the next export holds only new calls. */
  reset?: boolean | undefined;
}

const MAX_VALUES = 100;
const MAX_VALUE_LENGTH = 1024;
/** CloudWatch takes 30, and a timer needs up to three. */
const MAX_EXTRA_DIMENSIONS = 27;

const DIMENSIONS: LabelNames = {
  url: ["Url"],
  urlAndMethod: ["Url", "Method"],
  metricId: ["MetricId"],
  operation: ["Service", "Operation"],
};

const UNITS = {
  Duration: "Milliseconds",
  InitialResponse: "Milliseconds",
  Calls: "Count",
  Errors: "Count",
  Throttles: "Count",
  Retries: "Count",
  RetryDelay: "Milliseconds",
};

type Values = Partial<Record<keyof typeof UNITS, number | number[]>>;

const asciiText = (maxLength: number): Rule => ({
  expected: `1 to ${maxLength} printable ASCII characters, not all spaces`,
  accepts: (text) => typeof text === "string" && text.length <= maxLength && /^[ -~]+$/.test(text) && /\S/.test(text),
});

function checkDimensions(dimensions: Readonly<Record<string, string>>): void {
  const entries = Object.entries(dimensions);
  if (entries.length > MAX_EXTRA_DIMENSIONS) {
    throw new RangeError(`Expected options.dimensions to hold at most ${MAX_EXTRA_DIMENSIONS}, got ${entries.length}`);
  }
  const taken = new Set(["_aws", "Client", ...Object.values(DIMENSIONS).flat(), ...Object.keys(UNITS)]);
  const aFreeName: Rule = {
    expected: `none of ${[...taken].join(", ")}, and to start with no colon`,
    accepts: (name) => !taken.has(name as string) && !(name as string).startsWith(":"),
  };
  for (const [name, value] of entries) {
    check("a name in options.dimensions", name, asciiText(250));
    check("a name in options.dimensions", name, aFreeName);
    check(`options.dimensions.${name}`, value, asciiText(MAX_VALUE_LENGTH));
  }
}

/** CloudWatch drops a record whose dimension is blank, too long, or anything but printable ASCII. */
function dimensionValue(text: string): string {
  const ascii = text.replace(/^ +$|[^ -~]+/g, escapeUnits) || "\\empty";
  const half = MAX_VALUE_LENGTH / 2 - 2;
  return ascii.length > MAX_VALUE_LENGTH ? `${ascii.slice(0, half)}...${ascii.slice(-half)}` : ascii;
}

/** One value a sample, because the format has no way to weigh a value. The least and greatest are exact. */
function samplesOf(histogram: Histogram): number[] {
  const values = sortedBuckets(histogram).flatMap(([bucket, count]) =>
    Array<number>(count).fill(Number(bucketValue(histogram, bucket).toPrecision(5))),
  );
  if (values.length > 0) [values[0], values[values.length - 1]] = [histogram.min, histogram.max];
  return values;
}

/** A timer's values, a record's worth at a time. The counters go in the first record alone. */
function* valuesOf({ full, initial, errors, throttles, retries, retryDelay }: Timer): Generator<Values> {
  const [durations, initials] = [samplesOf(full), samplesOf(initial)];
  const counters = {
    Calls: full.count,
    Errors: errors,
    Throttles: throttles,
    Retries: retries,
    RetryDelay: retryDelay,
  };
  for (let from = 0; from < Math.max(full.count, initial.count); from += MAX_VALUES) {
    yield {
      ...(from < full.count && { Duration: durations.slice(from, from + MAX_VALUES) }),
      ...(from < initial.count && { InitialResponse: initials.slice(from, from + MAX_VALUES) }),
      ...(from === 0 && counters),
    };
  }
}

/**
 * The registry in CloudWatch's embedded metric format: a list of JSON records, each to be logged as one line.
 *
 * @example
 * // At the end of each Lambda invocation:
 * for (const line of toEmf(registry, { namespace: "Shop", reset: true })) process.stdout.write(`${line}\n`);
 */
export function toEmf(registry: MetricRegistry, options: EmfOptions = {}): string[] {
  checkRegistry(registry);
  checkOptions("options", options, {
    namespace: asciiText(255),
    dimensions: anObject,
    categories: someCategories,
    timestamp: {
      expected: "whole milliseconds since 1970",
      accepts: (time) => Number.isSafeInteger(time) && (time as number) >= 0,
      range: true,
    },
    reset: aBoolean,
  });
  const { namespace = "aws-lazy-page", categories = ["operation", "metricId"], timestamp = Date.now() } = options;
  checkDimensions(options.dimensions ?? {});

  const timers = [...new Set(categories)].flatMap((category) => select(registry, category));
  const records = timers.flatMap((timer) => {
    const own = [["Client", clientOf(timer)] as const, ...labelPairs(timer, DIMENSIONS)];
    const dimensions = {
      ...options.dimensions,
      ...Object.fromEntries(own.map(([name, value]) => [name, dimensionValue(value)])),
    };
    return Array.from(valuesOf(timer), (values) => {
      const Metrics = Object.keys(values).map((Name) => ({ Name, Unit: UNITS[Name as keyof Values] }));
      const CloudWatchMetrics = [{ Namespace: namespace, Dimensions: [Object.keys(dimensions)], Metrics }];
      return JSON.stringify({ _aws: { Timestamp: timestamp, CloudWatchMetrics }, ...dimensions, ...values });
    });
  });
  if (options.reset) registry.reset();
  return records;
}
