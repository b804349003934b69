import type { Fields } from "../../common/sdk-shapes.js";
import { storedKey } from "../keys/url-encoding.js";

interface Rows {
  readonly items: readonly unknown[];
  readonly response: Fields;
}

interface Row {
  readonly Key?: string;
  readonly Prefix?: string;
}

/** The key or prefix of each item, as stored. */
export function keysOf({ items, response }: Rows): string[] {
  return (items as Row[]).map((row) => storedKey(response, row.Key ?? row.Prefix));
}

const isFolder = (row: unknown): boolean => (row as Row).Prefix !== undefined;

/** The common prefixes that are no items, as in `listObjects` with a `Delimiter`. They reach the caller by `pages()`. */
export function foldersBeside({ items, response }: Rows): string[] {
  if (!response.CommonPrefixes || items.some(isFolder)) return [];
  return keysOf({ items: response.CommonPrefixes as Row[], response });
}

/** The index and name of each item that is a common prefix. */
export function folderItems({ items, response }: Rows, keys: readonly string[]): [index: number, name: string][] {
  if (!response.CommonPrefixes) return [];
  return [...keys.entries()].filter(([index]) => isFolder(items[index]));
}

/**
 * Whether a folder from row `from` on follows `key` only because of its delimiter, as `a/` follows `a.txt`. SeaweedFS
 * lists that folder first, which does not show since the two come in separate lists, and would lose it when asked to
 * start after `a.txt`. A cursor there holds `unordered` beside its key, and the key is trusted only if the folder comes.
 */
export function hasLateFolder(folders: readonly [number, string][], from: number, key: string): boolean {
  return folders.some(([index, name]) => index >= from && key.startsWith(name.slice(0, -1)));
}
