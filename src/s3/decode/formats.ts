// How the text of each kind of element is matched and turned into a value. A format accepts only what it is sure to
// read as the SDK does, and no value shares memory with the page that it came from.
import { unescapeXml } from "./entities.js";
import { parseTimestamp, TIMESTAMP_PATTERN } from "./timestamp.js";

/** Makes a value out of what a row's pattern captured. Throws an `UnreadableValueError`. */
export type Read<Value = unknown> = (captures: RegExpExecArray) => Value;

export interface Format {
  /** The source of a regular expression with one capturing group. It never matches `<`. */
  readonly pattern: string;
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
 * The text that some parts spell. In V8 a substring keeps its whole parent alive, so one kept key would keep its page.
 * But a concatenation is copied when it is first searched. Line ends are kept: a raw CR, as moto sends it, means a CR.
 */
function joinText(start: string, middle: string, end = ""): string {
  const escaped = start + middle + end;
  return escaped.includes("&") ? (unescapeXml(escaped) ?? refuse()) : escaped;
}

const parseText = (escaped: string): string => joinText(escaped.charAt(0), escaped.slice(1));

export const TEXT: Format = {
  pattern: "([^<]*)",
  readerOf: (group) => (captures) => parseText(captures[group] as string),
};

export const text: FormatChooser = () => TEXT;

/** The same format, in which rows that repeat the sample capture nothing and share one string. */
function sharing(sample: string, format: Format): Format {
  if (!/^\w{1,128}$/.test(sample)) return format;
  const shared = parseText(sample);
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
export const commonText: FormatChooser = (sample) => sharing(sample, TEXT);

/** The same, where it must be one word. */
export const commonWord: FormatChooser = (sample) => sharing(sample, { ...TEXT, pattern: "(\\w+)" });

/** An ETag is in quotes, which AWS spells `&quot;` and other servers `&#34;`. */
export const quotedText: FormatChooser = (sample) => {
  const quote = /^(&quot;|&#34;)[^&]*\1$/.exec(sample)?.[1];
  if (!quote) return TEXT;
  return {
    pattern: `${quote}([^<&]*)${quote}`,
    readerOf: (group) => (captures) => joinText('"', captures[group] as string, '"'),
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
