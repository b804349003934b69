// Most of a scan's time goes on `JSON.parse`, and much of that on the small object around each string and number. So
// those objects are overwritten with spaces first: `{"S":"a"}` becomes `"a"`, and `{"N":"12"}` becomes `12`.
//
// No other text can look like such an object. Inside a string every quote is escaped, and an attribute that is named `S`
// or `N` has an object for its value, never a string. Whatever is not recognised here stays as it is.
import type { Fields } from "../common/sdk-shapes.js";

const OPENING_BRACE = 0x7b;
const CLOSING_BRACE = 0x7d;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const COLON = 0x3a;
const SPACE = 0x20;
const LETTER_S = 0x53;
const LETTER_N = 0x4e;
export const MINUS = 0x2d;
export const POINT = 0x2e;
export const ZERO = 0x30;
export const NINE = 0x39;

/** The length of `{"S":"`. */
const OPENING_LENGTH = 6;
/** A double holds any number of this many digits without loss. */
export const MAX_NUMBER_LENGTH = 15;
/** Reading a longer string byte by byte would cost more than its object does. */
const MAX_STRING_LENGTH = 64;
/** A page whose first bytes hold fewer short values, as one of sets or long texts does, would not repay being read here. */
const SAMPLE = { bytes: 8192, minBareCount: 80 };

type Unwrapped = [json: Uint8Array, bareCount: number];

/** Gives a page's JSON with its short strings and numbers bare, and how many those are. `json` is left as it is. */
export function withBareScalars(json: Uint8Array): Unwrapped {
  if (json.length <= SAMPLE.bytes) return unwrapInCopy(json);
  // The sample ends at a brace, because even one read past an array's end makes V8 compile a slower loop.
  const sample = json.subarray(0, json.lastIndexOf(CLOSING_BRACE, SAMPLE.bytes) + 1);
  const [, bareCountOfSample] = unwrapInCopy(sample);
  return bareCountOfSample < SAMPLE.minBareCount ? [json, 0] : unwrapInCopy(json);
}

function unwrapInCopy(json: Uint8Array): Unwrapped {
  const bytes = new Uint8Array(json);
  const { length } = bytes;
  let bareCount = 0;
  for (let start = 0; start < length; start++) {
    if (bytes[start] !== OPENING_BRACE || !opensScalar(bytes, start)) continue;
    const type = bytes[start + 2];
    const textStart = start + OPENING_LENGTH;
    const textEnd = type === LETTER_N ? endOfNumber(bytes, textStart) : endOfString(bytes, textStart);
    const closes = bytes[textEnd] === QUOTE && bytes[textEnd + 1] === CLOSING_BRACE;

    if (closes && textEnd > textStart && (type === LETTER_S || type === LETTER_N)) {
      bytes[start] = bytes[start + 1] = bytes[start + 2] = bytes[start + 3] = bytes[start + 4] = SPACE;
      bytes[textEnd + 1] = SPACE;
      if (type === LETTER_N) bytes[textStart - 1] = bytes[textEnd] = SPACE;
      bareCount++;
      start = textEnd + 1;
    } else {
      // `indexOf` passes over a long text far faster than this loop does.
      const nextBrace = bytes.indexOf(OPENING_BRACE, textEnd);
      if (nextBrace < 0) break;
      start = nextBrace - 1;
    }
  }
  return [bytes, bareCount];
}

/** Whether `"?":"` follows a brace, with any one letter for the type. */
function opensScalar(bytes: Uint8Array, start: number): boolean {
  return (
    bytes[start + 1] === QUOTE && bytes[start + 3] === QUOTE && bytes[start + 4] === COLON && bytes[start + 5] === QUOTE
  );
}

function endOfString(bytes: Uint8Array, start: number): number {
  let end = start;
  while (end - start < MAX_STRING_LENGTH && bytes[end] !== QUOTE && bytes[end] !== BACKSLASH) end++;
  return end;
}

function endOfNumber(bytes: Uint8Array, start: number): number {
  let end = start;
  while (end - start < MAX_NUMBER_LENGTH && isPartOfNumber(bytes[end]!)) end++;
  return end;
}

const isPartOfNumber = (byte: number): boolean => (byte >= ZERO && byte <= NINE) || byte === POINT || byte === MINUS;

export const isBare = (value: unknown): value is string | number =>
  typeof value === "string" || typeof value === "number";

/**
 * Wraps a key's bare values again, in place, so that the SDK can decode the key. Says how many there were.
 * A number may get another spelling, as `1e-7` for `0.0000001`, but keeps its value.
 */
export function wrapScalars(key: Fields): number {
  const bare = Object.entries(key).filter(([, value]) => isBare(value));
  for (const [name, value] of bare) key[name] = typeof value === "string" ? { S: value } : { N: String(value) };
  return bare.length;
}
