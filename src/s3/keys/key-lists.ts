// Reads the keys, common prefixes and key markers of a response, as they are stored, whether or not they were encoded.
import type { Fields } from "../../common/sdk-shapes.js";
import { concatLists } from "../../paging/markers/marker-source.js";
import { isBefore } from "./key-order.js";
import { decodeIfEncoded, storedKey } from "./url-encoding.js";

/** An object, version, delete marker, upload or common prefix. */
export interface Row {
  readonly Key?: string | undefined;
  readonly Prefix?: string | undefined;
}

export const REPLACEMENT_CHARACTER = "\ufffd";
const NOT_IN_XML = /[^\t\n\r -\ufffd]/g;
const LIST_FIELDS = ["Contents", "Versions", "DeleteMarkers", "Uploads", "CommonPrefixes"];

/** A row's key or prefix. */
export const nameOf = (row: Row): string => row.Key ?? row.Prefix ?? "";

/** Each list of keys or common prefixes that a response has. */
export function keyListsOf(response: object): [field: string, rows: Row[]][] {
  const fields = response as Fields;
  const present = LIST_FIELDS.filter((field) => Array.isArray(fields[field]));
  return present.map((field) => [field, fields[field] as Row[]]);
}

export const rowsOf = (response: object): Row[] => concatLists(keyListsOf(response).map(([, rows]) => rows));

/** The key or prefix of each of a page's items, as stored. */
export function keysOf({
  items,
  response,
}: {
  readonly items: readonly unknown[];
  readonly response: object;
}): string[] {
  return (items as Row[]).map((row) => storedKey(response, nameOf(row)));
}

/** The key or prefix of every row of a response, as stored. */
export const namesOf = (response: object): string[] => keysOf({ items: rowsOf(response), response });

/** The name of the last row of each list, as stored. */
export function lastNamesOf(response: object): string[] {
  return keysOf({ items: keyListsOf(response).flatMap(([, rows]) => rows.slice(-1)), response });
}

/** The last key or common prefix of a response, as stored, or `""`. */
export function lastNameOf(response: object): string {
  return lastNamesOf(response).reduce((last, name) => (isBefore(last, name) ? name : last), "");
}

/** SeaweedFS sends the last key as its token or marker, with U+FFFD for each character that XML cannot carry. */
export function repairToken(response: object, token = ""): string {
  if (!token.includes(REPLACEMENT_CHARACTER)) return token;
  const original = lastNamesOf(response).find((name) => name.replace(NOT_IN_XML, REPLACEMENT_CHARACTER) === token);
  return original ?? token;
}

/**
 * A response's next key marker, as stored. It must go back in that form, or the next page would start elsewhere. Some
 * servers send the marker raw although they encode the keys. The page's last row, which the marker names, tells which.
 */
export function storedMarker(response: object, marker = ""): string {
  if ((response as Fields).EncodingType !== "url") return marker;
  const raw = repairToken(response, marker);
  const decoded = decodeIfEncoded(raw);

  // In a bucket with versions, SeaweedFS adds this ending to the key.
  const lastNames = lastNamesOf(response).flatMap((name) => [name, `${name}.versions`]);
  if (!lastNames.includes(raw)) return decoded;
  if (!lastNames.includes(decoded)) return raw;
  return isBefore(decoded, raw) ? raw : decoded;
}
