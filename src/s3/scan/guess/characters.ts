// What is assumed of the characters in keys, before a scan has learned better.

export const FIRST_PRINTABLE = 0x20;
export const LAST_ASCII = 0x7e;
export const LAST_CHARACTER = 0x10ffff;

/** Where these begin in Unicode: accented Latin and Greek, Cyrillic, Hebrew and Arabic, Indic, kana, Han, Hangul, emoji. */
export const SCRIPT_STARTS = [0x7f, 0x400, 0x590, 0x900, 0x3000, 0x4e00, 0xac00, 0x1f000];

export const scriptOf = (char: number): number => SCRIPT_STARTS.findLastIndex((start) => start <= char);

export const isDigit = (char: number): boolean => char >= 0x30 && char <= 0x39;
const isUpperCase = (char: number): boolean => char >= 0x41 && char <= 0x5a;
const isLowerCase = (char: number): boolean => char >= 0x61 && char <= 0x7a;

/** ASCII that is neither a letter nor a digit. It ends a token, as `/`, `-` and `.` do. */
export const isSeparator = (char: number): boolean =>
  char <= LAST_ASCII && !isDigit(char) && !isLowerCase(char) && !isUpperCase(char);

export const isTrailSurrogate = (text: string, index: number): boolean => (text.charCodeAt(index) & 0xfc00) === 0xdc00;

/** The code point at a depth, or 0 past the end: a key sorts before all keys that it is a prefix of. */
export const charAt = (key: string, depth: number): number => key.codePointAt(depth) ?? 0;

/** Where two keys fork: the length of what they share, in code units, never inside a surrogate pair. */
export function forkDepth(a: string, b: string): number {
  let depth = 0;
  while (depth < a.length && a.charCodeAt(depth) === b.charCodeAt(depth)) depth++;
  return isTrailSurrogate(a, depth) ? depth - 1 : depth;
}

/**
 * The chance that a fork has a branch for some character, in a column that has not been seen. Numbers and hashes use all
 * of their digits, and names less than half of the alphabet.
 */
const BRANCH_PRIOR = { seenInToken: 0.8, digit: 0.85, letter: 0.3, other: 0.004 };
const LAST_HEX_DIGIT = 0x66;

/** The characters on which keys have forked anywhere in one token. */
export class TokenAlphabet {
  hasLetters = false;
  readonly #seen = new Set<number>();
  #hasDigit = false;
  #hasUpperCase = false;
  #highestLowerCase = 0;

  add(char: number): void {
    this.hasLetters ||= !isDigit(char) && !isSeparator(char);
    if (char > LAST_ASCII) return;
    this.#seen.add(char);
    this.#hasDigit ||= isDigit(char);
    this.#hasUpperCase ||= isUpperCase(char);
    if (isLowerCase(char)) this.#highestLowerCase = Math.max(this.#highestLowerCase, char);
  }

  /** The chance of a branch at `char`, in a fork that has one at `own`. */
  branchPrior(char: number, own: number): number {
    if (this.#seen.has(char)) return BRANCH_PRIOR.seenInToken;
    if (isDigit(char) && isDigit(own)) return BRANCH_PRIOR.digit;
    if (isUpperCase(char) && (isUpperCase(own) || this.#hasUpperCase)) return BRANCH_PRIOR.letter;
    if (!isLowerCase(char)) return BRANCH_PRIOR.other;

    const highest = Math.max(this.#highestLowerCase, isLowerCase(own) ? own : 0);
    if (highest === 0) return BRANCH_PRIOR.other;
    const isHex = this.#hasDigit && highest <= LAST_HEX_DIGIT;
    if (!isHex) return BRANCH_PRIOR.letter;
    return char <= LAST_HEX_DIGIT ? BRANCH_PRIOR.digit : BRANCH_PRIOR.other;
  }
}

/** A year and month, and perhaps a day and hour, as in `2025/10/31`, `20251031T23` or `year=2025/month=10`. */
const DATE = /(?<!\d)(20\d\d)\D{0,7}(0[1-9]|1[0-2])(?:\D{0,5}([0-3]\d)(?:\D{0,6}([01]\d|2[0-3]))?)?/dg;
/** Keys are expected for this many more years. A later year is still found, but as an unlikely branch. */
const YEARS_AHEAD = 2;

/** By depth, the highest character that a key's dates are likely to have there. A month never starts with 2. */
export function dateLimitsOf(key: string): Map<number, number> {
  const limits = new Map<number, number>();
  for (const match of key.matchAll(DATE)) {
    [String(Number(match[1]) + YEARS_AHEAD), "12", "31", "23"].forEach((highest, index) => {
      const [start] = match.indices?.[index + 1] ?? [];
      if (start === undefined) return;
      // After a digit that is below its limit, the next can be anything.
      for (let offset = 0; offset < highest.length && key.startsWith(highest.slice(0, offset), start); offset++) {
        limits.set(start + offset, highest.charCodeAt(offset));
      }
    });
  }
  return limits;
}
