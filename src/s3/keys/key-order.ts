// The order of keys in S3, which is that of their UTF-8 bytes.
import { check, type Rule } from "../../common/expect.js";

const aKey: Rule = { expected: "a key, as a string", accepts: (value) => typeof value === "string" };

const FIRST_SURROGATE = 0xd800;
const LAST_SURROGATE = 0xdfff;

/** UTF-16 puts surrogates before U+E000 to U+FFFF, and UTF-8 puts them after. So surrogates are ranked last here. */
function rankInUtf8(codeUnit: number): number {
  const isSurrogate = codeUnit >= FIRST_SURROGATE && codeUnit <= LAST_SURROGATE;
  return isSurrogate ? codeUnit + 0x10000 : codeUnit;
}

/**
 * Compares keys as S3 orders them: by UTF-8 bytes. JavaScript's `<` and `sort()` differ from that on emoji, among others.
 *
 * @returns -1 if `a` comes first, 1 if `b` does, 0 if they are equal.
 */
export function compareKeys(a: string, b: string): number {
  // Sorting calls this often, so `check` runs only once `typeof` has found a fault.
  if (typeof a !== "string") check("each argument", a, aKey);
  if (typeof b !== "string") check("each argument", b, aKey);

  const length = Math.min(a.length, b.length);
  for (let index = 0; index < length; index++) {
    const left = a.charCodeAt(index);
    const right = b.charCodeAt(index);
    if (left !== right) return Math.sign(rankInUtf8(left) - rankInUtf8(right));
  }
  return Math.sign(a.length - b.length);
}

const HIGH_UNIT = /[\ud800-\uffff]/;

/** The same as `compareKeys(a, b) < 0`, but faster. `<` is wrong only where both keys hold a code unit from U+D800 up. */
export function isBefore(a: string, b: string): boolean {
  if (HIGH_UNIT.test(b)) return compareKeys(a, b) < 0;
  return a < b;
}

/** Whether each key follows the one before it, and the first follows `after`. With `mayRepeat`, equal keys pass too. */
export function areAscending(keys: readonly string[], after: string | undefined, mayRepeat = false): boolean {
  let previous = after;
  for (const key of keys) {
    const follows = previous === undefined || isBefore(previous, key) || (mayRepeat && previous === key);
    if (!follows) return false;
    previous = key;
  }
  return true;
}

/** Text that sorts just before a key, for a listing that must start at the key itself. It stays in the key's folder. */
export function justBefore(key: string): string {
  const characters = [...key];
  let code = Math.max((characters.pop()?.codePointAt(0) ?? 0) - 1, 0);
  while (/[/\p{Cs}]/u.test(String.fromCodePoint(code))) code--;
  return `${characters.join("")}${String.fromCodePoint(code)}\u{10ffff}`;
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
