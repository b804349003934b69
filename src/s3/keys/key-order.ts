import { compareKeys } from "./compare-keys.js";

const HIGH_UNIT = /[\ud800-\uffff]/;

/** `compareKeys(a, b) < 0`, by the engine's faster comparison. That errs only where both keys hold a high code unit. */
export function isBefore(a: string, b: string): boolean {
  if (HIGH_UNIT.test(b)) return compareKeys(a, b) < 0;
  return a < b;
}

/** Whether each key follows the one before it, and the first follows `after`. With `mayRepeat`, it may equal it. */
export function areAscending(keys: readonly string[], after: string | undefined, mayRepeat = false): boolean {
  let previous = after;
  for (const key of keys) {
    const follows = previous === undefined || isBefore(previous, key) || (mayRepeat && previous === key);
    if (!follows) return false;
    previous = key;
  }
  return true;
}

/** Merges two lists and keeps the order within each, whatever it is. */
export function merge<A, B>(first: readonly A[], second: readonly B[], goesFirst: (a: A, b: B) => boolean): (A | B)[] {
  const merged: (A | B)[] = [];
  let taken = 0;
  for (const item of first) {
    for (; taken < second.length; taken++) {
      const other = second[taken] as B;
      if (goesFirst(item, other)) break;
      merged.push(other);
    }
    merged.push(item);
  }
  return merged.concat(second.slice(taken));
}
