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
  if (ArrayBuffer.isView(value)) return `<${new Uint8Array(value.buffer, value.byteOffset, value.byteLength).join()}>`;
  if (typeof value.getTime === "function") return `${(value as unknown as Date).getTime()};`;
  if (depth > MAX_DEPTH || visited?.has(value)) return "^";
  return containerToText(value, (visited ?? new Set()).add(value), depth + 1);
}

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

/** Not `instanceof`, which fails for values made in another realm. */
const isSetOrMap = (value: object): value is Iterable<unknown> =>
  hasMethod(value, "has") && hasMethod(value, Symbol.iterator);
