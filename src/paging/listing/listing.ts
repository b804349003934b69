import { aFunction, aPositiveInteger, check } from "../../common/expect.js";
import { Seq } from "../../seq/seq.js";
import type { Callback, CallbackContext } from "../../seq/types.js";
import { processListing } from "../process/process.js";
import { checkProcessOptions, type ProcessOptions, type ProcessResult } from "../process/options.js";
import type { SourcePage } from "../source.js";
import { buffered, type BufferedListing, type BufferedOptions } from "./buffered.js";
import type { PageReader } from "./page-reader.js";
import { takePage, type TakenPage } from "./take-page.js";
import { toItemsWithCursors, toPage, type ItemWithCursor, type Page } from "./views.js";

/** How `listAcross` reaches a listing's pages. It is global, so that it holds across the ESM and CommonJS builds. */
const READER = /* @__PURE__ */ Symbol.for("aws-lazy-page.page-reader");

/** @internal */
export function readerOf<Item, Response>(listing: Listing<Item, Response>): PageReader<Item, Response> | undefined {
  return (listing as { [READER]?: PageReader<Item, Response> } | undefined)?.[READER];
}

/** A lazy `Seq` of a paged API's items, which can also be read by page, with cursors, or as resumable work. */
export class Listing<Item, Response = unknown> extends Seq<Item> {
  readonly #reader: PageReader<Item, Response>;

  /** @internal */
  constructor(reader: PageReader<Item, Response>) {
    super(
      reader.producer((page) => page.items),
      reader.options.signal,
    );
    this.#reader = reader;
    Object.defineProperty(this, READER, { value: reader });
  }

  /** The same listing by page, empty ones included, each with its response and the cursor after it. */
  pages(): Seq<Page<Item, Response>> {
    return this.#view((page) => [toPage(page, this.#reader)]);
  }

  /** The same items, each with the cursor after it. */
  withCursors(): Seq<ItemWithCursor<Item>> {
    return this.#view((page) => toItemsWithCursors(page, this.#reader), true);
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
    return takePage(this.#reader, size, filter);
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
    check("fn", fn, aFunction);
    checkProcessOptions(options);
    return processListing(this.#reader, fn as Callback<unknown, unknown>, options);
  }

  /** The same items behind a `poll()` that never blocks. Pages are fetched in the background, one at a time. */
  buffered(options: BufferedOptions = {}): BufferedListing<Item> {
    const pages = this.#view((page) => [page]);
    return buffered(pages[Symbol.asyncIterator](), options, this.#reader.options.signal);
  }

  #view<View>(select: (page: SourcePage<Item, Response>) => View[], tracksItems = false): Seq<View> {
    return new Seq(this.#reader.producer(select, { tracksItems }), this.#reader.options.signal);
  }
}
