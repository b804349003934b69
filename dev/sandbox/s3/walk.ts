import type { Bucket } from "./bucket.js";
import { byteOrder, directoryOrder, firstIndex, hashOrder, type KeyOrder } from "./key-order.js";

export interface Walk {
  prefix: string;
  delimiter: string;
  /** Only names above this one count. */
  startAfter: string;
  /** The last name of the page before. */
  resumeAfter: string;
  /** Says whether a key shows in this listing at all. */
  visible: (key: string) => boolean;
}

/** The common prefix that a key rolls up into, if any. A common prefix is its own. */
export function commonPrefix(
  key: string,
  { prefix, delimiter }: Pick<Walk, "prefix" | "delimiter">,
): string | undefined {
  const at = delimiter === "" ? -1 : key.indexOf(delimiter, prefix.length);
  return at < 0 ? undefined : key.slice(0, at + delimiter.length);
}

/** The keys and common prefixes that a listing of the bucket meets, in the bucket's order. */
export function walkBucket(bucket: Bucket, walk: Walk): Iterable<string> {
  const { order, directoryBucket } = bucket.quirks;
  if (order === "directory") return walkReordered(bucket, walk, directoryOrder, directoryOrder);
  if (order === "unordered" || directoryBucket) return walkReordered(bucket, walk, hashOrder, byteOrder);
  return walkSorted(bucket.index, walk);
}

/** As on S3, a common prefix shows only if it is itself above the start: `a/1` as the start hides `a/`. */
export function* walkSorted(keys: readonly string[], walk: Walk): Generator<string> {
  const after = walk.resumeAfter || walk.startAfter;
  let at = firstIndex(keys, (key) => byteOrder(key, after) > 0 && byteOrder(key, walk.prefix) >= 0);
  for (let key = keys[at]; key?.startsWith(walk.prefix); key = keys[at]) {
    at++;
    if (!walk.visible(key)) continue;
    const folder = commonPrefix(key, walk);
    if (folder === undefined) {
      yield key;
    } else {
      if (byteOrder(folder, after) > 0) yield folder;
      at = firstIndex(keys, (other) => byteOrder(other, folder) > 0 && !other.startsWith(folder));
    }
  }
}

const reordered = new WeakMap<Bucket, { revision: number; order: KeyOrder; keys: string[] }>();

function* walkReordered(bucket: Bucket, walk: Walk, order: KeyOrder, startOrder: KeyOrder): Generator<string> {
  let cached = reordered.get(bucket);
  if (cached?.revision !== bucket.revision || cached.order !== order) {
    cached = { revision: bucket.revision, order, keys: bucket.index.toSorted(order) };
    reordered.set(bucket, cached);
  }
  const { prefix, delimiter, startAfter, resumeAfter, visible } = walk;
  const names = delimiter
    ? [...walkSorted(bucket.index, { ...walk, startAfter: "", resumeAfter: "" })].sort(order)
    : cached.keys;
  for (let at = resumeAfter ? firstIndex(names, (name) => order(name, resumeAfter) > 0) : 0; at < names.length; at++) {
    const name = names[at]!;
    if (startOrder(name, startAfter) > 0 && (delimiter || (name.startsWith(prefix) && visible(name)))) yield name;
  }
}
