// Goes back to a position inside a page: it fetches that page again, and works out which items to leave out.
import { PlaceSearch } from "../places/place-search.js";
import { parsePlace } from "../places/place.js";
import { identitiesOf } from "./item-callbacks.js";
import type { ChainPage, MarkerChain } from "./marker-chain.js";
import type { PagedApi } from "./paged-api.js";

/** Empty pages show nothing of the place, and a filter can make any number of them. */
const MAX_EMPTY_PAGES = 10;

export interface ResumedPage<Item, Response> {
  readonly page: ChainPage<Item, Response>;
  /** For each list, how many of its first items have been delivered before. */
  readonly skipped: readonly number[];
}

/** Gives the page that holds the places, and any later ones that had to be read in order to tell. */
export async function resumeAtPlaces<Item, Response>(
  api: PagedApi<Item, Response>,
  chain: MarkerChain<Item, Response>,
  places: readonly string[],
  pinnedSize: number | undefined,
): Promise<ResumedPage<Item, Response>[]> {
  const page = await chain.next(pinnedSize);
  if (!page) return [];

  const searches = places.map((text) => new PlaceSearch(parsePlace(text)));
  searches.forEach((search, index) => search.add(identitiesOf(api, page, index), page.nextMarker));

  // Where the order depends on the page size, one page does not go on where the last left off.
  const [search] = searches;
  if (!search || page.pinnedSize !== undefined) {
    return [{ page, skipped: searches.map((each) => each.countToSkip()) }];
  }
  const laterPages = await readFurther(api, chain, search);
  return skipAcross([page, ...laterPages], search.countToSkip());
}

async function readFurther<Item, Response>(
  api: PagedApi<Item, Response>,
  chain: MarkerChain<Item, Response>,
  search: PlaceSearch,
): Promise<ChainPage<Item, Response>[]> {
  const pages: ChainPage<Item, Response>[] = [];
  let emptyPages = 0;
  while (search.mayLieFurtherOn && emptyPages < MAX_EMPTY_PAGES && chain.hasMore) {
    const page = await chain.next();
    if (!page) break;
    const identities = identitiesOf(api, page, 0);
    if (identities.length === 0) emptyPages++;
    search.add(identities, page.nextMarker);
    pages.push(page);
  }
  return pages;
}

/** Leaves out the pages before the one in which the count ends. */
function skipAcross<Item, Response>(pages: ChainPage<Item, Response>[], count: number): ResumedPage<Item, Response>[] {
  const resumed: ResumedPage<Item, Response>[] = [];
  let remaining = count;
  for (const page of pages) {
    const length = page.lists[0]?.length ?? 0;
    if (remaining <= length) resumed.push({ page, skipped: [remaining] });
    remaining = Math.max(remaining - length, 0);
  }
  return resumed;
}

/** Shares a count out over lists, the first list first. */
export function spreadCount(count: number, lengths: readonly number[]): number[] {
  let remaining = count;
  return lengths.map((length) => {
    const share = Math.min(remaining, length);
    remaining -= share;
    return share;
  });
}
