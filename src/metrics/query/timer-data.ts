import type { MetricCategory } from "../store/category.js";
import { percentile, type Histogram } from "../store/histogram.js";
import type { Phases } from "../store/phases.js";
import { isOverflow, type Timer, type TimerKey } from "../store/timer.js";
import { countErrorsByName } from "./errors-by-name.js";
import { OVERFLOW, timerName } from "./timer-name.js";

/** A timer's figures, in milliseconds. While `count` is 0 there is no mean, minimum, maximum or percentile. */
export interface TimerFigures {
  metricName: string;
  count: number;
  mean?: number;
  /** The true sum of all samples. */
  aggregate: number;
  min?: number;
  max?: number;
  /** The median. Percentiles are within 2.5%. */
  p50?: number;
  p90?: number;
  p99?: number;
}

interface Labels {
  url: { url: string };
  urlAndMethod: { url: string; method: string };
  metricId: { metricId: string[] };
  operation: { service: string; operation: string };
}

interface Outcomes {
  /** Calls that failed in the end. They are part of `count`. */
  errors: number;
  /** Attempts that the service throttled, whether or not a later one succeeded. */
  throttles: number;
  /** Attempts after each call's first. */
  retries: number;
  /** Milliseconds of back-off between attempts. They are part of `aggregate`. */
  retryDelay: number;
  /** Bytes of request bodies. */
  bytesSent?: number;
  /** Bytes of response bodies. */
  bytesReceived?: number;
  /** `errors` by the error's name: at most 20 names, and the rest under `"{other}"`. */
  errorsByName?: Record<string, number>;
  /** The sums of the calls' phases, under the option `phases`. */
  phases?: Phases;
  /** The twin timer, which stops when the response's headers arrive. */
  initialResponse: TimerFigures;
  /** Marks the timer that takes a category's samples past `maxTimers`. Its labels read `"{overflow}"`. */
  overflow?: true;
}

/** A `full-response` timer as plain data, with the labels of its category. */
export type TimerData<Category extends MetricCategory = MetricCategory> = TimerFigures & Labels[Category] & Outcomes;

function labelsOf(key: TimerKey): Labels[MetricCategory] {
  const [first = OVERFLOW, second = OVERFLOW] = key.labels;
  switch (key.category) {
    case "url":
      return { url: first };
    case "urlAndMethod":
      return { url: first, method: second };
    case "metricId":
      return { metricId: [first, ...key.labels.slice(1)] };
    case "operation":
      return { service: first, operation: second };
  }
}

function figuresOf(histogram: Histogram): Omit<TimerFigures, "metricName"> {
  const { count, sum: aggregate, min, max } = histogram;
  if (count === 0) return { count, aggregate };
  const [p50, p90, p99] = [50, 90, 99].map((percent) => percentile(histogram, percent));
  return { count, mean: aggregate / count, aggregate, min, max, p50, p90, p99 };
}

export function timerData<Category extends MetricCategory>(timer: Timer): TimerData<Category> {
  const { errors, throttles, retries, retryDelay, bytesSent, bytesReceived } = timer;
  const data: TimerFigures & Outcomes = {
    metricName: timerName(timer, "full-response"),
    ...labelsOf(timer),
    ...figuresOf(timer.full),
    errors,
    throttles,
    retries,
    retryDelay,
    bytesSent,
    bytesReceived,
    errorsByName: Object.fromEntries(countErrorsByName(timer)),
    initialResponse: { metricName: timerName(timer, "initial-response"), ...figuresOf(timer.initial) },
  };
  if (timer.phases) data.phases = { ...timer.phases };
  if (isOverflow(timer)) data.overflow = true;
  return data as TimerData<Category>;
}
