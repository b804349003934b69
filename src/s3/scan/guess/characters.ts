export const FIRST_PRINTABLE = 0x20;
export const LAST_ASCII = 0x7e;
export const LAST_CHARACTER = 0x10ffff;

/** Where these begin in Unicode: accented Latin and Greek, Cyrillic, Hebrew and Arabic, Indic, kana, Han, Hangul, emoji. */
export const SCRIPT_STARTS = [0x7f, 0x400, 0x590, 0x900, 0x3000, 0x4e00, 0xac00, 0x1f000];

export const scriptOf = (char: number): number => SCRIPT_STARTS.findLastIndex((start) => start <= char);

export const isDigit = (char: number): boolean => char >= 0x30 && char <= 0x39;
export const isUpperCase = (char: number): boolean => char >= 0x41 && char <= 0x5a;
export const isLowerCase = (char: number): boolean => char >= 0x61 && char <= 0x7a;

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
