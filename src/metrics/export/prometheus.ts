// The registry in Prometheus's text exposition format, version 0.0.4.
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
  /** What to export. The default is all four; `["operation"]` is enough for most dashboards and alerts. */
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
  const { categories = CATEGORIES, bucketsPerDoubling: perDoubling = 1 } = options;

  const text: string[] = [];
  function addFamilies<Key extends TimerKey>(prefix: string, families: Family<Key>[], subjects: Key[]): void {
    const labels = subjects.map(labelsOf);
    for (const { suffix, type, help, read } of families) {
      const name = `${prefix}_${suffix}`;
      const lines = subjects.flatMap((each, index) => formatValue(name, labels[index]!, read(each), perDoubling));
      if (lines.length > 0) text.push(`# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${lines.join("\n")}\n`);
    }
  }

  const timers = selectAll(registry, categories);
  for (const prefix of new Set(timers.map(prefixOf))) {
    const ofPrefix = timers.filter((timer) => prefixOf(timer) === prefix);
    addFamilies(prefix, TIMER_FAMILIES, ofPrefix);
    if (prefix === PREFIXES.operation) addFamilies(prefix, OPERATION_FAMILIES, ofPrefix);
  }
  if (categories.includes("operation")) addFamilies(PREFIXES.operation, GAUGE_FAMILIES, operationsInFlight(registry));
  return text.join("");
}

const PREFIXES: Record<MetricCategory, string> = {
  url: "aws_client_url",
  urlAndMethod: "aws_client_url_method",
  metricId: "aws_client_metric_id",
  operation: "aws_client_operation",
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

/** A number is one series. `by` adds a label, with a series for each of its values. */
type Value = number | Histogram | { by: string; values: [string, number][] };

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
];

const OPERATION_FAMILIES = [
  counter("sent_bytes_total", "Bytes of request bodies.", (timer) => timer.bytesSent),
  counter("received_bytes_total", "Bytes of response bodies.", (timer) => timer.bytesReceived),
  counter("errors_by_name_total", "Calls that failed, by the error's name.", errorsByName),
  counter("phase_seconds_total", "Time that calls spent in each phase.", secondsByPhase),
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

function formatValue(name: string, labels: string, value: Value, bucketsPerDoubling: number): string[] {
  if (typeof value === "number") return [formatSeries(name, labels, value)];
  if ("buckets" in value) return formatHistogram(name, labels, value, bucketsPerDoubling);
  return value.values.map(([text, each]) => formatSeries(name, `${labels},${formatLabel(value.by, text)}`, each));
}

/** The format has an escape for a line feed, and none for other controls. */
function formatLabel(name: string, value: string): string {
  const lines = value.split("\n").map((line) => printable(line).replace(/["\\]/g, "\\$&"));
  return `${name}="${lines.join("\\n")}"`;
}

const formatSeries = (name: string, labels: string, value: number): string => `${name}{${labels}} ${value}`;

/** The buckets' bounds run from 2^0 to 2^17 ms. */
const DOUBLINGS = 17;

/** Each bound is also a bound of the registry's own buckets, so its count is exact. */
function formatHistogram(name: string, labels: string, histogram: Histogram, perDoubling: number): string[] {
  const bucketLine = (le: number | string, count: number): string =>
    formatSeries(`${name}_bucket`, `${labels},le="${le}"`, count);

  const lines: string[] = [];
  const uncounted = sortedBuckets(histogram).reverse();
  let atMost = 0;
  for (let step = 0; step <= DOUBLINGS * perDoubling; step++) {
    const doublings = step / perDoubling;
    const firstBucketAbove = doublings * BUCKETS_PER_DOUBLING;
    while (uncounted.length > 0 && uncounted.at(-1)![0] < firstBucketAbove) atMost += uncounted.pop()![1];
    const seconds = 2 ** doublings / 1000;
    lines.push(bucketLine(Number(seconds.toPrecision(6)), atMost));
  }
  lines.push(bucketLine("+Inf", histogram.count));
  lines.push(formatSeries(`${name}_sum`, labels, histogram.sum / 1000));
  lines.push(formatSeries(`${name}_count`, labels, histogram.count));
  return lines;
}
