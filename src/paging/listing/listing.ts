import { aFunction, aPositiveInteger, check } from "../../common/expect.js";
import { ChunkIterator, wholeChunk } from "../../seq/chunk-iterator.js";
import type { ErrorHandler } from "../../seq/operators.js";
import { Seq } from "../../seq/seq.js";
import type { AnyIterable, Callback, CallbackContext, ConcurrencyOptions, FlatMapOptions } from "../../seq/types.js";
import { CHAIN, fromOwnCursor, type Chain } from "../chain/chain.js";
import { withBatch, withCatch, withFilter, withFlatMap, withMap } from "../chain/extend.js";
import type { Source } from "../source.js";
import { buffered, type BufferedListing, type BufferedOptions } from "./buffered.js";
import type { ListingOptions } from "./options.js";
import { sourceChain } from "./page-reader.js";
import { processChain, type ProcessOptions, type ProcessResult } from "./process.js";
import {
  itemsWithCursorsOf,
  pagesOf,
  readPages,
  takePage,
  type ItemWithCursor,
  type Page,
  type TakenPage,
} from "./views.js";

/** @internal Makes a listing of a source. The options have been checked. */
export function listSource<Item, Response, Position>(
  source: Source<Item, Response, Position>,
  options: ListingOptions,
): Listing<Item, Response> {
  return new Listing(sourceChain(source as Source<Item, Response, unknown>, { ...options }));
}

/**
 * A lazy `Seq` of a paged API's items, which can also be read by page, with cursors, or as resumable work.
 * `filter`, `map`, `batch`, `flatMap` and `catch` give a `Listing` again. Its cursor goes to the chain's first listing.
 */
export class Listing<Item, Response = unknown> extends Seq<Item> {
  readonly #chain: Chain<Item>;

  /** @internal */
  constructor(chain: Chain<Item>) {
    super((signal) => chain.open({ from: fromOwnCursor(chain), tracking: undefined }, signal), chain.signal);
    this.#chain = chain;
  }

  /** @internal */
  get [CHAIN](): Chain<Item> {
    return this.#chain;
  }

  /** Keeps the items that pass a test. */
  override filter<Kept extends Item>(
    predicate: (item: Item, index: number, context: CallbackContext) => item is Kept,
  ): Listing<Kept, Response>;
  override filter(predicate: Callback<Item, unknown>): Listing<Item, Response>;
  override filter(predicate: Callback<Item, unknown>): Listing<Item, Response> {
    return new Listing(withFilter(this.#chain, predicate));
  }

  /** Turns each item into another. With `concurrency`, one callback's failure aborts the others. */
  override map<Result>(callback: Callback<Item, Result>, options: ConcurrencyOptions = {}): Listing<Result, Response> {
    return new Listing(withMap(this.#chain, callback, options));
  }

  /**
   * Turns each item into any number of others: a listing, an array or another iterable. The cursor covers them all.
   *
   * @example
   * listRoles(iam, {}, { cursor }).flatMap(({ RoleName }) => listAttachedRolePolicies(iam, { RoleName }));
   */
  override flatMap<Result>(
    callback: Callback<Item, AnyIterable<Result>>,
    options: FlatMapOptions = {},
  ): Listing<Result> {
    return new Listing(withFlatMap(this.#chain, callback, options));
  }

  /** Groups items into arrays of up to `size`, never empty. */
  override batch(size: number): Listing<Item[], Response> {
    return new Listing(withBatch(this.#chain, size));
  }

  /**
   * On a failure, an abort included, goes on with the items that the handler returns. It may throw instead.
   * Inside `flatMap` or `listAcross`, a caught failure finishes this listing. Elsewhere the cursor stays at the failure.
   */
  override catch<Other = Item>(handler: ErrorHandler<Other>): Listing<Item | Other, Response | undefined> {
    return new Listing(withCatch(this.#chain, handler));
  }

  /** The same listing by page, empty ones included, each with its response and the cursor after it. */
  pages(): Seq<Page<Item, Response>> {
    return new Seq(pagesOf<Item, Response>(this.#chain), this.#chain.signal);
  }

  /** The same items, each with the cursor after it. */
  withCursors(): Seq<ItemWithCursor<Item>> {
    return new Seq(itemsWithCursorsOf(this.#chain), this.#chain.signal);
  }

  /**
   * The next `size` items that pass the filter, or fewer at the end, and the cursor after them: one page for the web.
   *
   * @example
   * const { items, cursor } = await listRoles(iam, {}, { cursor: query.cursor }).takePage(25);
   */
  takePage<Kept extends Item>(
    size: number,
    filter: (item: Item, index: number, context: CallbackContext) => item is Kept,
  ): Promise<TakenPage<Kept>>;
  takePage(size: number, filter?: Callback<Item, unknown>): Promise<TakenPage<Item>>;
  takePage(size: number, filter?: Callback<Item, unknown>): Promise<TakenPage<Item>> {
    check("size", size, aPositiveInteger);
    if (filter !== undefined) check("filter", filter, aFunction);
    return takePage(filter ? withFilter(this.#chain, filter) : this.#chain, size);
  }

  /**
   * Calls `fn` for each item, or each batch, as work that can be stopped and resumed without losing one.
   *
   * @example
   * const { done } = await listItems(documents, scan, { cursor: saved }).process(migrate, { onCheckpoint: save });
   */
  process(fn: Callback<Item[], unknown>, options: ProcessOptions & { readonly batch: number }): Promise<ProcessResult>;
  process(
    fn: Callback<Item, unknown>,
    options?: ProcessOptions & { readonly batch?: undefined },
  ): Promise<ProcessResult>;
  process(fn: Callback<never, unknown>, options: ProcessOptions & { batch?: number } = {}): Promise<ProcessResult> {
    return processChain(this.#chain, fn as Callback<unknown, unknown>, options);
  }

  /** The same items behind a `poll()` that never blocks. Pages are fetched in the background, one at a time. */
  buffered(options: BufferedOptions = {}): BufferedListing<Item> {
    const chain = this.#chain;
    return buffered(
      new ChunkIterator((signal) => readPages(chain, signal), wholeChunk, chain.signal),
      options,
      chain.signal,
    );
  }
}
