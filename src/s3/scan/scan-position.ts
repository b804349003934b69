import { isRecord } from "../../common/expect.js";
import { isMarkerPosition } from "../../paging/markers/position.js";
import { isKeyPosition, type KeyPosition as Position } from "../resume/key-position.js";
import { isBefore } from "../keys/key-order.js";

/** The keys above `after`, up to and including `through`. `null` is an open end. `through` is always a real key. */
export type Span = readonly [after: string | null, through: string | null];

/** What is left of a scan. Until its first cut a scan is a plain listing, and has a plain listing's position. */
export type ScanPosition = Position | { readonly ranges: readonly Span[] };

/** Beyond this many ranges, a scan gains nothing. */
export const MOST_RANGES = 256;
/** The bytes of keys that leave a cursor well under its 1 MiB, once they are in base64. */
const KEY_BYTES_A_CURSOR = 600_000;

/** Whether a cursor can hold one more range, if all of its keys are as long as this one. */
export const cursorHasRoomFor = (key: string, ranges: number): boolean =>
  ranges < MOST_RANGES && ranges * 2 * new TextEncoder().encode(JSON.stringify(key)).length < KEY_BYTES_A_CURSOR;

export const positionOf = (ranges: readonly Span[]): ScanPosition =>
  ranges.length > 0 ? { ranges } : { finished: true };

/** Whether a cursor's content is a position. Its spans must be disjoint, in order, and under the request's prefix. */
export function isScanPosition(value: unknown, prefix: string): value is ScanPosition {
  if (isKeyPosition(value, isMarkerPosition)) return true;
  const ranges = isRecord(value) && value.ranges;
  if (!Array.isArray(ranges) || ranges.length === 0) return false;
  if (!ranges.every((span) => Array.isArray(span) && span.length === 2)) return false;

  const ends: unknown[] = ranges.flat();
  return ends.every((end, index) => {
    if (end === null) return index === 0 || index === ends.length - 1;
    if (typeof end !== "string" || (index % 2 === 1 && !end.startsWith(prefix))) return false;
    const previous = ends[index - 1];
    return typeof previous !== "string" || !isBefore(end, previous);
  });
}
