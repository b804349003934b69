// How the text of each kind of element is matched and turned into a value. A format accepts only what it is sure to
// read as the SDK does, and no value shares memory with the page that it came from.
import { unescapeXml } from "./entities.js";
import { parseTimestamp, TIMESTAMP_PATTERN } from "./timestamp.js";

export interface Format {
  /** The source of a regular expression with one capturing group. It never matches `<`. */
  readonly pattern: string;
  /** Turns what the group captured into a value. `undefined` leaves the whole body to the SDK. */
  readonly parse: (captured: string) => unknown;
}

/** Chooses an element's format from its text in one row. */
export type FormatChooser = (sample: string) => Format;

/** In V8 a substring keeps its whole parent alive, so one kept key would keep its page. `join` makes a copy. */
const copyOf = (text: string): string => [text.charAt(0), text.slice(1)].join("");

/** Line ends are kept as they came. A server that sends a raw CR, as moto does, means a CR. */
function parseText(escaped: string): string | undefined {
  const text = escaped.includes("&") ? unescapeXml(escaped) : escaped;
  return text && copyOf(text);
}

export const TEXT: Format = { pattern: "([^<]*)", parse: parseText };

export const text: FormatChooser = () => TEXT;

/** The same format, in which rows that repeat the sample capture nothing and share one string. */
function sharing(sample: string, format: Format): Format {
  if (!/^\w{1,128}$/.test(sample)) return format;
  const shared = copyOf(sample);
  return {
    // The two branches exclude each other, so that a row that fails later is not matched again in the other way.
    pattern: `(?:${sample}|(?!${sample}<)${format.pattern})`,
    parse: (captured?: string) => (captured === undefined ? shared : format.parse(captured)),
  };
}

/** Text that most rows have in common, such as a storage class. */
export const commonText: FormatChooser = (sample) => sharing(sample, TEXT);

/** The same, where it must be one word. */
export const commonWord: FormatChooser = (sample) => sharing(sample, { pattern: "(\\w+)", parse: copyOf });

/** An ETag is in quotes, which AWS spells `&quot;` and other servers `&#34;`. */
export const quotedText: FormatChooser = (sample) => {
  const quote = /^(&quot;|&#34;)[^&]*\1$/.exec(sample)?.[1];
  if (!quote) return TEXT;
  return { pattern: `${quote}([^<&]*)${quote}`, parse: addQuotes };
};

const addQuotes = (inner: string): string => ['"', inner, '"'].join("");

export const flag: FormatChooser = () => ({ pattern: "(true|false)", parse: isTrue });

const isTrue = (word: string): boolean => word === "true";

/** Up to 15 digits, which a number holds exactly. */
export const size: FormatChooser = () => ({ pattern: "(\\d{1,15})", parse: Number });

export const timestamp: FormatChooser = () => ({ pattern: TIMESTAMP_PATTERN, parse: parseTimestamp });
