// S3 sends versions and delete markers mixed, newest first, and the SDK puts them into two lists. Their dates are only
// exact to the second, so the order is noted while the body is at hand.
import type { Fields } from "../../common/sdk-shapes.js";

const VERSION_START_TAG = /<(?:\w+:)?(Version|DeleteMarker)[\s/>]/g;

/** By `$metadata`, which every copy of a response shares. A field of the response would show in the user's logs. */
const rowOrders = new WeakMap<object, readonly string[]>();

/** The element name of each version and delete marker of a document, for when the SDK decodes the rows. */
export function findVersionRows(document: string): string[] {
  return Array.from(document.matchAll(VERSION_START_TAG), ([, name]) => name as string);
}

export function noteRowOrder({ $metadata }: Fields, elementNames: readonly string[]): void {
  if ($metadata) rowOrders.set($metadata, elementNames);
}

/** The element name of each row, in the order of the body. A mock's response has none. */
export function rowOrderOf({ $metadata }: { readonly $metadata?: object }): readonly string[] | undefined {
  return $metadata && rowOrders.get($metadata);
}
