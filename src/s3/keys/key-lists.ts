import type { Fields } from "../../common/sdk-shapes.js";
import { concatLists } from "../../paging/markers/marker-source.js";
import { isBefore } from "./key-order.js";
import { storedKey } from "./url-encoding.js";

/** An object, version, delete marker, upload or common prefix. */
export interface Row {
  readonly Key?: string | undefined;
  readonly Prefix?: string | undefined;
}

const LIST_FIELDS = ["Contents", "Versions", "DeleteMarkers", "Uploads", "CommonPrefixes"];

/** A row's key or prefix. */
export const nameOf = (row: Row): string => row.Key ?? row.Prefix ?? "";

/** Each list of keys or common prefixes that a response has. */
export function keyListsOf(response: object): [field: string, rows: Row[]][] {
  const fields = response as Fields;
  const present = LIST_FIELDS.filter((field) => Array.isArray(fields[field]));
  return present.map((field) => [field, fields[field] as Row[]]);
}

export function rowsOf(response: object): Row[] {
  return concatLists(keyListsOf(response).map(([, rows]) => rows));
}

/** The name of the last row of each list, as stored. */
export function lastNamesOf(response: object): string[] {
  const lastRows = keyListsOf(response).flatMap(([, rows]) => rows.slice(-1));
  return lastRows.map((row) => storedKey(response, nameOf(row)));
}

/** The last key or common prefix of a response, as stored, or `""`. */
export function lastNameOf(response: object): string {
  return lastNamesOf(response).reduce((last, name) => (isBefore(last, name) ? name : last), "");
}
