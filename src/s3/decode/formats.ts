// How the text of each kind of element is matched and turned into a value. A format accepts only what it is sure to
// read as the SDK does, and no value shares memory with the page that it came from.
import { unescapeXml } from "./entities.js";
import { parseTimestamp, TIMESTAMP_PATTERN } from "./timestamp.js";

/** Makes a value out of what a row's pattern captured. Throws an `UnreadableValueError`. */
export type Read<Value = unknown> = (captures: RegExpExecArray) => Value;

export interface Format {
  /** The source of a regular expression with one capturing group. It never matches `<`. */
  readonly pattern: string;
  /** Whether `<Name/>` is the empty string. */
  readonly mayBeEmpty?: boolean;
  /** The reader of that group, given its number in the row's pattern. */
  readonly readerOf: (group: number) => Read;
}

/** Chooses an element's format from its text in one row. */
export type FormatChooser = (sample: string) => Format;

/** A text has its format's pattern and is still no value, such as 30 February. The whole body is left to the SDK. */
export class UnreadableValueError extends Error {}

function refuse(): never {
  throw new UnreadableValueError();
}

/**
 * The text that some parts spell, as a copy. In V8 a substring keeps its whole parent alive, so one kept key would keep
 * its page. Line ends stay as they came: a server that sends a raw CR, as moto does, means a CR.
 */
function copyOfParts(start: string, middle: string, end = ""): string {
  const escaped = start + middle + end;
  // This search makes the copy: V8 flattens a concatenation before it looks inside.
  if (!escaped.includes("&")) return escaped;
  return unescapeXml(escaped) ?? refuse();
}

const copyOfText = (escaped: string): string => copyOfParts(escaped.charAt(0), escaped.slice(1));

const ANY_TEXT: Format = {
  pattern: "([^<]*)",
  mayBeEmpty: true,
  readerOf: (group) => (captures) => copyOfText(captures[group] as string),
};

export const text: FormatChooser = () => ANY_TEXT;

/** The same format, in which rows that repeat the sample capture nothing and share one string. */
function sharing(sample: string, format: Format): Format {
  if (!/^\w{1,128}$/.test(sample)) return format;
  const shared = copyOfText(sample);
  return {
    // The two branches exclude each other, so that a row that fails later is not matched again in the other way.
    pattern: `(?:${sample}|(?!${sample}<)${format.pattern})`,
    readerOf(group) {
      const readOther = format.readerOf(group);
      return (captures) => (captures[group] === undefined ? shared : readOther(captures));
    },
  };
}

/** Text that most rows have in common, such as a storage class. */
export const commonText: FormatChooser = (sample) => sharing(sample, ANY_TEXT);

/** The same, where it must be one word. */
export const commonWord: FormatChooser = (sample) =>
  sharing(sample, { pattern: "(\\w+)", readerOf: ANY_TEXT.readerOf });

/** An ETag is in quotes, which AWS spells `&quot;` and other servers `&#34;`. */
export const quotedText: FormatChooser = (sample) => {
  const quote = /^(&quot;|&#34;)[^&]*\1$/.exec(sample)?.[1];
  if (!quote) return ANY_TEXT;
  return {
    pattern: `${quote}([^<&]*)${quote}`,
    readerOf: (group) => (captures) => copyOfParts('"', captures[group] as string, '"'),
  };
};

export const flag: FormatChooser = () => ({
  pattern: "(true|false)",
  readerOf: (group) => (captures) => captures[group] === "true",
});

/** Up to 15 digits, which a number holds exactly. */
export const size: FormatChooser = () => ({
  pattern: "(\\d{1,15})",
  readerOf: (group) => (captures) => Number(captures[group]),
});

export const timestamp: FormatChooser = () => ({
  pattern: TIMESTAMP_PATTERN,
  readerOf: (group) => (captures) => parseTimestamp(captures[group] as string) ?? refuse(),
});
