// S3 sends versions and delete markers mixed, newest first, and the SDK puts them into two lists. Their dates are only
// exact to the second, so the order is noted while the body is at hand.
import type { Fields } from "../../common/sdk-shapes.js";

/** The rows of a listing's body. */
export interface Rows {
  /** The decoded rows, by the response's field. */
  readonly lists: Record<string, Fields[]>;
  /** The element name of each row, in the order of the body. */
  readonly order: string[];
}

const VERSION_START_TAG = /<(?:\w+:)?(Version|DeleteMarker)[\s/>]/g;

/** Kept by `$metadata`, which every copy of a response shares. A field of the response would show in the user's logs. */
const rowOrders = new WeakMap<object, readonly string[]>();

/** The element name of each version and delete marker of a document, for when the SDK decodes the rows. */
export function findVersionRows(document: string): string[] {
  return Array.from(document.matchAll(VERSION_START_TAG), ([, name]) => name as string);
}

/** Puts rows into the SDK's output, and notes their order. */
export function putRows(output: Fields, { lists, order }: Rows): Fields {
  if (output.$metadata) rowOrders.set(output.$metadata, order);
  return Object.assign(output, lists);
}

/** The element name of each row, in the order of the body. A mock's response has none. */
export function rowOrderOf({ $metadata }: { readonly $metadata?: object }): readonly string[] | undefined {
  return $metadata && rowOrders.get($metadata);
}
