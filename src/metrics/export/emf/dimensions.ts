import type { TimerKey } from "../../store/timer.js";
import { clientOf, labelPairs, type LabelNames } from "../labels.js";
import { escapeUnits } from "../printable.js";

export const MAX_DIMENSION_LENGTH = 1024;

export const DIMENSIONS: LabelNames = {
  url: ["Url"],
  urlAndMethod: ["Url", "Method"],
  metricId: ["MetricId"],
  operation: ["Service", "Operation"],
};

export function dimensionsOf(key: TimerKey): Record<string, string> {
  const pairs = [["Client", clientOf(key)] as const, ...labelPairs(key, DIMENSIONS)];
  return Object.fromEntries(pairs.map(([name, value]) => [name, dimensionValue(value)]));
}

/** CloudWatch drops a record whose dimension is blank, too long, or anything but printable ASCII. */
export function dimensionValue(text: string): string {
  if (text === "") return "\\empty";
  const ascii = text.replace(/^ +$|[^ -~]+/g, escapeUnits);
  if (ascii.length <= MAX_DIMENSION_LENGTH) return ascii;
  const half = MAX_DIMENSION_LENGTH / 2 - 2;
  return `${ascii.slice(0, half)}...${ascii.slice(-half)}`;
}
