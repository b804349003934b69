// How the text of each kind of element is matched and turned into a value. A pattern matches only text that is sure to
// be read as the SDK reads it, so reading what has matched cannot fail.

/** Makes a value out of what a row's pattern captured. */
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

const NAMED_ENTITIES: Readonly<Record<string, string>> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };
/** The numeric entities are limited to those that name a code point. */
const ENTITY = "&(?:amp|lt|gt|quot|apos|#\\d{1,6}|#x(?:10|0?[\\da-fA-F])?[\\da-fA-F]{1,4});";
/** The limit on entities bounds the matcher's stack. A key has at most 1,024 characters. */
export const TEXT_PATTERN = `([^<&]*|[^<&]*(?:${ENTITY}[^<&]*){1,2048})`;

/** Replaces the entities in a text that matches `TEXT_PATTERN`. */
export function unescapeXml(escaped: string): string {
  // `Number` reads both "065" and "0x41".
  const characterOf = (_: string, name: string): string =>
    NAMED_ENTITIES[name] ?? String.fromCodePoint(Number(name.replace("#", "0")));
  return escaped.replace(/&(#?\w+);/g, characterOf);
}

/**
 * Joins parts of a page's text into a value that shares no memory with the page. In V8 a substring keeps its whole
 * parent alive, so one kept key would keep its page. A raw CR stays a CR, which is what moto means by it.
 */
function joinAsCopy(start: string, middle: string, end: string): string {
  const escaped = start + middle + end;
  // This search makes the copy, because V8 flattens a concatenation before it looks inside.
  return escaped.includes("&") ? unescapeXml(escaped) : escaped;
}

export const copyOfText = (escaped: string): string => joinAsCopy(escaped.charAt(0), escaped.slice(1), "");

const ANY_TEXT: Format = {
  pattern: TEXT_PATTERN,
  mayBeEmpty: true,
  readerOf: (group) => (captures) => copyOfText(captures[group] as string),
};

export const text: FormatChooser = () => ANY_TEXT;

/** The same format, but rows that repeat the sample capture nothing and share one string. */
function sharing(sample: string, format: Format): Format {
  if (!/^\w{1,128}$/.test(sample)) return format;
  const shared = copyOfText(sample);
  return {
    // The two branches exclude each other, so that a row that fails later is not matched again in the other way.
    pattern: `(?:${sample}|(?!${sample}<)${format.pattern})`,
    readerOf: (group) => (captures) => (captures[group] === undefined ? shared : copyOfText(captures[group])),
  };
}

/** Text that most rows have in common, such as a storage class. */
export const commonText: FormatChooser = (sample) => sharing(sample, ANY_TEXT);

/** The same, where the text must be one word. */
export const commonWord: FormatChooser = (sample) =>
  sharing(sample, { pattern: "(\\w+)", readerOf: ANY_TEXT.readerOf });

/** An ETag is in quotes, which AWS spells `&quot;` and other servers `&#34;`. */
export const quotedText: FormatChooser = (sample) => {
  const quote = /^(&quot;|&#34;)[^&]*\1$/.exec(sample)?.[1];
  if (!quote) return ANY_TEXT;
  return {
    pattern: `${quote}([^<&]*)${quote}`,
    readerOf: (group) => (captures) => joinAsCopy('"', captures[group] as string, '"'),
  };
};

export const flag: FormatChooser = () => ({
  pattern: "(true|false)",
  readerOf: (group) => (captures) => captures[group] === "true",
});

/** Up to 15 digits, which a number holds exactly. */
export const size: FormatChooser = () => ({
  pattern: "(\\d{1,15})",
  readerOf: (group) => (captures) => numberIn(captures[group] as string, 0),
});

const MULTIPLE_OF_4 = "(?:[02468][048]|[13579][26])";
const LEAP_DAY = `(?=[1-9])(?:\\d\\d(?!00)${MULTIPLE_OF_4}|${MULTIPLE_OF_4}00)-02-29`;
const OTHER_DAY = "[1-9]\\d{3}-(?!02-29|02-30|(?:0[2469]|11)-31)(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\\d|3[01])";
const TIME_OF_DAY = "(?:[01]\\d|2[0-3]):[0-5]\\d:[0-5]\\d(?:\\.\\d{3})?";

/** Such as `2024-02-29T23:59:58.123Z`, with or without the milliseconds, on a day that the calendar has. */
export const timestamp: FormatChooser = () => ({
  pattern: `((?:${OTHER_DAY}|${LEAP_DAY})T${TIME_OF_DAY})Z`,
  readerOf: (group) => (captures) => parseTimestamp(captures[group] as string),
});

const ZERO = 0x30;
const DAYS_FROM_YEAR_0_TO_1970 = 719_468;

/** The number that the digits from `start` to `end` spell. `Number` takes three times as long. */
function numberIn(digits: string, start: number, end = digits.length): number {
  let number = 0;
  for (let index = start; index < end; index++) number = number * 10 + (digits.charCodeAt(index) - ZERO);
  return number;
}

/** It works by arithmetic, because `new Date(text)` and `Date.UTC` take two to three times as long. */
function parseTimestamp(time: string): Date {
  const days = daysBefore(numberIn(time, 0, 4), numberIn(time, 5, 7)) + numberIn(time, 8, 10) - 1;
  const hours = days * 24 + numberIn(time, 11, 13);
  const minutes = hours * 60 + numberIn(time, 14, 16);
  const seconds = minutes * 60 + numberIn(time, 17, 19);
  return new Date(seconds * 1000 + numberIn(time, 20));
}

/** The days from 1970 to the first of a month. */
function daysBefore(year: number, month: number): number {
  // Years are counted from March, so that a leap day comes last. From there, every five months have 153 days.
  const years = month > 2 ? year : year - 1;
  const months = (month + 9) % 12;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  return years * 365 + leapDays + Math.floor((months * 153 + 2) / 5) - DAYS_FROM_YEAR_0_TO_1970;
}
