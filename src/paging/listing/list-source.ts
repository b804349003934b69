import type { Source } from "../source.js";
import { Listing } from "./listing.js";
import type { ListingOptions } from "./options.js";
import { PageReader } from "./page-reader.js";

/** Makes a listing of a source. The options have been checked. */
export function listSource<Item, Response, Position>(
  source: Source<Item, Response, Position>,
  options: ListingOptions,
): Listing<Item, Response> {
  return new Listing(new PageReader<Item, Response>(source, { ...options }));
}
