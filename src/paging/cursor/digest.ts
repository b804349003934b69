// Short stand-ins for texts and items. Stored cursors hold them, so a change to one needs a new cursor version.
import { hasMethod, isObject } from "../../common/expect.js";
import { copyOf } from "../../common/plain-data.js";

/** 40 bits. The chance that one of a cursor's digests matches a wrong item of a full page is about 1 in 150 million. */
export const DIGEST_LENGTH = 10;

/** Values that lie deeper in an item are left out of its digest, so that no item can overflow the stack. */
const MAX_DEPTH = 100;
const NOTED_DEPTH = 4;

/** The query parameters of Signature Version 4, as AWS and Google Cloud Storage spell them. */
const V4_SIGNING_PARAMETER =
  /^X-(Amz|Goog)-(Algorithm|Credential|Date|Expires|SignedHeaders|Signature|Security-Token|Region-Set)=/i;
/** Those of S3's older signatures and of CloudFront's. The names are ordinary words, so they count only beside a key's id. */
const OLDER_SIGNING_PARAMETER = /^(AWSAccessKeyId|Key-Pair-Id|Signature|Expires|Policy|Hash-Algorithm)=/;
const OLDER_KEY_ID = /^(AWSAccessKeyId|Key-Pair-Id)=/;

/** A 64-bit hash as 16 hex digits, for telling texts apart and noticing damage. It is no defence against forgery. */
export function hash(text: string): string {
  const { imul } = Math;
  let high = 0x243f6a88;
  let low = 0x13198a2e;
  // Four more rounds after the end, where the code unit reads as 0, carry the last character into every bit.
  for (let index = 0; index < text.length + 4; index++) {
    high = imul(high ^ text.charCodeAt(index), 0x9e3779b1);
    high ^= high >>> 15;
    low = imul(low + high, 0x85ebca77);
    low ^= low >>> 13;
    high ^= low;
  }
  return toHex(high >>> 16) + toHex(high & 0xffff) + toHex(low >>> 16) + toHex(low & 0xffff);
}

/** Takes 16 bits at a time, because V8 formats a larger number as a float, which is several times slower. */
const toHex = (bits: number): string => bits.toString(16).padStart(4, "0");

export const digestText = (text: string): string => hash(text).slice(0, DIGEST_LENGTH);

/** Cursors hold digests one after another in one string, which keeps them short. */
export function splitDigests(text: string, length = DIGEST_LENGTH): string[] {
  return Array.from({ length: text.length / length }, (_, index) => text.slice(index * length, (index + 1) * length));
}

/** What a cursor knows an item by, as it was when it was noted: its key if it has one, and else the whole item. */
export type ItemNote = { readonly key: unknown } | { readonly whole: unknown };

/**
 * Notes an item before the consumer can change it. Few notes are ever needed, and a copy costs a tenth of what the text does.
 * A change that lies deeper than the copy goes can only make the item repeat.
 */
export function noteOf<Item>(item: Item, keyOf?: (item: Item) => unknown): ItemNote {
  return keyOf ? { key: copyOf(keyOf(item)) } : { whole: copyOf(item, NOTED_DEPTH) };
}

export function textOfNote(note: ItemNote): string {
  if ("whole" in note) return toText(note.whole);
  return typeof note.key === "string" ? quote(note.key) : toText(note.key);
}

export const digestOfNote = (note: ItemNote): string => digestText(textOfNote(note));

/** Equal values give equal text, whatever the order of their fields. Items can be anything, so cycles are allowed. */
export function toText(value: unknown, visited?: Set<object>, depth = 0): string {
  if (typeof value === "string") return quote(withoutSignature(value));
  if (!isObject(value)) return `${String(value)};`;
  if (ArrayBuffer.isView(value)) return `<${new Uint8Array(value.buffer, value.byteOffset, value.byteLength).join()}>`;
  if (typeof value.getTime === "function") return `${(value as unknown as Date).getTime()};`;
  if (depth > MAX_DEPTH || visited?.has(value)) return "^";
  return containerToText(value, (visited ?? new Set()).add(value), depth + 1);
}

const quote = (text: string): string => `${text.length}"${text}`;

function containerToText(value: Record<string, unknown>, visited: Set<object>, depth: number): string {
  if (Array.isArray(value)) return `[${value.map((element) => toText(element, visited, depth)).join("")}]`;
  if (hasMethod(value, "toJSON")) return toText((value.toJSON as () => unknown)(), visited, depth);
  if (isSetOrMap(value)) return toText([...value], visited, depth);

  let text = "{";
  for (const field of Object.keys(value).sort()) {
    if (value[field] !== undefined) text += `${field}:${toText(value[field], visited, depth)}`;
  }
  return `${text}}`;
}

/** `instanceof` would fail for a value that was made in another realm, such as Jest's. */
const isSetOrMap = (value: object): value is Iterable<unknown> =>
  hasMethod(value, "has") && hasMethod(value, Symbol.iterator);

/** A service signs a URL anew for every response, and the item that holds the URL is still the same item. */
function withoutSignature(text: string): string {
  const queryStart = text.startsWith("http") ? text.indexOf("?") + 1 : 0;
  if (queryStart === 0) return text;

  const [query = "", ...fragment] = text.slice(queryStart).split("#");
  let parameters = query.split("&").filter((parameter) => !V4_SIGNING_PARAMETER.test(parameter));
  if (parameters.some((parameter) => OLDER_KEY_ID.test(parameter))) {
    parameters = parameters.filter((parameter) => !OLDER_SIGNING_PARAMETER.test(parameter));
  }
  return text.slice(0, queryStart) + [parameters.join("&"), ...fragment].join("#");
}
