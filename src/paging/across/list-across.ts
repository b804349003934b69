import { aBoolean, aFunction, aLimit, check, checkOptions, describe, hasMethod } from "../../common/expect.js";
import { anIterable, chunksOf } from "../../seq/from-iterable.js";
import { LazySignal } from "../../seq/lazy-signal.js";
import { emptyWeight, schedule } from "../../seq/schedule.js";
import type { Awaitable, CallbackContext, Chunk } from "../../seq/types.js";
import { asOneListing } from "../chain/as-one-listing.js";
import { chainOf, readInnerListing, type Chain, type ChainRequest, type Mark, type Tracking } from "../chain/chain.js";
import { Cursors } from "../cursor/cursors.js";
import { digest } from "../cursor/tagged-json.js";
import { requestFailed } from "../errors/failure.js";
import { PaginationError } from "../errors/pagination-error.js";
import { Listing } from "../listing/listing.js";
import { listingRules, type ListingOptions } from "../listing/options.js";
import { isJointPosition, JointProgress } from "./joint-progress.js";
import type { JointPosition, KeyedSource, OpenedSource, SourceItem } from "./joint-progress.js";
import { merge } from "./merge.js";

const OP = "listAcross";
const DEFAULT_CONCURRENCY = 8;
const MAX_SOURCES = 10_000;
const MAX_MERGED_SOURCES = 1000;
/** In order, all sources but one wait for their turn, and reading ahead is their only way to save time. */
const PAGES_AHEAD_IN_ORDER = 4;

const SLOW_SOURCES =
  "reading the sources uses up each run. Use flatMap on the listing of the sources, which reads it only as needed";

/** The options of `listAcross`. The other listing options belong to the listings that `open` returns. */
export interface ListAcrossOptions<Source, Item = never> extends Pick<
  ListingOptions,
  "cursor" | "scope" | "signal" | "onProgress"
> {
  /** Sources open at once. Under `compare` all are open, and it limits their requests. Default 8. */
  readonly concurrency?: number | undefined;
  /** Keeps the sources' order, and still reads ahead. Default `false`. */
  readonly ordered?: boolean | undefined;
  /** What the cursor knows a source by. It is required unless the sources are strings or numbers. */
  readonly sourceKey?: ((source: Source) => string | number | undefined) | undefined;
  /** Lets the others go on when a source fails. That one stays unfinished in the cursor. */
  readonly onError?: ((error: unknown, source: Source) => unknown) | undefined;
  /** Merges sources that are each sorted into one sorted listing. It takes no `ordered` or `onError`. */
  compare?(this: void, a: Item, b: Item): number;
}

/** A cursor cannot tell objects apart by itself. */
type SourceKeyIfNeeded<Source> = [Source] extends [never]
  ? unknown
  : [Source] extends [object]
    ? { readonly sourceKey: unknown }
    : unknown;

/** These distribute, so that `open` may return listings of several kinds. */
type ItemIn<Opened> = Opened extends Listing<infer Item> ? Item : never;
type ResponseIn<Opened> = Opened extends Listing<unknown, infer Response> ? Response : never;

type Sources<Source> = Iterable<Source> | AsyncIterable<Source>;
type OpenSource<Source> = (source: Source, context: CallbackContext) => Awaitable<Listing<unknown>>;
type JointChunks<Source> = AsyncGenerator<Chunk<SourceItem<Source, unknown>, Mark>, void>;

/**
 * Joins the listings of many regions, accounts, buckets or segments into one, with one cursor.
 *
 * @example
 * const functions = listAcross(regions, (region) => listItems(lambdaIn(region), new ListFunctionsCommand({})));
 * for await (const { source: region, item } of functions) console.log(region, item.FunctionName);
 */
export function listAcross<Source, Opened extends Listing<unknown>>(
  sources: Iterable<Source> | AsyncIterable<Source>,
  open: (source: Source, context: CallbackContext) => Opened | PromiseLike<Opened>,
  options: ListAcrossOptions<NoInfer<Source>, NoInfer<ItemIn<Opened>>> & SourceKeyIfNeeded<NoInfer<Source>>,
): Listing<SourceItem<Source, ItemIn<Opened>>, ResponseIn<Opened> | undefined>;
export function listAcross<Source extends string | number | undefined, Opened extends Listing<unknown>>(
  sources: Iterable<Source> | AsyncIterable<Source>,
  open: (source: Source, context: CallbackContext) => Opened | PromiseLike<Opened>,
  options?: ListAcrossOptions<NoInfer<Source>, NoInfer<ItemIn<Opened>>>,
): Listing<SourceItem<Source, ItemIn<Opened>>, ResponseIn<Opened> | undefined>;
export function listAcross<Source>(
  sources: Sources<Source>,
  open: OpenSource<Source>,
  options: ListAcrossOptions<Source, unknown> = {},
): Listing<SourceItem<Source, unknown>> {
  check("sources", sources, anIterable);
  check("open", open, aFunction);
  checkAcrossOptions(options);
  const settings = { ...options };
  const { cursor, scope, signal, compare, concurrency = DEFAULT_CONCURRENCY } = settings;
  // An array or a set is checked at the call. Anything else may be lazy, and each iteration reads it to its end first.
  const isLazy = !Array.isArray(sources) && !(sources instanceof Set);
  const knownSources = isLazy ? undefined : new SourceList(settings).addAll(sources as Iterable<Source>);
  // The identity is an object, because that of every other listing is an array.
  const cursors = new Cursors(
    { op: OP, identity: { joins: "sources" }, start: {}, isPosition: isJointPosition },
    scope,
  );

  async function* openChain({ from, tracking = {} }: ChainRequest, signal: AbortSignal): JointChunks<Source> {
    const position = (from()?.[1] ?? {}) as JointPosition;
    const list = knownSources ?? (await readLazySources(sources, settings, position, signal));
    const progress = new JointProgress(
      cursors.fingerprint,
      position,
      list.toArray(),
      Boolean(compare ?? settings.ordered),
    );
    if (progress.remaining.length === 0) return yield* progress.endAtOnce();
    if (!compare) return yield* interleave(progress, open, settings, tracking, signal);

    async function* read(source: OpenedSource<Source>): AsyncGenerator<Chunk<unknown, Mark>, void> {
      for await (const event of readSource(source, open, new LazySignal(signal).newContext(), tracking, signal)) {
        if (!("chunk" in event)) throw errorOfSource(event.error, source);
        yield event.chunk;
      }
    }
    yield* merge(progress, { compare, concurrency, read }, signal);
  }

  const slowStart = isLazy ? SLOW_SOURCES : undefined;
  const chain = {
    cursors,
    cursor,
    signal,
    firstSignal: signal,
    slowStart,
    slotCount: 0,
    hasLargePositions: true,
    open: openChain,
  };
  return new Listing(asOneListing(chain, settings));
}

function checkAcrossOptions<Source>(options: ListAcrossOptions<Source, unknown>): void {
  const { cursor, scope, signal, onProgress } = listingRules;
  const shared = { cursor, scope, signal, onProgress, concurrency: aLimit, sourceKey: aFunction };
  checkOptions("options", options, { ...shared, ordered: aBoolean, onError: aFunction, compare: aFunction });

  const clash = options.compare && (["ordered", "onError"] as const).find((name) => options[name] !== undefined);
  if (clash) throw new TypeError(`Expected no options.${clash} beside options.compare, which needs every source`);
}

/** Collects the sources of one iteration, and refuses any that a cursor could not tell apart. */
class SourceList<Source> {
  readonly #byId = new Map<string, KeyedSource<Source>>();

  constructor(private readonly options: ListAcrossOptions<Source, unknown>) {}

  addAll(sources: Iterable<Source>): this {
    const [limit, hint] = this.options.compare
      ? [MAX_MERGED_SOURCES, "1,000 sources under options.compare, got more"]
      : [MAX_SOURCES, "10,000 sources, got more. flatMap takes any number"];
    for (const source of sources) {
      if (this.#byId.size === limit) throw new RangeError(`Expected at most ${hint}`);
      const key = this.#keyOf(source);
      const id = digest(key);
      if (this.#byId.has(id)) throw new TypeError(`Expected no two sources to be alike, got ${describe(key)} twice`);
      this.#byId.set(id, { source, key, id });
    }
    return this;
  }

  toArray(): KeyedSource<Source>[] {
    return [...this.#byId.values()];
  }

  #keyOf(source: Source): string | number {
    const { sourceKey } = this.options;
    const key = sourceKey ? sourceKey(source) : source;
    if (typeof key === "string" || typeof key === "number") return key;
    if (sourceKey) throw new TypeError(`Expected options.sourceKey to give a string or a number, got ${describe(key)}`);
    throw new TypeError(`Expected options.sourceKey, because a source is no string or number but ${describe(source)}`);
  }
}

/** The iterators, such as `map.keys()`, that a `listAcross` has read. A second reading would look like no sources. */
const spentIterators = /* @__PURE__ */ new WeakSet<object>();

async function readLazySources<Source>(
  sources: Sources<Source>,
  options: ListAcrossOptions<Source, unknown>,
  { startedSources = [], finishedSources }: JointPosition,
  signal: AbortSignal,
): Promise<SourceList<Source>> {
  const spent = (): Error =>
    new TypeError("Expected sources that each run can read, got an iterator that can be read only once. Pass an array");
  const isOneShot = ["next", "read", "getReader"].some((method) => hasMethod(sources, method));
  if (spentIterators.has(sources)) throw spent();
  if (isOneShot) spentIterators.add(sources);

  const list = new SourceList(options);
  const chunks = chunksOf("sources", sources, signal).mappingError((error) =>
    errorAt("while reading its sources", error),
  );
  for await (const { items } of chunks) list.addAll(items);

  const hadSources = startedSources.length > 0 || Boolean(finishedSources);
  if (isOneShot && hadSources && list.toArray().length === 0) throw spent();
  return list;
}

/** What the reading of a source tells the consumer's side. A failure waits for its turn, as a page does. */
type SourceEvent<Source> = { readonly opened: OpenedSource<Source> } & (
  { readonly chunk: Chunk<unknown, Mark> } | { readonly error: unknown }
);

async function* readSource<Source>(
  opened: OpenedSource<Source>,
  open: OpenSource<Source>,
  context: CallbackContext,
  tracking: Tracking,
  signal: AbortSignal,
): AsyncGenerator<SourceEvent<Source>, void> {
  let listing: unknown;
  let chain: Chain<unknown> | undefined;
  try {
    listing = await open(opened.source, context);
    chain = chainOf(listing);
    if (chain)
      for await (const chunk of readInnerListing(chain, opened.entry.stored, tracking, signal)) yield { opened, chunk };
  } catch (error) {
    signal.throwIfAborted();
    yield { opened, error };
    return;
  }
  if (chain) return;
  // This is a fault of the caller's that no retry can cure, so `onError` does not get it.
  const hint = "What take, drop, takeWhile, distinct or cache return has no cursor: apply them to the joint listing";
  throw new TypeError(`Expected open to return a Listing, got ${describe(listing)}. ${hint}`);
}

/** Reads the sources side by side, and gives their pages as they come, or source by source. */
async function* interleave<Source>(
  progress: JointProgress<Source>,
  open: OpenSource<Source>,
  { concurrency = DEFAULT_CONCURRENCY, ordered = false, onError }: ListAcrossOptions<Source, unknown>,
  tracking: Tracking,
  signal: AbortSignal,
): JointChunks<Source> {
  const weigh = (event: SourceEvent<Source>): number =>
    "chunk" in event && event.chunk.items.length === 0 ? emptyWeight(ordered) : 1;
  const events = schedule(
    progress.remaining,
    (source, callSignal, sourcesSignal) => readSource(source, open, callSignal.newContext(), tracking, sourcesSignal),
    { concurrency, ordered, readAhead: ordered ? PAGES_AHEAD_IN_ORDER : 1, weigh },
    signal,
  );

  for await (const event of events) {
    const { source, entry } = event.opened;
    if ("chunk" in event) {
      const { items, markAfter } = event.chunk;
      const sourceItems = items.map((item) => ({ source, item }));
      yield progress.deliver(sourceItems, (count) => ({ entry, inner: markAfter?.(count) as Mark }));
      continue;
    }

    const { error } = event;
    const code = error instanceof PaginationError ? error.code : undefined;
    if (!onError || code === "bad-cursor") throw errorOfSource(error, event.opened);
    try {
      await onError(error, source);
    } catch (thrown) {
      throw thrown === error || thrown instanceof PaginationError ? errorOfSource(thrown, event.opened) : thrown;
    }
    yield progress.leave(entry, code === "page-limit" ? "interrupted" : "failed-sources");
  }
}

const errorOfSource = (error: unknown, { key }: KeyedSource<unknown>): PaginationError =>
  errorAt(`on source ${describe(key)}`, error);

/** Names the place of a failure. The joint cursor is added further out. */
function errorAt(place: string, error: unknown): PaginationError {
  if (!(error instanceof PaginationError)) return requestFailed(error, undefined).toError(OP, place);
  if (error.code === "bad-cursor") return error;
  const { request, response, cause } = error;
  return new PaginationError(`${OP} failed ${place}: ${error.message}`, { ...error, request, response, cause });
}
