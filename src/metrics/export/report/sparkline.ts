import { bucketValue, clamp, type Histogram } from "../../store/histogram.js";

const CELLS = 10;
const BARS = "▁▂▃▄▅▆▇█";
/** Anything quicker goes in the first cell, so that one instant call does not stretch the scale. */
const FLOOR_MS = 0.1;

export interface Scale {
  readonly from: number;
  readonly to: number;
}

/** One logarithmic scale for all rows, so that they can be compared. It is wide enough that jitter draws no shape. */
export function sharedScale(histograms: readonly Histogram[]): Scale | undefined {
  const filled = histograms.filter(({ count }) => count > 0);
  if (filled.length === 0) return undefined;
  const least = filled.reduce((low, { min }) => Math.min(low, min), Infinity);
  const greatest = filled.reduce((high, { max }) => Math.max(high, max), 0);
  const from = Math.max(least, FLOOR_MS);
  return { from, to: Math.max(greatest, from * 10) };
}

/** A histogram in ten characters. A cell with any call in it has a bar, so that a lone slow call shows. */
export function sparkline(histogram: Histogram, scale: Scale | undefined): string {
  if (!scale || histogram.count === 0) return "-";
  const cells = Array<number>(CELLS).fill(0);
  for (const [bucket, count] of histogram.buckets) {
    const position = Math.log(bucketValue(histogram, bucket) / scale.from) / Math.log(scale.to / scale.from);
    const cell = clamp(Math.floor(position * CELLS), 0, CELLS - 1);
    cells[cell]! += count;
  }
  const tallest = Math.max(...cells);
  return cells.map((count) => barOf(count / tallest)).join("");
}

function barOf(height: number): string {
  if (height === 0) return "·";
  return BARS[Math.ceil(height * BARS.length) - 1]!;
}
