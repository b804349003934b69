// The registry in Prometheus's text exposition format, version 0.0.4.
import { concatBytes } from "../../common/bytes.js";
import { checkOptions, type Rule } from "../../common/expect.js";
import { operationsInFlight, type OperationInFlight } from "../query/in-flight.js";
import { selectAll } from "../query/queries.js";
import { splitWords } from "../query/rows.js";
import { BUCKETS_PER_DOUBLING, sortedBuckets, type Histogram } from "../store/histogram.js";
import { checkRegistry, type MetricRegistry } from "../store/registry.js";
import { phaseEntries } from "../store/sample.js";
import { CATEGORIES, countErrorsByName, isOverflow, someCategories } from "../store/timer.js";
import type { MetricCategory, Timer, TimerKey } from "../store/timer.js";
import { escapeBackslashes, labelPairs, printable } from "./labels.js";

/** Options of `toPrometheus`. */
export interface PrometheusOptions {
  /** What to export. The default is all five; `["operation"]` is enough for most dashboards and alerts. */
  categories?: readonly MetricCategory[] | undefined;
  /** Buckets for each doubling of time, 1 by default. With 4, a quantile is within 20%. */
  bucketsPerDoubling?: 1 | 2 | 4 | undefined;
}

const aBucketCount: Rule = {
  expected: "1, 2 or 4",
  accepts: (value) => value === 1 || value === 2 || value === 4,
  range: true,
};

/**
 * The registry in Prometheus's text exposition format, in seconds. Each category has its own metric families, such
 * as `aws_client_operation_duration_seconds`, so that a sum does not count a call twice.
 *
 * @example
 * response.setHeader("Content-Type", "text/plain; version=0.0.4; charset=utf-8").end(toPrometheus(registry));
 */
export function toPrometheus(registry: MetricRegistry, options: PrometheusOptions = {}): string {
  checkRegistry(registry);
  checkOptions("options", options, { categories: someCategories, bucketsPerDoubling: aBucketCount });
  const { categories = CATEGORIES, bucketsPerDoubling = 1 } = options;
  const inFlight = categories.includes("operation") ? operationsInFlight(registry) : [];
  const pieces = formatAll(selectAll(registry, categories), inFlight, boundsOf(bucketsPerDoubling));
  // A full registry is tens of megabytes of text. Its pieces wait as bytes, so that the heap holds it only once.
  const encoder = new TextEncoder();
  return new TextDecoder().decode(concatBytes(Array.from(pieces, (piece) => encoder.encode(piece))));
}

function* formatAll(timers: Timer[], inFlight: OperationInFlight[], bounds: readonly Bound[]): Generator<string> {
  for (const prefix of new Set(timers.map(prefixOf))) {
    const ofPrefix = timers.filter((timer) => prefixOf(timer) === prefix);
    yield* formatFamilies(prefix, TIMER_FAMILIES, ofPrefix, bounds);
    if (prefix === PREFIXES.operation) yield* formatFamilies(prefix, OPERATION_FAMILIES, ofPrefix, bounds);
  }
  yield* formatFamilies(PREFIXES.operation, GAUGE_FAMILIES, inFlight, bounds);
}

function* formatFamilies<Key extends TimerKey>(
  prefix: string,
  families: Family<Key>[],
  subjects: Key[],
  bounds: readonly Bound[],
): Generator<string> {
  const labels = subjects.map(labelsOf);
  for (const { suffix, type, help, read } of families) {
    const name = `${prefix}_${suffix}`;
    let heading = `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n`;
    for (const [index, subject] of subjects.entries()) {
      const lines = formatValue(name, labels[index]!, read(subject), bounds);
      if (lines === "") continue;
      yield heading + lines;
      heading = "";
    }
  }
}

const PREFIXES: Record<MetricCategory, string> = {
  url: "aws_client_url",
  urlAndMethod: "aws_client_url_method",
  metricId: "aws_client_metric_id",
  operation: "aws_client_operation",
  resource: "aws_client_resource",
};

/**
 * A call with the id `[a, b]` counts in the timers `a` and `a.b`. So that a sum counts it once, each length of id has
 * its own families. The overflow timer takes ids of every length, so it has its own too.
 */
function prefixOf(timer: Timer): string {
  const { category, labels } = timer;
  const prefix = PREFIXES[category];
  if (category !== "metricId" || labels.length === 1) return prefix;
  return isOverflow(timer) ? `${prefix}_overflow` : `${prefix}_depth${labels.length}`;
}

function labelsOf(key: TimerKey): string {
  const pairs = labelPairs(key);
  if (isOverflow(key)) pairs.push(["overflow", "true"]);
  return pairs.map(([name, value]) => formatLabel(splitWords(name, "_"), value)).join(",");
}

/** A number is one series. `by` adds a label, with a series for each of its values. What is undefined is left out. */
type Value = number | Histogram | { by: string; values: [string, number | undefined][] } | undefined;

interface Family<Subject> {
  readonly suffix: string;
  readonly type: "counter" | "gauge" | "histogram";
  readonly help: string;
  readonly read: (subject: Subject) => Value;
}

const familyOfType =
  <Subject>(type: Family<Subject>["type"]) =>
  (suffix: string, help: string, read: Family<Subject>["read"]): Family<Subject> => ({ suffix, type, help, read });
const histogram = familyOfType<Timer>("histogram");
const counter = familyOfType<Timer>("counter");
const gauge = familyOfType<OperationInFlight>("gauge");

const TIMER_FAMILIES = [
  histogram("duration_seconds", "Time to a call's last byte, retries included.", (timer) => timer.full),
  histogram("initial_response_seconds", "Time to a call's response headers.", (timer) => timer.initial),
  counter("errors_total", "Calls that failed.", (timer) => timer.errors),
  counter("throttles_total", "Attempts that were throttled.", (timer) => timer.throttles),
  counter("retries_total", "Attempts after a call's first.", (timer) => timer.retries),
  counter("retry_delay_seconds_total", "Back-off between attempts.", (timer) => timer.retryDelay / 1000),
  histogram("first_event_seconds", "Time to an event stream's first event.", (timer) => timer.firstEvent),
  counter("capacity_units_total", "DynamoDB capacity that responses reported.", capacityByType),
  counter("tokens_total", "Model tokens that responses reported.", tokensByType),
];

const OPERATION_FAMILIES = [
  counter("sent_bytes_total", "Bytes of request bodies.", (timer) => timer.bytesSent),
  counter("received_bytes_total", "Bytes of response bodies.", (timer) => timer.bytesReceived),
  counter("errors_by_name_total", "Calls that failed, by the error's name.", errorsByName),
  counter("phase_seconds_total", "Time that calls spent in each phase.", secondsByPhase),
  counter("connections_total", "Connections that calls opened.", (timer) => timer.connections),
  counter("connect_seconds_total", "Time spent opening connections.", ({ connectTime: ms }) => ms && ms / 1000),
];

const GAUGE_FAMILIES = [
  gauge("in_flight", "Calls that have begun and not finished.", ({ count }) => count),
  gauge("oldest_in_flight_seconds", "Age of the oldest call in flight.", ({ oldestAge }) => oldestAge / 1000),
];

function errorsByName(timer: Timer): Value {
  const counts = [...countErrorsByName(timer)];
  return { by: "error", values: counts.map(([name, count]) => [escapeBackslashes(name), count]) };
}

function secondsByPhase(timer: Timer): Value {
  return { by: "phase", values: phaseEntries(timer.phases).map(([phase, ms]) => [phase, ms / 1000]) };
}

function capacityByType({ usage }: Timer): Value {
  return usage && { by: "type", values: Object.entries({ read: usage.readUnits, write: usage.writeUnits }) };
}

function tokensByType({ usage }: Timer): Value {
  if (!usage) return undefined;
  const { inputTokens: input, outputTokens: output, cacheReadTokens, cacheWriteTokens } = usage;
  return {
    by: "type",
    values: Object.entries({ input, output, cache_read: cacheReadTokens, cache_write: cacheWriteTokens }),
  };
}

function formatValue(name: string, labels: string, value: Value, bounds: readonly Bound[]): string {
  if (value === undefined) return "";
  if (typeof value === "number") return `${name}{${labels}} ${value}\n`;
  if ("buckets" in value) return formatHistogram(name, labels, value, bounds);
  return value.values
    .map(([text, each]) => formatValue(name, `${labels},${formatLabel(value.by, text)}`, each, bounds))
    .join("");
}

/** The format has an escape for a line feed, and none for other controls. */
function formatLabel(name: string, value: string): string {
  const lines = value.split("\n").map((line) => printable(line).replace(/["\\]/g, "\\$&"));
  return `${name}="${lines.join("\\n")}"`;
}

/** The upper bound of an exported bucket. It is also a bound of the registry's own buckets, so its count is exact. */
interface Bound {
  readonly seconds: string;
  readonly firstBucketAbove: number;
}

/** The bounds run from 2^0 to 2^17 ms. */
const DOUBLINGS = 17;

function boundsOf(bucketsPerDoubling: number): Bound[] {
  const finite = Array.from({ length: DOUBLINGS * bucketsPerDoubling + 1 }, (_, step) => {
    const doublings = step / bucketsPerDoubling;
    const seconds = Number((2 ** doublings / 1000).toPrecision(6));
    return { seconds: String(seconds), firstBucketAbove: doublings * BUCKETS_PER_DOUBLING };
  });
  return [...finite, { seconds: "+Inf", firstBucketAbove: Infinity }];
}

function formatHistogram(name: string, labels: string, histogram: Histogram, bounds: readonly Bound[]): string {
  const uncounted = sortedBuckets(histogram).reverse();
  const start = `${name}_bucket{${labels},le="`;
  let atMost = 0;
  let lines = "";
  for (const { seconds, firstBucketAbove } of bounds) {
    while (uncounted.length > 0 && uncounted.at(-1)![0] < firstBucketAbove) atMost += uncounted.pop()![1];
    lines += `${start}${seconds}"} ${atMost}\n`;
  }
  return `${lines}${name}_sum{${labels}} ${histogram.sum / 1000}\n${name}_count{${labels}} ${histogram.count}\n`;
}
