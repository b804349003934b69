import { Cursors } from "../cursor/cursors.js";
import { Listing } from "./listing.js";
import type { ListingOptions } from "./options.js";
import { isPosition, type Position } from "../markers/position.js";
import { readPages } from "../markers/read-pages.js";
import type { Source } from "../source.js";

/** Puts a source through the page loop. The options have been checked. */
export function listSource<Item, Response>(
  source: Source<Item, Response>,
  options: ListingOptions,
): Listing<Item, Response> {
  const { cursor, limiter, maxPages } = options;
  const cursors = new Cursors(source);
  const fits = (value: unknown): value is Position =>
    isPosition(value) && (value.marker === undefined || source.acceptsMarker?.(value.marker) !== false);

  return new Listing(
    async function* (signal) {
      const from = cursors.read(cursor, fits);
      const start = from ?? { marker: source.start };
      const nextPage = readPages(source, {
        from,
        signal,
        limiter,
        maxPages,
        toError: (failure, pageNumber, at) =>
          failure.toError(source.op(), `on page ${pageNumber}`, cursors.write(at), cursors.write(start)),
      });
      for (let page; (page = await nextPage());) yield page;
    },
    cursors,
    options,
  );
}
