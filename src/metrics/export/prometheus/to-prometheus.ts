import { checkOptions, type Rule } from "../../../common/expect.js";
import { operationsInFlight } from "../../query/operations-in-flight.js";
import { selectAll } from "../../query/select.js";
import { CATEGORIES, someCategories, type MetricCategory } from "../../store/category.js";
import { checkRegistry, type MetricRegistry } from "../../store/registry.js";
import type { Timer } from "../../store/timer.js";
import { inFlightFamilies, prefixOf, timerFamilies } from "./families.js";
import { formatFamily } from "./text-format.js";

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
export function toPrometheus(registry: MetricRegistry, options: PrometheusOptions | undefined): string;
/** The registry in Prometheus's text exposition format, with every category and one bucket for each doubling. */
export function toPrometheus(registry: MetricRegistry): string;
export function toPrometheus(registry: MetricRegistry, optionsOrIndex: PrometheusOptions | number = {}): string {
  checkRegistry(registry);
  // `registries.map(toPrometheus)` passes an index.
  const options = typeof optionsOrIndex === "number" ? {} : optionsOrIndex;
  checkOptions("options", options, { categories: someCategories, bucketsPerDoubling: aBucketCount });
  const { categories = CATEGORIES, bucketsPerDoubling = 1 } = options;

  const byPrefix = groupByPrefix(selectAll(registry, categories));
  const families = [...byPrefix].flatMap(([prefix, timers]) => timerFamilies(prefix, timers, bucketsPerDoubling));
  if (categories.includes("operation")) families.push(...inFlightFamilies(operationsInFlight(registry)));
  return families.map(formatFamily).join("");
}

function groupByPrefix(timers: readonly Timer[]): Map<string, Timer[]> {
  const groups = new Map<string, Timer[]>();
  for (const timer of timers) {
    const prefix = prefixOf(timer);
    if (!groups.has(prefix)) groups.set(prefix, []);
    groups.get(prefix)!.push(timer);
  }
  return groups;
}
