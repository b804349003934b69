// A timer as users see it: its name, its figures as plain data, and the live view of those figures.
import { check } from "../../common/expect.js";
import { percentile, type Histogram } from "../store/histogram.js";
import type { MetricRegistry } from "../store/registry.js";
import { aCategory, countErrorsByName, emptyTimer, isOverflow, LABEL_NAMES, timerId } from "../store/timer.js";
import type { MetricCategory, Timer, TimerKey, Totals } from "../store/timer.js";

/** Stands for each label of an overflow timer. */
export const OVERFLOW = "{overflow}";

/** Turns `urlAndMethod` into `url-and-method` or `url_and_method`. */
export const splitWords = (name: string, separator: string): string =>
  name.replace(/[A-Z]/g, `${separator}$&`).toLowerCase();

/** Joins an id's parts with dots. A part's own dots are escaped, so that `["a.b"]` and `["a", "b"]` differ. */
export function joinId(parts: readonly string[]): string {
  return parts.map((part) => (part === OVERFLOW ? `\\${part}` : part.replace(/[\\.]/g, "\\$&"))).join(".");
}

function subjectOf(key: TimerKey): string {
  if (isOverflow(key)) return OVERFLOW;
  return key.category === "metricId" ? joinId(key.labels) : key.labels.join(".");
}

function timerName(key: TimerKey, suffix: "full-response" | "initial-response" | "first-event"): string {
  return `${key.namespace}.with-${splitWords(key.category, "-")}.${subjectOf(key)}.${suffix}`;
}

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
  resource: { service: string; resource: string };
}

interface Outcomes extends Totals {
  /** Calls that failed in the end. They are part of `count`. */
  errors: number;
  /** `errors` by the error's name: at most 20 names, and the rest under `"{other}"`. */
  errorsByName?: Record<string, number>;
  /** The same calls, timed until their response's headers arrived. */
  initialResponse: TimerFigures;
  /** The times to an event stream's first event, if any of the calls had one. */
  firstEvent?: TimerFigures;
  /** Marks the timer that takes a category's samples past `maxTimers`. Its labels read `"{overflow}"`. */
  overflow?: true;
}

/** A `full-response` timer as plain data, with the labels of its category. */
export type TimerData<Category extends MetricCategory = MetricCategory> = TimerFigures & Labels[Category] & Outcomes;

function labelsOf({ category, labels }: TimerKey): object {
  if (category === "metricId") return { metricId: labels.length > 0 ? [...labels] : [OVERFLOW] };
  return Object.fromEntries(LABEL_NAMES[category].map((name, index) => [name, labels[index] ?? OVERFLOW]));
}

function figuresOf(histogram: Histogram): Omit<TimerFigures, "metricName"> {
  const { count, sum: aggregate, min, max } = histogram;
  if (count === 0) return { count, aggregate };
  const [p50, p90, p99] = [50, 90, 99].map((percent) => percentile(histogram, percent));
  return { count, mean: aggregate / count, aggregate, min, max, p50, p90, p99 };
}

export function timerData<Category extends MetricCategory>(timer: Timer): TimerData<Category> {
  const { full, initial, firstEvent, errors, throttles, retries, retryDelay, bytesSent, bytesReceived } = timer;
  const data: TimerFigures & Outcomes = {
    metricName: timerName(timer, "full-response"),
    ...labelsOf(timer),
    ...figuresOf(full),
    errors,
    throttles,
    retries,
    retryDelay,
    bytesSent,
    bytesReceived,
    errorsByName: Object.fromEntries(countErrorsByName(timer)),
    initialResponse: { metricName: timerName(timer, "initial-response"), ...figuresOf(initial) },
  };
  if (timer.phases) data.phases = { ...timer.phases };
  if (timer.connections !== undefined) data.connections = timer.connections;
  if (timer.connectTime !== undefined) data.connectTime = timer.connectTime;
  if (timer.usage) data.usage = { ...timer.usage };
  if (firstEvent) data.firstEvent = { metricName: timerName(timer, "first-event"), ...figuresOf(firstEvent) };
  if (isOverflow(timer)) data.overflow = true;
  return data as TimerData<Category>;
}

/** A timer whose fields give the registry's figures at the moment they are read, also after a `reset()`. */
export type LiveTimer<Category extends MetricCategory = MetricCategory> = Readonly<TimerData<Category>> & {
  /** Whether the timer belongs to this category. */
  isCategory(category: MetricCategory): boolean;
};

const FIGURES = ["count", "mean", "aggregate", "min", "max", "p50", "p90", "p99"] as const;
const TOTALS = ["throttles", "retries", "retryDelay", "bytesSent", "bytesReceived"] as const;
const OPTIONAL_FIELDS = ["phases", "connections", "connectTime", "usage", "firstEvent"] as const;

/** A copy of what `read` gives now, in which `fields` are read afresh each time. */
function liveCopy<T extends TimerFigures>(read: () => T, fields: readonly (keyof T)[]): T {
  const live = read();
  for (const field of fields) Object.defineProperty(live, field, { get: () => read()[field], enumerable: true });
  // Node would print each figure as "[Getter]".
  return Object.defineProperty(live, Symbol.for("nodejs.util.inspect.custom"), { value: read });
}

export function liveTimer<Category extends MetricCategory>(
  registry: MetricRegistry,
  key: TimerKey,
): LiveTimer<Category> {
  const { category, namespace, labels } = key;
  const read = (): TimerData<Category> => {
    const timer = registry.tables[category].get(timerId(namespace, labels));
    return timerData(timer ?? emptyTimer(category, namespace, labels));
  };
  const live = liveCopy(read, [...FIGURES, ...TOTALS, ...OPTIONAL_FIELDS, "errors", "errorsByName"]);
  live.initialResponse = liveCopy(() => read().initialResponse, FIGURES);
  function isCategory(other: MetricCategory): boolean {
    check("category", other, aCategory);
    return other === category;
  }
  // The method is not enumerable, so that a copy or a log line holds only data.
  return Object.defineProperty(Object.assign(live, { isCategory }), "isCategory", { enumerable: false });
}
