import type { Chunk } from "../../seq/types.js";
import { pageLimit } from "../errors/failure.js";
import { ChainFollower, lastMarkOf, type Chain, type Mark } from "./chain.js";

interface PageCounting {
  readonly onProgress?: ((progress: { readonly pages: number; readonly items: number }) => unknown) | undefined;
  readonly maxPages?: number | undefined;
}

/**
 * Makes a chain of many listings behave as a single listing does, as `listAcross` and `scanTable` need. Its errors have
 * the whole chain's cursor under `for await` too, and `onProgress` and `maxPages` count the pages of all its listings.
 */
export function asOneListing<Item>(chain: Chain<Item>, { onProgress, maxPages = Infinity }: PageCounting): Chain<Item> {
  async function* countPages(chunks: AsyncIterable<Chunk<Item, Mark>>): AsyncGenerator<Chunk<Item, Mark>, void> {
    let pages = 0;
    let items = 0;
    for await (const chunk of chunks) {
      const { page, end } = lastMarkOf(chunk);
      // A page without a response is none of the service's: it only says which listings there are.
      const endsPage = page?.response !== undefined;
      items += chunk.items.length;
      if (endsPage) pages++;
      if (endsPage && onProgress) await onProgress({ pages, items });
      yield chunk;
      if (pages >= maxPages && !end) {
        throw pageLimit(maxPages, undefined, page?.response).toError(chain.cursors.op, `on page ${pages}`);
      }
    }
  }

  return {
    ...chain,
    hasInnerListings: false,
    open({ from, tracking = {} }, signal) {
      return new ChainFollower(chain, from).follow(countPages(chain.open({ from, tracking }, signal)));
    },
  };
}
