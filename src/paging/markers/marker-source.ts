// The page step of every API that pages by a marker: ask for a page, decide what follows it, and give its items their
// positions. To resume inside a page, it reads that page again and leaves out what was delivered.
import { describe, isCount } from "../../common/expect.js";
import type { Command } from "../../common/sdk-shapes.js";
import { withOwnSignal } from "../../seq/abort.js";
import type { Awaitable } from "../../seq/types.js";
import { hasOnlyFields, isTrue, type CursorOwner } from "../cursor/cursors.js";
import { noteOf, type ItemNote } from "../cursor/digest.js";
import { digest } from "../cursor/tagged-json.js";
import { markerLoop, PageFailure, unreadablePage } from "../errors/failure.js";
import { DONE, type NextPage, type PageEnd, type Reading, type Source, type SourcePage } from "../source.js";
import { LoopGuard } from "./loop-guard.js";
import { isPlaceText, PlaceSearch, placesIn, type Finding } from "./place.js";

/** An API in which each response names the marker of the next request. */
export interface PagedApi<Item, Response> extends CursorOwner {
  readonly firstMarker: unknown;
  /** A response that echoes its request's marker is the normal end. */
  readonly endsOnSameMarker?: boolean | undefined;
  /** Whether a marker out of a cursor has this API's shape. */
  readonly acceptsMarker?: ((marker: unknown) => boolean) | undefined;
  /** What tells an item from all others. Without it, a cursor knows an item by all of its fields. */
  readonly keyOf?: ((item: Item) => unknown) | undefined;
  /** The marker that starts just after an item, where there is one. */
  readonly markerOf?: ((item: Item, markers: PageMarkers) => unknown) | undefined;
  /** Throws a `PageFailure`. `undefined` ends the listing with no page. */
  fetchPage(wanted: PageRequest, send: Send): Promise<FetchedPage<Item, Response> | undefined>;
}

/** Gives a string or number that no other item has. `undefined` compiles, as the SDK's fields are optional, but throws. */
export type KeyOf<Item> = (item: Item) => string | number | undefined;

export interface PageMarkers {
  readonly sentMarker: unknown;
  readonly nextMarker: unknown;
}

export interface PageRequest {
  readonly marker: unknown;
  /** An earlier `FetchedPage.pinnedSize`, to use in place of the listing's page size. */
  readonly pinnedSize?: number | undefined;
}

/** Makes one request, under the listing's limiter and signal. */
export type Send = <Result>(request: (signal: AbortSignal) => Awaitable<Result>, command?: Command) => Promise<Result>;

/** What a service answered. */
export interface FetchedPage<Item, Response> {
  /** The lists of the response, whose items are delivered one list after another. Most APIs have one. */
  readonly lists: Item[][];
  readonly request: unknown;
  readonly response: Response;
  readonly nextMarker: unknown;
  /** Without this flag, the marker decides whether more follows. */
  readonly isTruncated?: boolean | undefined;
  /** The page size that was asked for, where another would change the order of the items. 0 is the service's own. */
  readonly pinnedSize?: number | undefined;
  /** Set where only the start of the response could be read. The listing delivers `lists`, and then fails. */
  readonly failure?: PageFailure | undefined;
}

export interface MarkerPosition {
  /** The marker of the page to ask for. */
  readonly marker?: unknown;
  /** What has been delivered of that page: a place for each of its lists. */
  readonly places?: readonly string[] | undefined;
  /** What older cursors hold in place of `places`: the number of items delivered from that page on. */
  readonly skip?: number | undefined;
  /** The page size to ask for again, where the order of items depends on it. 0 is the service's own. */
  readonly pageSize?: number | undefined;
  readonly finished?: true | undefined;
}

export type MarkerSource<Item, Response> = Source<Item, Response, MarkerPosition>;

type Answer<Item, Response> = FetchedPage<Item, Response> & PageMarkers & { readonly end: PageEnd | undefined };

/** Empty pages show nothing of the place, and a filter can make any number of them. A search gives up after this many. */
const MAX_EMPTY_PAGES_SEARCHED = 10;

export const isInsidePage = ({ places, skip = 0 }: MarkerPosition): boolean => places !== undefined || skip > 0;

/** `undefined`, `null` and `""` are no marker. */
export function markerOrNone<Marker>(marker: Marker | null | undefined): Marker | undefined {
  return marker === null || marker === "" ? undefined : marker;
}

/** Several times as fast as `flat`. */
export const concatLists = <Item>(lists: readonly Item[][]): Item[] => ([] as Item[]).concat(...lists);

export function markerSource<Item, Response>(api: PagedApi<Item, Response>): MarkerSource<Item, Response> {
  const { op, identity, request, firstMarker, acceptsMarker = () => true } = api;
  const fieldChecks = {
    marker: acceptsMarker,
    places: (value: unknown) => Array.isArray(value) && value.every(isPlaceText),
    skip: isCount,
    pageSize: isCount,
    finished: isTrue,
  };
  return {
    op,
    identity,
    request,
    start: { marker: firstMarker },
    isPosition: (value): value is MarkerPosition => hasOnlyFields(value, fieldChecks),
    open: (from, reading) => openAt(api, from, reading),
  };
}

function openAt<Item, Response>(
  api: PagedApi<Item, Response>,
  from: MarkerPosition,
  reading: Reading,
): NextPage<Item, Response, MarkerPosition> {
  if (from.finished) return (): Promise<undefined> => Promise.resolve(undefined);
  const nextAnswer = followMarkers(api, from, reading);
  let resumedPages: SourcePage<Item, Response, MarkerPosition>[] | undefined;

  return async () => {
    resumedPages ??= isInsidePage(from) ? await resume(api, from, nextAnswer, reading) : [];
    if (resumedPages.length > 0) return resumedPages.shift();
    const answer = await nextAnswer();
    return answer && toSourcePage(api, answer, [], reading);
  };
}

/** Gives a function that fetches one page after another, and `undefined` after the last. */
function followMarkers<Item, Response>(
  api: PagedApi<Item, Response>,
  from: MarkerPosition,
  { signal, limiter, aroundSend }: Reading,
): () => Promise<Answer<Item, Response> | undefined> {
  const sendNow: Send = (request, command) => {
    const sendOnce = (): Promise<Awaited<ReturnType<typeof request>>> => withOwnSignal(signal, request);
    return aroundSend && command ? (aroundSend(sendOnce, command) as ReturnType<typeof sendOnce>) : sendOnce();
  };
  const send: Send = limiter ? (request, command) => limiter.run(() => sendNow(request, command), signal) : sendNow;
  const guard = new LoopGuard(from.marker);
  let wanted: PageRequest = { marker: from.marker, pinnedSize: from.pageSize };
  let end: PageEnd | undefined;

  return async () => {
    if (end?.kind === "failed") throw end.failure;
    if (end) return undefined;

    const sentMarker = wanted.marker;
    const page = await api.fetchPage(wanted, send);
    end = page ? endOf(page, sentMarker, guard, api.endsOnSameMarker) : DONE;
    wanted = { marker: page?.nextMarker };
    return page && { ...page, sentMarker, end };
  };
}

/** Decides what follows a response. The normal ends are checked first, because a last page may well repeat its marker. */
function endOf(
  { request, response, nextMarker, isTruncated, failure }: FetchedPage<unknown, unknown>,
  sentMarker: unknown,
  guard: LoopGuard,
  endsOnSameMarker = false,
): PageEnd | undefined {
  if (failure) return { kind: "failed", failure };
  if (isTruncated === false) return DONE;
  if (nextMarker === undefined) {
    if (!isTruncated) return DONE;
    const problem = "it is truncated but names no next marker";
    return { kind: "failed", failure: new PageFailure(problem, { code: "missing-marker", request, response }) };
  }
  if (endsOnSameMarker && digest(nextMarker) === digest(sentMarker)) return DONE;
  if (guard.repeats(nextMarker)) throw markerLoop(request, response);
  return undefined;
}

/** Reads pages until it can tell where the position lies. Gives the pages from there on, without what was delivered. */
async function resume<Item, Response>(
  api: PagedApi<Item, Response>,
  { places = [], skip = 0 }: MarkerPosition,
  nextAnswer: () => Promise<Answer<Item, Response> | undefined>,
  reading: Reading,
): Promise<SourcePage<Item, Response, MarkerPosition>[]> {
  const { maxPages = Infinity } = reading;
  const searches = places.map((place) => new PlaceSearch(place));
  const answers: Answer<Item, Response>[] = [];
  const findingsByCount: Finding[][] = [];
  let leftToSkip = skip;
  let emptyPages = 0;

  for (let answer = await nextAnswer(); answer; answer = await nextAnswer()) {
    const lengths = answer.lists.map((list) => list.length);
    answers.push(answer);
    if (places.length > 0) notesOf(api, answer).forEach((items, index) => searches[index]?.add(items));
    findingsByCount.push(spreadCount(leftToSkip, lengths).map((count) => ({ skip: count, repeatsUntil: count })));
    leftToSkip = Math.max(leftToSkip - sum(lengths), 0);
    if (sum(lengths) === 0) emptyPages++;

    const needsMore = leftToSkip > 0 || searches.some((search) => search.needsMore);
    const mayReadMore = !answer.end && answers.length < maxPages && emptyPages < MAX_EMPTY_PAGES_SEARCHED;
    if (!needsMore || !mayReadMore) break;
  }

  const findings = skip > 0 ? findingsByCount : spreadFindings(searches, answers);
  const pages = answers.map((answer, index) => toSourcePage(api, answer, findings[index] ?? [], reading));
  const firstWithItems = pages.findIndex((page) => page.items.length > 0);
  const pagesSkipped = firstWithItems < 0 ? Math.max(pages.length - 1, 0) : firstWithItems;
  return pages.slice(pagesSkipped).map((page, index) => (index === 0 ? { ...page, pagesSkipped } : page));
}

/** A search counts a list's items over all the pages read. This gives each page its own share of each finding. */
function spreadFindings(searches: readonly PlaceSearch[], answers: readonly Answer<unknown, unknown>[]): Finding[][] {
  const sharesByList = searches.map((search, listIndex) => {
    const { skip, repeatsUntil } = search.find();
    const lengths = answers.map(({ lists }) => lists[listIndex]?.length ?? 0);
    const repeats = spreadCount(repeatsUntil, lengths);
    return spreadCount(skip, lengths).map((count, page) => ({ skip: count, repeatsUntil: repeats[page] ?? 0 }));
  });
  return answers.map((_, page) => sharesByList.map((shares) => shares[page] as Finding));
}

function toSourcePage<Item, Response>(
  api: PagedApi<Item, Response>,
  answer: Answer<Item, Response>,
  findings: readonly Finding[],
  { tracksItems }: Reading,
): SourcePage<Item, Response, MarkerPosition> {
  const { request, response, end, sentMarker, nextMarker, pinnedSize } = answer;
  const skipped = answer.lists.map((_, index) => findings[index]?.skip ?? 0);
  const lists = answer.lists.map((list, index) => list.slice(skipped[index]));
  const lengths = lists.map((list) => list.length);
  const hasFailed = end?.kind === "failed";

  // Items are noted before the consumer can change them, but only for a consumer that will ask for their positions.
  let inside = tracksItems || hasFailed ? wayInside(api, answer) : undefined;

  function after(delivered: number): MarkerPosition {
    if (delivered === sum(lengths) && !hasFailed) return end ? { finished: true } : { marker: nextMarker };
    const counts = spreadCount(delivered, lengths).map((count, index) => count + (skipped[index] ?? 0));
    if (sum(counts) === 0) return { marker: sentMarker };

    inside ??= wayInside(api, answer);
    if (inside.kind === "markers") return { marker: inside.markers[sum(counts) - 1] };
    return { marker: sentMarker, places: inside.placesAfter(counts), pageSize: pinnedSize };
  }

  const keyOf = inside?.kind === "markers" ? (item: Item) => api.markerOf?.(item, answer) : api.keyOf;
  // An item with a key is missing only if it has been deleted, and then nothing repeats.
  const repeatCount = api.keyOf ? 0 : countRepeats(findings, lengths);
  return { items: concatLists(lists), request, response, end, after, keyOf, repeatCount };
}

/** The number of a page's items up to the last one that may have been delivered before. */
function countRepeats(findings: readonly Finding[], lengths: readonly number[]): number {
  const listIndex = findings.findLastIndex(({ skip, repeatsUntil }) => repeatsUntil > skip);
  const finding = findings[listIndex];
  return finding ? sum(lengths.slice(0, listIndex)) + finding.repeatsUntil - finding.skip : 0;
}

/** The two ways to resume inside a page: by the service's own marker for an item, or else by digests. */
type InsidePage =
  | { readonly kind: "markers"; readonly markers: readonly unknown[] }
  | { readonly kind: "digests"; readonly placesAfter: (counts: readonly number[]) => string[] };

function wayInside<Item>(api: PagedApi<Item, unknown>, answer: Answer<Item, unknown>): InsidePage {
  const { markerOf } = api;
  const [markers] = markerOf ? mapItems(answer, (item) => markerOf(item, answer)) : [];
  if (markers && !markers.includes(undefined)) return { kind: "markers", markers };
  return { kind: "digests", placesAfter: placesIn(notesOf(api, answer)) };
}

function notesOf<Item>({ keyOf }: PagedApi<Item, unknown>, answer: Answer<Item, unknown>): ItemNote[][] {
  return mapItems(answer, (item) => noteOf(item, keyOf));
}

/** `keyOf` and `markerOf` are the user's code. A page on which one throws fails like any other that cannot be read. */
function mapItems<Item, Result>(page: FetchedPage<Item, unknown>, callback: (item: Item) => Result): Result[][] {
  try {
    return page.lists.map((list) => list.map(callback));
  } catch (cause) {
    throw unreadablePage(cause, page.request, page.response);
  }
}

/** Wraps a user's `keyOf`, and refuses a key that would make different items look alike. */
export function checkedKeyOf<Item>(keyOf: (item: Item) => unknown): (item: Item) => unknown {
  return (item) => {
    const key = keyOf(item);
    if (typeof key === "string" || typeof key === "number") return key;
    throw new TypeError(`expected keyOf to give a string or a number, got ${describe(key)}`);
  };
}

const sum = (numbers: readonly number[]): number => numbers.reduce((total, number) => total + number, 0);

/** Shares a count out over lists of these lengths, filling the first list first. */
function spreadCount(count: number, lengths: readonly number[]): number[] {
  let remaining = count;
  return lengths.map((length) => {
    const share = Math.min(remaining, length);
    remaining -= share;
    return share;
  });
}
