import { check, type Rule } from "../../common/expect.js";

const aKey: Rule = { expected: "a key, as a string", accepts: (value) => typeof value === "string" };

const FIRST_SURROGATE = 0xd800;
const LAST_SURROGATE = 0xdfff;

/** UTF-16 puts surrogates before U+E000 to U+FFFF, and UTF-8 puts them after. This moves them past every other unit. */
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
  // Sorting calls this often, so the plain test comes first.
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
