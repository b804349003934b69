import {
  aBoolean,
  aFunction,
  aName,
  anything,
  check,
  checkOptions,
  describe,
  hasMethod,
  isRecord,
} from "../../common/expect.js";
import { metricIdParts, runWithMetricId } from "../../common/metric-id.js";
import { copyOf } from "../../common/plain-data.js";
import type { Awaitable, CallbackContext } from "../../seq/types.js";
import { extendsPosition, isString } from "../cursor/cursors.js";
import { digest } from "../cursor/tagged-json.js";
import { PageFailure, requestFailed } from "../errors/failure.js";
import { listSource, type Listing } from "../listing/listing.js";
import { listingRules, type ListingOptions } from "../listing/options.js";
import {
  checkedKeyOf,
  markerOrNone,
  markerSource,
  type KeyOf,
  type MarkerPosition,
  type PagedApi,
} from "../markers/marker-source.js";
import type { Source, SourcePage } from "../source.js";

/** What `load` returns for one page. */
export interface LoadResult<Item, Marker> {
  readonly items: readonly Item[] | undefined;
  /** The next page's marker. `undefined`, `null` and `""` end the listing. */
  readonly next?: Marker | null | undefined;
}

/** The second argument of `load`. */
export interface LoadContext extends CallbackContext {
  /** The `pageSize` option, where one was given. */
  readonly pageSize?: number;
}

/** The options of `paginate`. */
export interface PaginateOptions<Item, Marker, Response = LoadResult<Item, Marker>> extends ListingOptions {
  /** The first marker. It also gives markers their type. */
  readonly start?: Marker | null | undefined;
  /** Names the source. Its cursors then open only under the same `id`, and its errors carry it as `op`. */
  readonly id?: string | undefined;
  /** Tells each item from all others, where items differ from one request to the next. Default: all of its fields. */
  readonly keyOf?: KeyOf<Item> | undefined;
  /** An empty page ends the listing. */
  readonly stopOnEmpty?: boolean | undefined;
  /** Gives each page a key. A page whose key came before ends the listing, undelivered. */
  readonly stopOnSeen?: ((page: { readonly items: Item[] } & Response) => unknown) | undefined;
}

/**
 * Makes a listing of any paged API, with the same rules, cursors and errors as `lazyPage`.
 * `load` gets `start` first, and then each `next` that it returned.
 *
 * @example
 * const rows = paginate(
 *   async (page, { signal }) => ({ items: await fetchRows(page, signal), next: page + 1 }),
 *   { start: 1, stopOnEmpty: true },
 * );
 */
export function paginate<Item, Marker, Returned = unknown>(
  load: (marker: Marker, context: LoadContext) => Awaitable<LoadResult<Item, Marker>> & Returned,
  options: PaginateOptions<NoInfer<Item>, Marker, NoInfer<LoadResult<Item, Marker> & Awaited<Returned>>> & {
    readonly start: NonNullable<Marker>;
  },
): Listing<Item, LoadResult<Item, Marker> & Awaited<Returned>>;
/**
 * Makes a listing of any paged API, with the same rules, cursors and errors as `lazyPage`.
 * `load` gets `undefined` first, and then each `next` that it returned: a string, unless its parameter says otherwise.
 */
export function paginate<Item, Marker = string, Returned = unknown>(
  load: (marker: Marker | undefined, context: LoadContext) => Awaitable<LoadResult<Item, Marker>> & Returned,
  options?: PaginateOptions<NoInfer<Item>, Marker, NoInfer<LoadResult<Item, Marker> & Awaited<Returned>>>,
): Listing<Item, LoadResult<Item, Marker> & Awaited<Returned>>;
export function paginate<Item, Marker>(
  load: (marker: Marker | undefined, context: LoadContext) => Awaitable<LoadResult<Item, Marker>>,
  options: PaginateOptions<Item, Marker> = {},
): Listing<Item, LoadResult<Item, Marker>> {
  check("load", load, aFunction);
  checkOptions("options", options, {
    ...listingRules,
    id: aName,
    start: anything,
    keyOf: aFunction,
    stopOnEmpty: aBoolean,
    stopOnSeen: aFunction,
  });
  return listSource(stopOnSeenSource(toApi(load, options), options.stopOnSeen), options);
}

function toApi<Item, Marker>(
  load: (marker: Marker | undefined, context: LoadContext) => Awaitable<LoadResult<Item, Marker>>,
  options: PaginateOptions<Item, Marker>,
): PagedApi<Item, LoadResult<Item, Marker>> {
  const { id = "paginate", stopOnEmpty, pageSize, keyOf } = options;
  const firstMarker = markerOrNone(copyOf(options.start));
  const metricId = options.metricId === undefined ? undefined : metricIdParts(options.metricId);

  function callLoad(marker: unknown, signal: AbortSignal): Awaitable<LoadResult<Item, Marker>> {
    const context = pageSize ? { signal, pageSize } : { signal };
    const call = (): ReturnType<typeof load> => load(marker as Marker, context);
    return metricId ? runWithMetricId(metricId, call) : call();
  }

  return {
    op: id,
    identity: [id, firstMarker],
    firstMarker,
    keyOf: keyOf && checkedKeyOf(keyOf),
    async fetchPage({ marker }, send) {
      const response = await send((signal) => callLoad(marker, signal)).catch((cause: unknown) => {
        throw requestFailed(cause, marker);
      });
      const items = itemsOfResult<Item>(response, marker);
      const nextMarker = stopOnEmpty && items.length === 0 ? undefined : markerOrNone(response.next);
      return { lists: [items], request: marker, response, nextMarker };
    },
  };
}

const EXPECTED = "expected load to return { items, next? }";
const LOOKS_LIKE_MARKER = /^next|^(marker|cursor|(continuation|page)?token|LastEvaluatedKey)$/i;

/** Checks what a user's `load` returned, and gives its items. */
export function itemsOfResult<Item>(result: unknown, request: unknown): Item[] {
  const problem = findProblem(result);
  if (problem) throw wrongShape(problem, request, result);
  return (result as { items?: Item[] }).items ?? [];
}

export const wrongShape = (problem: string, request: unknown, response: unknown): PageFailure =>
  new PageFailure(problem, { code: "malformed-page", category: "incorrect", request, response });

function findProblem(result: unknown): string | undefined {
  if (!isRecord(result)) return `${EXPECTED}, got ${describe(result)}`;
  if (!("items" in result)) return `${EXPECTED}, got an object with no items`;
  if (!Array.isArray(result.items ?? [])) return `${EXPECTED} with items as an array, got ${describe(result.items)}`;
  if (!isData(result.next)) return `${EXPECTED} with next as data, got ${describe(result.next)}`;
  if ("next" in result) return undefined;

  // A `nextToken` in place of `next` would end the listing after one page, without a word.
  const misnamed = Object.keys(result).find((field) => LOOKS_LIKE_MARKER.test(field) && result[field]);
  return misnamed && `${EXPECTED}, got ${describe(misnamed)} in place of next`;
}

function isData(value: unknown): boolean {
  return typeof value !== "function" && typeof value !== "symbol" && !hasMethod(value, "then");
}

const MAX_KEYS_IN_CURSOR = 100;

interface SeenPosition extends MarkerPosition {
  /** Digests of the keys of the latest pages. */
  readonly seen?: readonly string[] | undefined;
}

interface SeenKeys {
  readonly before: readonly string[];
  readonly including: readonly string[];
}

const isStrings = (value: unknown): boolean => Array.isArray(value) && value.every(isString);

/** For an API that never says that it has ended, but starts over or repeats its last page. Such a page is not delivered. */
function stopOnSeenSource<Item, Response extends object>(
  api: PagedApi<Item, Response>,
  keyOfPage: ((page: { items: Item[] } & Response) => unknown) | undefined,
): Source<Item, Response, SeenPosition> {
  const plain = markerSource(api);
  // A cursor that holds seen keys still opens once the program no longer passes `stopOnSeen`.
  const isPosition = (value: unknown): value is SeenPosition =>
    extendsPosition(value, { seen: isStrings }, plain.isPosition);
  if (!keyOfPage) return { ...plain, isPosition };

  return {
    ...plain,
    isPosition,
    open(from, reading) {
      let latestKeys = from.seen ?? [];
      const allKeys = new Set(latestKeys);
      const keysByResponse = new WeakMap<Response, SeenKeys>();

      const fetchPage: typeof api.fetchPage = async (wanted, send) => {
        const page = await api.fetchPage(wanted, send);
        if (!page) return undefined;
        const key = digest(await keyOfPage({ ...page.response, items: page.lists[0] ?? [] }));
        if (allKeys.has(key)) return undefined;

        const before = latestKeys;
        allKeys.add(key);
        latestKeys = [...before, key].slice(-MAX_KEYS_IN_CURSOR);
        keysByResponse.set(page.response, { before, including: latestKeys });
        return page;
      };

      const nextPage = markerSource({ ...api, fetchPage }).open(from, reading);
      return async () => {
        const page = await nextPage();
        return page && withSeenKeys(page, keysByResponse.get(page.response));
      };
    },
  };
}

function withSeenKeys<Item, Response>(
  page: SourcePage<Item, Response, MarkerPosition>,
  keys: SeenKeys | undefined,
): SourcePage<Item, Response, SeenPosition> {
  const { length } = page.items;
  function after(count: number): SeenPosition {
    const position = page.after(count);
    if (position.finished) return position;
    // A cursor inside this page fetches it again, so it must not count as seen yet.
    return { ...position, seen: count < length ? keys?.before : keys?.including };
  }
  return { ...page, after };
}
