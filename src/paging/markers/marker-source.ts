import type { NextPage, Reading, Source, SourcePage } from "../source.js";
import { MarkerChain, type ChainPage } from "./marker-chain.js";
import type { PagedApi } from "./paged-api.js";
import { isMarkerPosition, type MarkerPosition } from "./position.js";
import { resumeAtPlaces, spreadCount, type ResumedPage } from "./resume.js";
import { concatLists, toCountedPage, toSourcePage } from "./to-source-page.js";

export type MarkerSource<Item, Response> = Source<Item, Response, MarkerPosition>;

/** Makes a source of an API that pages by a marker. */
export function markerSource<Item, Response>(api: PagedApi<Item, Response>): MarkerSource<Item, Response> {
  const { op, identity, request, firstMarker, acceptsMarker = () => true } = api;
  return {
    op,
    identity,
    request,
    start: { marker: firstMarker },
    isPosition: (value): value is MarkerPosition =>
      isMarkerPosition(value) && (value.marker === undefined || acceptsMarker(value.marker)),
    open: (from, reading) => openAt(api, from, reading),
  };
}

function openAt<Item, Response>(
  api: PagedApi<Item, Response>,
  from: MarkerPosition,
  reading: Reading,
): NextPage<Item, Response, MarkerPosition> {
  const chain = new MarkerChain(api, from.marker, reading);
  let { places, skip = 0 } = from;
  let fetchedAhead: ResumedPage<Item, Response>[] = [];

  function applySkip(page: ChainPage<Item, Response>): SourcePage<Item, Response, MarkerPosition> {
    const count = skip;
    const lengths = page.lists.map((list) => list.length);
    skip = Math.max(count - lengths.reduce((sum, length) => sum + length, 0), 0);

    if (count > 0 && api.inVersion1Order) {
      return toCountedPage(page, api.inVersion1Order(concatLists(page.lists), page.response), count);
    }
    if (skip > 0 || !api.identityOf) return toCountedPage(page, concatLists(page.lists), count);
    return toSourcePage(api, { page, skipped: spreadCount(count, lengths) }, reading.tracksItems);
  }

  return async () => {
    if (from.finished) return undefined;
    if (places) {
      fetchedAhead = await resumeAtPlaces(api, chain, places, from.pageSize);
      places = undefined;
    }
    const resumed = fetchedAhead.shift();
    if (resumed) return toSourcePage(api, resumed, reading.tracksItems);

    const page = await chain.next(skip > 0 ? from.pageSize : undefined);
    return page && applySkip(page);
  };
}
