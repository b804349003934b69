import { BUCKETS_PER_DOUBLING, type Histogram } from "../../store/histogram.js";
import type { MetricRegistry } from "../../store/registry.js";
import { select } from "../../query/select.js";
import { CATEGORIES, isOverflow, type MetricCategory, type Timer } from "../../store/timer.js";
import { clientOf, labelPairs, type LabelNames } from "../labels.js";
import { printable } from "../printable.js";

const FAMILIES: Record<MetricCategory, string> = {
  url: "aws_client_url",
  urlAndMethod: "aws_client_url_method",
  metricId: "aws_client_metric_id",
  operation: "aws_client_operation",
};

const LABELS: LabelNames = {
  url: ["url"],
  urlAndMethod: ["url", "method"],
  metricId: ["metric_id"],
  operation: ["service", "operation"],
};

/** Bounds are 2^0 to 2^17 ms. They are bounds of the registry's own buckets too, so their counts are exact. */
const LAST_DOUBLING = 17;

interface Metric {
  readonly suffix: string;
  readonly help: string;
  readonly read: (timer: Timer) => Histogram | number;
}

const METRICS: readonly Metric[] = [
  { suffix: "duration_seconds", help: "Time to a call's last byte, retries included.", read: (timer) => timer.full },
  { suffix: "initial_response_seconds", help: "Time to a call's response headers.", read: (timer) => timer.initial },
  { suffix: "errors_total", help: "Calls that failed.", read: (timer) => timer.errors },
  { suffix: "throttles_total", help: "Attempts that were throttled.", read: (timer) => timer.throttles },
  { suffix: "retries_total", help: "Attempts after a call's first.", read: (timer) => timer.retries },
  { suffix: "retry_delay_seconds_total", help: "Back-off between attempts.", read: (timer) => timer.retryDelay / 1000 },
];

/**
 * A call counts under each prefix of its id, so each length of id has families of its own. So has the overflow timer,
 * which takes prefixes of every length.
 */
function familyOf(timer: Timer): string {
  const { category, labels } = timer;
  const family = FAMILIES[category];
  if (category !== "metricId" || labels.length === 1) return family;
  return isOverflow(timer) ? `${family}_overflow` : `${family}_depth${labels.length}`;
}

/** The format has an escape for a line feed, and none for other controls. */
const quote = (value: string): string => {
  const lines = value.split("\n").map((line) => printable(line).replace(/["\\]/g, "\\$&"));
  return `"${lines.join("\\n")}"`;
};

function labelText(timer: Timer): string {
  // Not `namespace`, which Kubernetes set-ups put on every series.
  const pairs = [["client", clientOf(timer)] as const, ...labelPairs(timer, LABELS)];
  if (isOverflow(timer)) pairs.push(["overflow", "true"]);
  return pairs.map(([name, value]) => `${name}=${quote(value)}`).join(",");
}

function histogramLines(name: string, labels: string, { buckets, count, sum }: Histogram): string[] {
  const lines = [];
  for (let doubling = 0; doubling <= LAST_DOUBLING; doubling++) {
    let atMost = 0;
    for (const [bucket, size] of buckets) if (bucket < doubling * BUCKETS_PER_DOUBLING) atMost += size;
    lines.push(`${name}_bucket{${labels},le="${2 ** doubling / 1000}"} ${atMost}`);
  }
  return [
    ...lines,
    `${name}_bucket{${labels},le="+Inf"} ${count}`,
    `${name}_sum{${labels}} ${sum / 1000}`,
    `${name}_count{${labels}} ${count}`,
  ];
}

function familyLines(family: string, timers: readonly Timer[]): string[] {
  const labels = timers.map(labelText);
  return METRICS.flatMap(({ suffix, help, read }) => {
    const name = `${family}_${suffix}`;
    const series = timers.flatMap((timer, index) => {
      const value = read(timer);
      return typeof value === "number"
        ? `${name}{${labels[index]}} ${value}`
        : histogramLines(name, labels[index]!, value);
    });
    return [
      `# HELP ${name} ${help}`,
      `# TYPE ${name} ${suffix.endsWith("_total") ? "counter" : "histogram"}`,
      ...series,
    ];
  });
}

/**
 * The registry in Prometheus's text exposition format, in seconds. Each category has its own metric families, such
 * as `aws_client_operation_duration_seconds`, so that a sum does not count a call twice.
 *
 * @example
 * response.setHeader("Content-Type", "text/plain; version=0.0.4; charset=utf-8").end(toPrometheus(registry));
 */
export function toPrometheus(registry: MetricRegistry): string {
  const families = new Map<string, Timer[]>();
  for (const timer of CATEGORIES.flatMap((category) => select(registry, category))) {
    const family = familyOf(timer);
    if (!families.has(family)) families.set(family, []);
    families.get(family)!.push(timer);
  }
  return [...families].map(([family, timers]) => `${familyLines(family, timers).join("\n")}\n`).join("");
}
