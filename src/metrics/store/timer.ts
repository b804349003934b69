import { emptyHistogram, type Histogram } from "./histogram.js";

/** The four ways in which calls are filed. A call counts in each category that applies to it. */
export type MetricCategory = "url" | "urlAndMethod" | "metricId" | "operation";

export const CATEGORIES: readonly MetricCategory[] = ["url", "urlAndMethod", "metricId", "operation"];
export const COUNTERS = ["errors", "throttles", "retries", "retryDelay"] as const;

export type Counters = Record<(typeof COUNTERS)[number], number>;

export interface TimerKey {
  readonly category: MetricCategory;
  readonly namespace: string;
  /** `[url]`, `[url, method]`, the parts of an id, or `[service, operation]`. Empty for the overflow timer. */
  readonly labels: readonly string[];
}

/** A `full-response` timer with its `initial-response` twin. */
export interface Timer extends TimerKey, Counters {
  readonly full: Histogram;
  readonly initial: Histogram;
}

export const emptyTimer = (category: MetricCategory, namespace: string, labels: readonly string[]): Timer => ({
  category,
  namespace,
  labels,
  errors: 0,
  throttles: 0,
  retries: 0,
  retryDelay: 0,
  full: emptyHistogram(),
  initial: emptyHistogram(),
});

export const isOverflow = ({ labels }: TimerKey): boolean => labels.length === 0;
