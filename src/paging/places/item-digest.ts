// Stored cursors hold these digests. If they change, such a cursor repeats its page: that takes a new format version.
import { hasMethod, isObject } from "../../common/expect.js";
import { hash } from "../cursor/hash.js";

/** 40 bits. The chance that one of a cursor's digests matches a wrong item of a full page is about 1 in 300 million. */
export const DIGEST_LENGTH = 10;

/** What lies deeper is left out, so that no item can overflow the stack. */
const MAX_DEPTH = 100;

export const digestText = (text: string): string => hash(text).slice(0, DIGEST_LENGTH);

export const digestItem = (item: unknown): string => digestText(toText(item));

/** Equal values give equal text, whatever the order of their fields. Items can be anything, so it takes cycles too. */
export function toText(value: unknown, visited?: Set<object>, depth = 0): string {
  if (typeof value === "string") return `${value.length}"${value}`;
  if (!isObject(value)) return `${String(value)};`;
  if (depth > MAX_DEPTH || visited?.has(value)) return "^";

  const visitedNow = (visited ?? new Set()).add(value);
  const textOf = (inner: unknown): string => toText(inner, visitedNow, depth + 1);
  if (Array.isArray(value)) return `[${value.map(textOf).join("")}]`;
  if (ArrayBuffer.isView(value)) return `<${new Uint8Array(value.buffer, value.byteOffset, value.byteLength).join()}>`;
  if (hasMethod(value, "getTime")) return textOf(Number(value));
  if (hasMethod(value, "toJSON")) return textOf((value.toJSON as () => unknown)());
  if (isSetOrMap(value)) return textOf([...value]);

  let text = "{";
  for (const field of Object.keys(value).sort()) {
    if (value[field] !== undefined) text += `${field}:${textOf(value[field])}`;
  }
  return `${text}}`;
}

/** Not `instanceof`, which fails for values made in another realm. */
const isSetOrMap = (value: object): value is Iterable<unknown> =>
  hasMethod(value, "has") && hasMethod(value, Symbol.iterator);
