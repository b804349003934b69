// Prometheus's text exposition format, version 0.0.4.
import { BUCKETS_PER_DOUBLING, sortedBuckets, type Histogram } from "../../store/histogram.js";
import { printable } from "../printable.js";

/** Bounds run from 2^0 to 2^17 ms. */
const DOUBLINGS = 17;

export interface Family {
  readonly name: string;
  readonly type: "counter" | "gauge" | "histogram";
  readonly help: string;
  /** One for each series. */
  readonly lines: readonly string[];
}

export function formatFamily({ name, type, help, lines }: Family): string {
  if (lines.length === 0) return "";
  return `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${lines.join("\n")}\n`;
}

/** The format has an escape for a line feed, and none for other controls. */
export function formatLabel(name: string, value: string): string {
  const lines = value.split("\n").map((line) => printable(line).replace(/["\\]/g, "\\$&"));
  return `${name}="${lines.join("\\n")}"`;
}

export const formatSeries = (name: string, labels: string, value: number): string => `${name}{${labels}} ${value}`;

/** Each bound is a bound of the registry's own buckets too, so its count is exact. */
export function formatHistogram(name: string, labels: string, histogram: Histogram, perDoubling: number): string[] {
  const bucketLine = (le: number | string, count: number): string =>
    formatSeries(`${name}_bucket`, `${labels},le="${le}"`, count);

  const lines: string[] = [];
  const uncounted = sortedBuckets(histogram).reverse();
  let atMost = 0;
  for (let step = 0; step <= DOUBLINGS * perDoubling; step++) {
    const doublings = step / perDoubling;
    const firstBucketAbove = doublings * BUCKETS_PER_DOUBLING;
    while (uncounted.length > 0 && uncounted.at(-1)![0] < firstBucketAbove) atMost += uncounted.pop()![1];
    const seconds = 2 ** doublings / 1000;
    lines.push(bucketLine(Number(seconds.toPrecision(6)), atMost));
  }
  lines.push(bucketLine("+Inf", histogram.count));
  lines.push(formatSeries(`${name}_sum`, labels, histogram.sum / 1000));
  lines.push(formatSeries(`${name}_count`, labels, histogram.count));
  return lines;
}
