// A position after a page is its next marker. One inside it is the best that the API allows: the marker of the last item
// delivered, else a place in each list, else a count.
import { ListSnapshot } from "../places/list-snapshot.js";
import { formatPlace } from "../places/place.js";
import type { SourcePage } from "../source.js";
import { identitiesOf, markersOf } from "./item-callbacks.js";
import type { ChainPage } from "./marker-chain.js";
import type { PagedApi } from "./paged-api.js";
import type { MarkerPosition } from "./position.js";
import { spreadCount, type ResumedPage } from "./resume.js";

const MAX_ANCHORS_PER_LIST = 4;
/** Several lists share these, which keeps a cursor under 600 characters. */
const ANCHORS_PER_PAGE = 12;

/** The position inside a page, given how many items of each list have been delivered. */
type Locator = (counts: readonly number[]) => MarkerPosition;

export function toSourcePage<Item, Response>(
  api: PagedApi<Item, Response>,
  { page, skipped }: ResumedPage<Item, Response>,
  tracksItems = false,
): SourcePage<Item, Response, MarkerPosition> {
  const { request, response, done, failure } = page;
  const remainingLists = page.lists.map((list, index) => list.slice(skipped[index]));
  const lengths = remainingLists.map((list) => list.length);
  const items = concatLists(remainingLists);
  const { length } = items;

  // Items are noted before the consumer can change them, but only for a consumer that will ask.
  let locate = tracksItems || failure ? locatorFor(api, page) : undefined;

  function after(delivered: number): MarkerPosition {
    if (delivered === length && !failure) return positionAfter(page);
    locate ??= locatorFor(api, page);
    const counts = spreadCount(delivered, lengths).map((count, index) => count + (skipped[index] ?? 0));
    return counts.some((count) => count > 0) ? locate(counts) : { marker: page.sentMarker };
  }
  return { items, request, response, done, failure, after };
}

/** For a page whose positions are plain counts. `skip` may reach beyond it, if it is shorter than the one counted. */
export function toCountedPage<Item, Response>(
  page: ChainPage<Item, Response>,
  allItems: readonly Item[],
  skip: number,
): SourcePage<Item, Response, MarkerPosition> {
  const { request, response, done, failure, pinnedSize: pageSize } = page;
  const { length } = allItems;

  function after(delivered: number): MarkerPosition {
    const count = skip + delivered;
    if (count < length || failure) return { marker: page.sentMarker, skip: count, pageSize };
    if (count > length && !done) return { marker: page.nextMarker, skip: count - length, pageSize };
    return positionAfter(page);
  }
  return { items: allItems.slice(skip), request, response, done, failure, after };
}

/** Several times as fast as `flat`. */
export const concatLists = <Item>(lists: readonly Item[][]): Item[] => ([] as Item[]).concat(...lists);

function positionAfter({ done, nextMarker }: ChainPage<unknown, unknown>): MarkerPosition {
  return done ? { finished: true } : { marker: nextMarker };
}

function locatorFor<Item, Response>(api: PagedApi<Item, Response>, page: ChainPage<Item, Response>): Locator {
  const markers = markersOf(api, page);
  if (markers) return ([count = 0]) => ({ marker: markers[count - 1] });

  const snapshots = page.lists.map((_, index) => new ListSnapshot(identitiesOf(api, page, index), page.nextMarker));
  return (counts) => {
    const startedLists = counts.filter((count) => count > 0).length;
    const anchorCount = Math.min(Math.ceil(ANCHORS_PER_PAGE / startedLists), MAX_ANCHORS_PER_LIST);
    const places = snapshots.map((snapshot, index) => snapshot.placeAfter(counts[index] ?? 0, anchorCount));
    return { marker: page.sentMarker, places: places.map(formatPlace), pageSize: page.pinnedSize };
  };
}
