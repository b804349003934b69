import { isRecord } from "../../../common/expect.js";
import { isBefore } from "../../keys/key-order.js";
import type { Bookmark } from "./key-source.js";

/**
 * The keys above `after`, up to and including `through`. `null` is an open end, and `through` was a real key.
 * With `bookmark`, the rows begin there: inside the rows of `after`, or past empty pages that followed it.
 */
export type Span = readonly [after: string | null, through: string | null, bookmark?: Bookmark];

export interface Ranges {
  readonly ranges: readonly Span[];
}

/** What is left of a scan. Until its first cut a scan is a plain listing, and has a plain listing's position. */
export type ScanPosition = Bookmark | Ranges;

/** Bounds a cursor, and the work of writing one for each page. It is five ranges for each request of a default scan. */
export const MAX_RANGES = 256;
/** In base64 these take 800 kB, which leaves a cursor of 1 MiB room for its punctuation and bookmarks. */
const MAX_KEY_BYTES = 600_000;

export const FINISHED = { finished: true } as const;

export const isFinished = (position: ScanPosition): boolean => "finished" in position;
export const hasRanges = (position: ScanPosition): position is Ranges => "ranges" in position;

type End = string | null | undefined;

export function spanOf(after: End, through: End, bookmark?: Bookmark): Span {
  return bookmark ? [after ?? null, through ?? null, bookmark] : [after ?? null, through ?? null];
}

/** Whether a cursor can hold one more range, if all of its keys are as long as this one. */
export function cursorHasRoomFor(key: string, ranges: number, repeatsKeys: boolean): boolean {
  // Inside a key's rows, a span's bookmark holds a third key.
  const keysPerRange = repeatsKeys ? 3 : 2;
  const keyBytes = new TextEncoder().encode(JSON.stringify(key)).length;
  return ranges < MAX_RANGES && ranges * keysPerRange * keyBytes < MAX_KEY_BYTES;
}

/** Whether a cursor's content is a list of spans that are disjoint, in order, and under the request's prefix. */
export function isRanges(value: unknown, prefix: string, isBookmark: (value: unknown) => boolean): value is Ranges {
  const spans = isRecord(value) ? value.ranges : undefined;
  if (!Array.isArray(spans) || spans.length === 0) return false;

  const isSpan = (span: unknown): span is unknown[] =>
    Array.isArray(span) && (span.length === 2 || (span.length === 3 && isBookmark(span[2])));
  if (!spans.every(isSpan)) return false;

  const ends = spans.flatMap(([after, through]) => [after, through]);
  return ends.every((end, index) => {
    if (end === null) return index === 0 || index === ends.length - 1;
    if (typeof end !== "string") return false;
    const isThrough = index % 2 === 1;
    if (isThrough && !end.startsWith(prefix)) return false;
    const previous = ends[index - 1];
    return typeof previous !== "string" || !isBefore(end, previous);
  });
}
