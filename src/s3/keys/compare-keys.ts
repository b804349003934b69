import { check, type Rule } from "../../common/expect.js";

const aKey: Rule = { expected: "a key, as a string", accepts: (value) => typeof value === "string" };

/** UTF-16 puts surrogates before U+E000 to U+FFFF, and UTF-8 puts them after. This moves them. */
const rank = (unit: number): number => (unit < 0xd800 ? unit : unit < 0xe000 ? unit + 0x2000 : unit - 0x800);

/**
 * Compares keys as S3 orders them: by UTF-8 bytes. JavaScript's `<` and `sort()` differ from that on emoji, among others.
 *
 * @returns -1 if `a` comes first, 1 if `b` does, 0 if they are equal.
 */
export function compareKeys(a: string, b: string): number {
  if (typeof a !== "string" || typeof b !== "string") for (const key of [a, b]) check("each argument", key, aKey);
  const length = Math.min(a.length, b.length);
  for (let index = 0; index < length; index++) {
    const left = a.charCodeAt(index);
    const right = b.charCodeAt(index);
    if (left !== right) return rank(left) < rank(right) ? -1 : 1;
  }
  return Math.sign(a.length - b.length);
}
