import { joinId, OVERFLOW } from "../query/timer-name.js";
import type { MetricCategory } from "../store/category.js";
import { isOverflow, type TimerKey } from "../store/timer.js";

/** What an export calls the labels of each category. */
export type LabelNames = Record<MetricCategory, readonly string[]>;

/** Doubles backslashes, so that text stays distinct from other text once an export has spelt out its controls. */
export const escapeBackslashes = (text: string): string => text.replaceAll("\\", "\\\\");

/** A timer's namespace. All clients share an overflow timer, so it is not put down to the one that filled it first. */
export const clientOf = (key: TimerKey): string => (isOverflow(key) ? OVERFLOW : escapeBackslashes(key.namespace));

/** A timer's labels as pairs of name and value. An id is one label, written as in the timer's name. */
export function labelPairs(key: TimerKey, names: LabelNames): [name: string, value: string][] {
  const values = key.category === "metricId" ? [joinId(key.labels)] : key.labels.map(escapeBackslashes);
  return names[key.category].map((name, index) => [name, isOverflow(key) ? OVERFLOW : values[index]!]);
}
