import type { Fields } from "../../common/sdk-shapes.js";
import { nameOf, type Row } from "../keys/key-lists.js";
import { storedKey } from "../keys/url-encoding.js";

interface Page {
  readonly items: readonly unknown[];
  readonly response: Fields;
}

/** The key or prefix of each item, as stored. */
export function keysOf({ items, response }: Page): string[] {
  return (items as Row[]).map((row) => storedKey(response, nameOf(row)));
}

const isPrefix = (item: unknown): boolean => (item as Row).Prefix !== undefined;

/** The common prefixes that are no items, as in `listObjects` with a `Delimiter`. They reach the caller by `pages()`. */
export function prefixesBesideItems({ items, response }: Page): string[] {
  if (!response.CommonPrefixes || items.some(isPrefix)) return [];
  return keysOf({ items: response.CommonPrefixes as Row[], response });
}

/** An item that is a common prefix. */
export interface PrefixItem {
  readonly index: number;
  readonly prefix: string;
}

export function prefixItems({ items, response }: Page, keys: readonly string[]): PrefixItem[] {
  if (!response.CommonPrefixes) return [];
  return keys.map((prefix, index) => ({ index, prefix })).filter(({ index }) => isPrefix(items[index]));
}

/**
 * Whether a prefix, from item `from` on, follows `key` only because of its delimiter, as `a/` follows `a.txt`. SeaweedFS
 * lists that prefix first, which does not show since the two come in separate lists, and would lose it when asked to
 * start after `a.txt`. A cursor there holds `unordered` beside its key, and the key is trusted only if the prefix comes.
 */
export function hasLatePrefix(prefixes: readonly PrefixItem[], from: number, key: string): boolean {
  return prefixes.some(({ index, prefix }) => index >= from && key.startsWith(prefix.slice(0, -1)));
}
