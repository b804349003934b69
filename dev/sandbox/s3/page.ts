import { ServiceError, type Params } from "../exchange.js";
import { escapeXml } from "../xml.js";
import type { Bucket } from "./bucket.js";

export const OWNER = { ID: "5a4db0c5".repeat(8) };
export const OWNER_XML = `<Owner><ID>${OWNER.ID}</ID></Owner>`;

export interface Page<Row> {
  rows: Row[];
  truncated: boolean;
}

/** Takes a page of up to `asked` rows, and never more than 1,000. As on S3, asking for none ends the listing. */
export function takePage<Row>(bucket: Bucket, source: Iterable<Row>, asked = 1000): Page<Row> {
  if (!Number.isInteger(asked) || asked < 0) {
    throw new ServiceError(400, "InvalidArgument", "The page size must be an integer between 0 and 2147483647");
  }
  const { shortPages = asked } = bucket.quirks;
  const limit = Math.min(asked, 1000, typeof shortPages === "number" ? shortPages : shortPages(asked));
  const rows: Row[] = [];
  for (const row of source) {
    if (rows.length >= limit) return { rows, truncated: asked > 0 };
    rows.push(row);
  }
  return { rows, truncated: false };
}

/** How one response spells keys. */
export interface Spelling {
  EncodingType: "url" | undefined;
  /** For a field of the envelope, which is escaped later. */
  field: (text: string | undefined) => string | undefined;
  /** Ready to stand in XML. */
  xml: (text: string) => string;
}

/** For each ASCII character, its escape, or "" where S3 leaves it alone. */
const ESCAPES = Array.from({ length: 128 }, (_, code) =>
  /[\w./*-]/.test(String.fromCharCode(code)) ? "" : `%${code.toString(16).toUpperCase().padStart(2, "0")}`,
);

// By hand, since a regular expression with a callback would double the cost of a listing.
function urlEncode(text: string, space: string): string {
  let encoded = "";
  let copied = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code < 128 && ESCAPES[code] === "") continue;
    const start = at;
    while (code >= 128 && text.charCodeAt(at + 1) >= 128) at++;
    const escape = code >= 128 ? encodeURIComponent(text.slice(start, at + 1)) : code === 32 ? space : ESCAPES[code]!;
    encoded += text.slice(copied, start) + escape;
    copied = at + 1;
  }
  return encoded + text.slice(copied);
}

export function spellingFor({ quirks }: Bucket, { EncodingType }: Params): Spelling {
  if (EncodingType === undefined || quirks.ignoreEncodingType) {
    return { EncodingType: undefined, field: (text) => text, xml: escapeXml };
  }
  if (EncodingType !== "url")
    throw new ServiceError(400, "InvalidArgument", "Invalid Encoding Method specified in Request");
  const encode = (text: string): string => urlEncode(text, quirks.space ?? "+");
  return { EncodingType, field: (text) => text && encode(text), xml: encode };
}

export function commonPrefixXml(prefix: string, spelling: Spelling): string {
  return `<CommonPrefixes><Prefix>${spelling.xml(prefix)}</Prefix></CommonPrefixes>`;
}
