import { hashOf } from "./object-version.js";

export type KeyOrder = (a: string, b: string) => number;

const SURROGATE = /[\ud800-\udfff]/;

/** S3's order, by its definition: UTF-8 bytes. JavaScript's own order is the same where there is no surrogate. */
export const byteOrder: KeyOrder = (a, b) => {
  if (SURROGATE.test(a) || SURROGATE.test(b)) return Buffer.compare(Buffer.from(a), Buffer.from(b));
  return a < b ? -1 : a > b ? 1 : 0;
};

/** The order of a walk through folders, as on SeaweedFS: `a/1` comes before `a.txt`. */
export const directoryOrder: KeyOrder = (a, b) =>
  byteOrder(a.replaceAll("/", "\0"), b.replaceAll("/", "\0")) || byteOrder(a, b);

/** No order that a client could use, but the same on every request. */
export const hashOrder: KeyOrder = (a, b) => hashOf(a) - hashOf(b) || byteOrder(a, b);

/** Sorts in place, in byte order, and drops repeats. */
export function sortDistinct(keys: string[]): void {
  keys.sort(keys.some((key) => SURROGATE.test(key)) ? byteOrder : undefined);
  let kept = 0;
  for (const key of keys) if (kept === 0 || key !== keys[kept - 1]) keys[kept++] = key;
  keys.length = kept;
}

/** The first index whose key passes `test`, which must pass for all later keys too. */
export function firstIndex(keys: readonly string[], test: (key: string) => boolean): number {
  let low = 0;
  let high = keys.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (test(keys[middle]!)) high = middle;
    else low = middle + 1;
  }
  return low;
}
