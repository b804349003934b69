// How cursors hold values that JSON would spoil. docs/reference/cursor-format.md lists the tags.
import { hasMethod, isObject } from "../../common/expect.js";
import { isNumberValue, kindOf } from "../../common/plain-data.js";
import { hash } from "./digest.js";

export function toBase64(bytes: Uint8Array): string {
  let binary = "";
  for (const byte of bytes) binary += String.fromCharCode(byte);
  return btoa(binary);
}

export const toBase64Url = (bytes: Uint8Array): string =>
  toBase64(bytes).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");

export function fromBase64Url(text: string): Uint8Array {
  return Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (char) => char.charCodeAt(0));
}

/**
 * Turns a value into JSON data that `untag` restores. Whatever JSON would spoil becomes an array that starts with a
 * tag, and so do arrays themselves. Equal values give equal text: fields are sorted, and undefined ones left out.
 */
export function tag(value: unknown): unknown {
  if (value === undefined) return ["undefined"];
  if (typeof value === "bigint") return ["bigint", String(value)];
  if (typeof value === "number" && !Number.isFinite(value)) return ["number", String(value)];
  if (!isObject(value)) return value;
  if (Array.isArray(value)) return ["Array", ...Array.from(value, tag)];
  if (ArrayBuffer.isView(value)) return tagBytes(value);

  const kind = kindOf(value);
  if (kind === "ArrayBuffer") return tag(new Uint8Array(value as unknown as ArrayBuffer));
  if (kind === "Date") return [kind, Number(value)];
  if (kind === "URL" || kind === "URLSearchParams") return [kind, (value as unknown as URL).toString()];
  if (kind === "Set" || kind === "Map") return [kind, ...Array.from(value as unknown as Iterable<unknown>, tag)];
  if (isNumberValue(value)) return ["decimal", value.value];
  if (hasMethod(value, "toJSON")) return tag((value.toJSON as () => unknown)());

  const fields = Object.keys(value).filter((field) => value[field] !== undefined);
  return Object.fromEntries(fields.sort().map((field) => [field, tag(value[field])]));
}

function tagBytes(view: ArrayBufferView): unknown {
  const text = toBase64Url(new Uint8Array(view.buffer, view.byteOffset, view.byteLength));
  // A Buffer must come back as one: its `toString` is not that of a Uint8Array.
  return hasMethod(view, "readUInt8") ? ["Buffer", text] : ["bytes", text];
}

export function isDeeperThan(depth: number, data: unknown): boolean {
  if (!isObject(data)) return false;
  return depth < 0 || Object.values(data).some((inner) => isDeeperThan(depth - 1, inner));
}

/** Throws on data that `tag` cannot have made. */
export function untag(data: unknown): unknown {
  if (!isObject(data)) return data;
  if (!Array.isArray(data)) {
    const fields = Object.entries(data).map(([field, inner]) => [field, untag(inner)]);
    return Object.fromEntries(fields);
  }

  const [kind, ...rest] = data as unknown[];
  const text = rest[0] as string;
  switch (kind) {
    case "undefined":
      return undefined;
    case "bigint":
      return BigInt(text);
    case "number":
      return Number(text);
    case "decimal":
      return decimal(text);
    case "bytes":
      return fromBase64Url(text);
    case "Buffer":
      return globalThis.Buffer?.from(fromBase64Url(text)) ?? fromBase64Url(text);
    case "Date":
      return new Date(text);
    case "URL":
      return new URL(text);
    case "URLSearchParams":
      return new URLSearchParams(text);
    case "Array":
      return rest.map(untag);
    case "Set":
      return new Set(rest.map(untag));
    case "Map":
      return new Map(rest.map(untag) as [unknown, unknown][]);
    default:
      throw new TypeError("Unknown tag");
  }
}

/**
 * A DynamoDB number that keeps all of its 38 digits. The document client sends what a boxed number's `toString()` gives.
 * The box also looks like a `NumberValue` to `tag`, because a later cursor may have to hold it again.
 */
export function decimal(value: string): unknown {
  if (/^-?\d+$/.test(value)) return BigInt(value);
  // The document client refuses a box whose own number is outside the safe range, though it never sends that number.
  const safeNumber = Math.min(Math.max(Number(value), Number.MIN_SAFE_INTEGER), Number.MAX_SAFE_INTEGER);
  return Object.assign(safeNumber, { value, toString: () => value, toAttributeValue: () => ({ N: value }) });
}

/** A short stand-in for a value, equal for equal values. Bytes are equal whichever class holds them. */
export function digest(value: unknown): string {
  const json = JSON.stringify(tag(value)) ?? "";
  return hash(json.replaceAll('["Buffer",', '["bytes",'));
}
