import { aBoolean, aFunction, aName, anything, check, checkOptions } from "../../common/expect.js";
import { metricIdParts, runWithMetricId } from "../../common/metric-id.js";
import type { Awaitable, CallbackContext } from "../../seq/types.js";
import { requestFailed } from "../errors/failure.js";
import { listSource } from "../listing/list-source.js";
import type { Listing } from "../listing/listing.js";
import { listingRules, type ListingOptions } from "../listing/options.js";
import { checkedKeyOf, type KeyOf } from "../markers/item-callbacks.js";
import type { PagedApi } from "../markers/paged-api.js";
import { markerOrNone } from "../markers/position.js";
import { itemsOfResult } from "./load-result.js";
import { stopOnSeenSource } from "./stop-on-seen.js";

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
  /** Tells each item from all others, so that a cursor inside a page holds though the page changes. Default: a count. */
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
  const firstMarker = markerOrNone(options.start);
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
    identityOf: keyOf && checkedKeyOf(keyOf),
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
