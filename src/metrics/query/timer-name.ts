import type { MetricCategory } from "../store/category.js";
import { isOverflow, type TimerKey } from "../store/timer.js";

/** Stands for each label of an overflow timer. */
export const OVERFLOW = "{overflow}";

const NAME_PARTS: Record<MetricCategory, string> = {
  url: "with-url",
  urlAndMethod: "with-url-and-method",
  metricId: "with-metric-id",
  operation: "with-operation",
};

/** Joins an id's parts with dots, escaped so that no two ids, nor an id and the overflow timer, read the same. */
export function joinId(parts: readonly string[]): string {
  return parts.map(escapePart).join(".");
}

function escapePart(part: string): string {
  if (part === OVERFLOW) return `\\${part}`;
  return part.replace(/[\\.]/g, "\\$&");
}

function subjectOf(key: TimerKey): string {
  if (isOverflow(key)) return OVERFLOW;
  return key.category === "metricId" ? joinId(key.labels) : key.labels.join(".");
}

export function timerName(key: TimerKey, suffix: "full-response" | "initial-response"): string {
  return `${key.namespace}.${NAME_PARTS[key.category]}.${subjectOf(key)}.${suffix}`;
}
