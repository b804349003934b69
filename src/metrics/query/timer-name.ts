import { isOverflow, type MetricCategory, type TimerKey } from "../store/timer.js";

/** Stands for each label of an overflow timer. */
export const OVERFLOW = "{overflow}";

const NAME_PARTS: Record<MetricCategory, string> = {
  url: "with-url",
  urlAndMethod: "with-url-and-method",
  metricId: "with-metric-id",
  operation: "with-operation",
};

/** Joins an id's parts with dots, escaped so that no two ids, nor an id and the overflow timer, read the same. */
export const joinId = (parts: readonly string[]): string =>
  parts.map((part) => (part === OVERFLOW ? `\\${part}` : part.replace(/[\\.]/g, "\\$&"))).join(".");

export function timerName(key: TimerKey, suffix: "full-response" | "initial-response"): string {
  const { category, namespace, labels } = key;
  const subject = isOverflow(key) ? OVERFLOW : category === "metricId" ? joinId(labels) : labels.join(".");
  return `${namespace}.${NAME_PARTS[category]}.${subject}.${suffix}`;
}
