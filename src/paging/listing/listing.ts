import { readAhead } from "../../seq/read-ahead.js";
import { Seq } from "../../seq/seq.js";
import { buffered, type BufferedListing, type BufferedOptions } from "./buffered.js";
import type { Cursors } from "../cursor/cursors.js";
import type { ListingOptions } from "./options.js";
import type { SourcePage } from "../source.js";

/** One page of a listing. */
export interface Page<Item, Response> {
  readonly items: Item[];
  readonly response: Response;
  /** Resumes after this page. The last page's means "finished". */
  readonly cursor: string;
  /** Whether nothing is known to follow. */
  readonly done: boolean;
}

/** An item and the position after it. */
export interface ItemWithCursor<Item> {
  readonly item: Item;
  /** Resumes after this item. */
  readonly cursor: string;
  /** Whether nothing is known to follow. */
  readonly done: boolean;
}

type AnyPage<Item, Response> = SourcePage<Item, Response, unknown>;
type OpenPages<Item, Response> = (signal: AbortSignal) => AsyncGenerator<AnyPage<Item, Response>, void>;

/** A lazy `Seq` of a paged API's items, which can also be read by page, or with a cursor for each item. */
export class Listing<Item, Response = unknown> extends Seq<Item> {
  readonly #view: <View>(select: (page: AnyPage<Item, Response>) => View[]) => Seq<View>;
  readonly #cursors: Cursors;
  readonly #signal: AbortSignal | undefined;

  /** @internal */
  constructor(open: OpenPages<Item, Response>, cursors: Cursors, { signal, prefetch, onProgress }: ListingOptions) {
    const produce = <View>(select: (page: AnyPage<Item, Response>) => View[]) =>
      async function* (signal: AbortSignal): AsyncGenerator<View[], void> {
        let pages = 0;
        let items = 0;
        for await (const page of prefetch ? readAhead(open(signal), prefetch) : open(signal)) {
          signal.throwIfAborted();
          await onProgress?.({ pages: ++pages, items: (items += page.items.length) });
          yield select(page);
        }
      };
    super(
      produce((page) => page.items),
      signal,
    );
    this.#view = (select) => new Seq(produce(select), signal);
    this.#cursors = cursors;
    this.#signal = signal;
  }

  /** The same listing by page, empty ones included, each with its response and the cursor after it. */
  pages(): Seq<Page<Item, Response>> {
    return this.#view((page) => {
      const { items, response, done } = page;
      return [{ items, response, cursor: this.#cursors.write(page.after(items.length)), done }];
    });
  }

  /** The same items, each with the cursor after it. */
  withCursors(): Seq<ItemWithCursor<Item>> {
    const cursors = this.#cursors;
    return this.#view((page) =>
      page.items.map((item, index) => {
        const position = page.after(index + 1);
        return {
          item,
          // Most callers save one cursor in hundreds, so it is written only when read.
          get cursor(): string {
            return cursors.write(position);
          },
          done: page.done && index === page.items.length - 1,
        };
      }),
    );
  }

  /** The same items behind a `poll()` that never blocks. Pages are fetched in the background, one at a time. */
  buffered(options: BufferedOptions = {}): BufferedListing<Item> {
    return buffered(this.#view((page) => [page])[Symbol.asyncIterator](), options, this.#signal);
  }
}
