// How the report writes figures, draws histograms and fits its lines into a terminal.
import { bucketValue, clamp, type Histogram } from "../../store/histogram.js";

export const REPORT_WIDTH = 100;
const MIN_NAME_WIDTH = 20;

const COMBINING = /[\p{Mn}\p{Me}]/u;
const WIDE =
  /[\p{Emoji_Presentation}\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}]/u;

/** The columns that a terminal gives one code point. */
function columnsOf(char: string): number {
  if (COMBINING.test(char)) return 0;
  return WIDE.test(char) ? 2 : 1;
}

const widthOf = (text: string): number => [...text].reduce((width, char) => width + columnsOf(char), 0);

function takeColumns(chars: string[], width: number): string[] {
  let used = 0;
  return chars.filter((char) => {
    used += columnsOf(char);
    return used <= width;
  });
}

/** Cuts the middle out of a text that is too wide, because names differ most at their ends. */
export function shorten(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  const head = takeColumns([...text], Math.floor(width / 3)).join("");
  const tail = takeColumns([...text].reverse(), width - widthOf(head) - 1);
  return `${head}…${tail.reverse().join("")}`;
}

/** Lines up rows of cells. The first column is aligned left, and is shortened to make room for the others. */
export function alignRows(rows: readonly (readonly string[])[]): string[] {
  const [nameWidth = 0, ...widths] = rows[0]!.map((_, column) =>
    rows.reduce((widest, row) => Math.max(widest, widthOf(row[column]!)), 0),
  );
  const roomWith = (gap: number): number => widths.reduce((room, width) => room - width - gap, REPORT_WIDTH);
  const gap = roomWith(2) >= nameWidth ? 2 : 1;
  const room = Math.min(nameWidth, roomWith(gap));
  return rows.map(([name = "", ...cells]) => {
    const shown = shorten(name, room);
    const rest = cells.map((cell, column) => cell.padStart(widths[column]! + gap));
    return shown + " ".repeat(room - widthOf(shown)) + rest.join("");
  });
}

/** An indented line about a timer or call. If the line is too wide, the name is shortened first. */
export function remark(name: string, text: string): string {
  const room = Math.max(REPORT_WIDTH - widthOf(`  : ${text}`), MIN_NAME_WIDTH);
  return shorten(`  ${shorten(name, room)}: ${text}`, REPORT_WIDTH);
}

/**
 * Uses milliseconds up to ten seconds, so that a call and its back-off can be told apart. Each threshold, such as 9.95,
 * is where rounding would add a digit.
 */
export function formatDuration(ms: number | undefined): string {
  if (ms === undefined) return "-";
  if (ms === 0) return "0";
  if (ms < 9.95) return `${ms.toFixed(1)}ms`;
  if (ms < 9999.5) return `${ms.toFixed(0)}ms`;
  if (ms < 999_500) return `${threeDigits(ms / 1000)}s`;
  if (ms < 59_970_000) return `${threeDigits(ms / 60_000)}m`;
  return `${threeDigits(ms / 3_600_000)}h`;
}

/** Exact up to seven digits. */
export function formatCount(count: number): string {
  if (count < 1e7) return String(count);
  if (count < 1e12) return `${Math.round(count / 1e6)}M`;
  return count.toExponential(0);
}

export function formatBytes(bytes: number): string {
  if (bytes < 1000) return `${bytes}B`;
  let value = bytes / 1000;
  for (const unit of ["kB", "MB", "GB"]) {
    if (value < 999.5) return threeDigits(value) + unit;
    value /= 1000;
  }
  return `${threeDigits(value)}TB`;
}

const threeDigits = (value: number): string => value.toFixed(value < 99.95 ? 1 : 0);

const CELLS = 10;
const BARS = "·▁▂▃▄▅▆▇█";
/** Anything quicker goes in the first cell, so that one instant call does not stretch the scale. */
const FLOOR_MS = 0.1;

export interface Scale {
  readonly from: number;
  readonly to: number;
}

/** One logarithmic scale for all rows. It spans at least a factor of ten, so that jitter draws no shape. */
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
  return cells.map((count) => BARS[Math.ceil((count / tallest) * (BARS.length - 1))]).join("");
}
