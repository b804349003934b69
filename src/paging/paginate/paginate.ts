import { aBoolean, aFunction, aName, anything, check, checkOptions } from "../../common/expect.js";
import { metricIdParts, runWithMetricId } from "../../common/metric-id.js";
import type { Awaitable, CallbackContext } from "../../seq/types.js";
import { requestFailed } from "../errors/failure.js";
import { listSource } from "../listing/list-source.js";
import type { Listing } from "../listing/listing.js";
import { itemsOfResult } from "./load-result.js";
import { listingRules, type ListingOptions } from "../listing/options.js";
import { markerOrNone } from "../markers/position.js";
import type { Source } from "../source.js";
import { digest } from "../cursor/tagged-json.js";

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
  /** An empty page ends the listing. */
  readonly stopOnEmpty?: boolean | undefined;
  /** Gives each page a key. A page whose key came before ends the listing, undelivered. */
  readonly stopOnSeen?: ((page: { readonly items: Item[] } & Response) => unknown) | undefined;
}

/** How many `stopOnSeen` keys a cursor carries. */
const KEYS_IN_CURSOR = 100;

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
    stopOnEmpty: aBoolean,
    stopOnSeen: aFunction,
  });
  const { id = "paginate", stopOnEmpty, stopOnSeen, pageSize } = options;
  const start = markerOrNone(options.start);
  const metricId = options.metricId === undefined ? undefined : metricIdParts(options.metricId);
  // Every key of an iteration, found through the recent ones that its position carries.
  const allSeen = new WeakMap<readonly string[], Set<string>>();

  const source: Source<Item, LoadResult<Item, Marker>> = {
    op: () => id,
    identity: [id, start],
    start,
    async read({ marker, seen = [] }, { send }) {
      const response = await send((signal) => {
        const call = (): ReturnType<typeof load> => load(marker as Marker, { signal, ...(pageSize && { pageSize }) });
        return metricId ? runWithMetricId(metricId, call) : call();
      }).catch((cause: unknown) => {
        throw requestFailed(cause, marker);
      });
      const items = itemsOfResult<Item>(response, marker);
      const next = stopOnEmpty && items.length === 0 ? undefined : markerOrNone(response.next);
      const fetched = { items, request: marker, response, next };
      if (!stopOnSeen) return fetched;

      const key = digest(await stopOnSeen({ ...response, items }));
      const keys = allSeen.get(seen) ?? new Set(seen);
      if (keys.has(key)) return undefined;
      const recent = [...seen, key].slice(-KEYS_IN_CURSOR);
      allSeen.set(recent, keys.add(key));
      // A cursor inside this page fetches it again, so it must not count as seen yet.
      return { ...fetched, bookmark: (count) => ({ seen: count < items.length ? seen : recent }) };
    },
  };
  return listSource(source, options);
}
