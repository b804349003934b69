// Names and labels come from users and servers. These functions keep them plain, distinct text in every export.
import { joinId, OVERFLOW } from "../query/rows.js";
import { isOverflow, LABEL_NAMES, type TimerKey } from "../store/timer.js";

/** Doubles backslashes, so that the text `\u001b` differs from an escape character that an export spells so. */
export const escapeBackslashes = (text: string): string => text.replaceAll("\\", "\\\\");

/** A timer's client and labels, as pairs of name and value. All clients share an overflow timer, so it names none. */
export function labelPairs(key: TimerKey): [name: string, value: string][] {
  const labels = key.category === "metricId" ? [joinId(key.labels)] : key.labels.map(escapeBackslashes);
  const values = [escapeBackslashes(key.namespace), ...labels];
  // The client's label is not called `namespace`, because Kubernetes set-ups put that label on every series.
  return ["client", ...LABEL_NAMES[key.category]].map((name, index) => [
    name,
    isOverflow(key) ? OVERFLOW : values[index]!,
  ]);
}

/** Writes each UTF-16 unit of `text` as `\uXXXX`. */
export const escapeUnits = (text: string): string =>
  text.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);

/** Spells out what a terminal or a log would act on: controls, line breaks, direction marks and lone surrogates. */
export const printable = (text: string): string => text.replace(/[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu, escapeUnits);
