// What a scan's cursor holds: the ranges of keys that the consumer has yet to get.
import { isRecord } from "../../common/expect.js";
import { isBefore } from "../keys/key-order.js";
import type { KeyPosition } from "../resume/resume-by-key.js";

/**
 * The keys above `after`, up to and including `through`. `null` is an open end, and `through` was a real key.
 * `start` is the listing's own position, for a range that begins among the rows of `after` or past empty pages.
 */
export type Bounds = readonly [after: string | null, through: string | null, start?: KeyPosition];

export interface Ranges {
  readonly ranges: readonly Bounds[];
}

/** Until its first cut a scan is a plain listing, and has a plain listing's position. */
export type ScanPosition = KeyPosition | Ranges;

/** Five ranges for each request of a default scan. More would only make each page's cursor slower to write. */
const MAX_RANGES = 256;
/** In base64 these take 120 kB, so the cursors of eight scans fit in one cursor of 1 MiB. */
const MAX_POSITION_BYTES = 90_000;
/** A range has two ends. Its `start` can hold a third key, and a token that is as long as one and a half. */
const KEYS_PER_RANGE = 4.5;

export const FINISHED = { finished: true } as const;

export const isFinished = (position: ScanPosition): boolean => "finished" in position;
export const hasRanges = (position: ScanPosition): position is Ranges => "ranges" in position;

export function boundsOf(after?: string | null, through?: string | null, start?: KeyPosition): Bounds {
  return start ? [after ?? null, through ?? null, start] : [after ?? null, through ?? null];
}

export const bytesInCursor = (key: string): number => new TextEncoder().encode(JSON.stringify(key)).length;

/** How many ranges a cursor can hold, where keys take this many bytes on average. */
export function maxRangesFor(keyBytes: number): number {
  return Math.min(Math.floor(MAX_POSITION_BYTES / (KEYS_PER_RANGE * keyBytes)), MAX_RANGES);
}

/** Whether a cursor's content is a list of ranges that are disjoint, in order, and under the request's prefix. */
export function isRanges(value: unknown, prefix: string, isStart: (value: unknown) => boolean): value is Ranges {
  const ranges = isRecord(value) ? value.ranges : undefined;
  if (!Array.isArray(ranges) || ranges.length === 0) return false;

  const isBounds = (range: unknown): range is unknown[] =>
    Array.isArray(range) && (range.length === 2 || (range.length === 3 && isStart(range[2])));
  if (!ranges.every(isBounds)) return false;

  const ends = ranges.flatMap(([after, through]) => [after, through]);
  return ends.every((end, index) => {
    if (end === null) return index === 0 || index === ends.length - 1;
    if (typeof end !== "string") return false;
    const isThrough = index % 2 === 1;
    if (isThrough && !end.startsWith(prefix)) return false;
    const previous = ends[index - 1];
    return typeof previous !== "string" || !isBefore(end, previous);
  });
}
