// The page loop. It reads any source to its end, and turns a failure into an error whose cursor resumes after the last
// page delivered.
import { onAbort } from "../../seq/abort.js";
import { readAhead } from "../../seq/read-ahead.js";
import { Seq } from "../../seq/seq.js";
import type { Producer } from "../../seq/types.js";
import { Cursors } from "../cursor/cursors.js";
import { PageFailure, pageLimit } from "../errors/failure.js";
import type { PaginationError } from "../errors/pagination-error.js";
import type { Reading, Source, SourcePage } from "../source.js";
import type { ListingOptions } from "./options.js";
import { backOffMs, sleep } from "../../seq/timing.js";
import { LoopGuard } from "../markers/loop-guard.js";

export interface ReadOptions {
  /** Default: the listing's own cursor, or else its start. */
  readonly from?: unknown;
  readonly tracksItems?: boolean | undefined;
}

export type PageIterator<Item, Response> = AsyncIterableIterator<SourcePage<Item, Response>>;

/** A source under the options of one listing. From here on, positions are opaque. */
export class PageReader<Item, Response> {
  readonly cursors: Cursors;

  constructor(
    readonly source: Source<Item, Response, unknown>,
    readonly options: ListingOptions,
  ) {
    this.cursors = new Cursors(source, options.scope);
  }

  /** Where an iteration begins. Throws `bad-cursor`. */
  startPosition(): unknown {
    return this.cursors.read(this.options.cursor) ?? this.source.start;
  }

  /** Starts one iteration by page. `return` aborts it. */
  pages(options: ReadOptions): PageIterator<Item, Response> {
    const pages = new Seq(
      this.producer((page) => [page], options),
      this.options.signal,
    );
    return pages[Symbol.asyncIterator]();
  }

  /** For a `Seq` of whatever `select` makes of each page. */
  producer<View>(select: (page: SourcePage<Item, Response>) => View[], options: ReadOptions = {}): Producer<View> {
    return (signal) => this.#read(select, options, signal);
  }

  async *#read<View>(
    select: (page: SourcePage<Item, Response>) => View[],
    { from, tracksItems }: ReadOptions,
    signal: AbortSignal,
  ): AsyncGenerator<View[], void> {
    const { prefetch, onProgress, limiter } = this.options;
    const fetched = this.#fetchPages(from ?? this.startPosition(), { signal, tracksItems, limiter });
    let pages = 0;
    let items = 0;
    for await (const page of prefetch ? readAhead(fetched, prefetch) : fetched) {
      signal.throwIfAborted();
      pages++;
      items += page.items.length;
      if (onProgress) await onProgress({ pages, items });
      yield select(page);
    }
  }

  async *#fetchPages(from: unknown, reading: Reading): AsyncGenerator<SourcePage<Item, Response>, void> {
    const { signal } = reading;
    const { maxPages = Infinity } = this.options;
    const retries = new Retries(this.options.retries ?? 0);
    let position = (): unknown => from;
    let pageNumber = 1;

    for (;;) {
      const requests = new AbortController();
      const unwatch = onAbort(signal, (reason) => requests.abort(reason));
      try {
        const nextPage = this.source.open(position(), { ...reading, maxPages, signal: requests.signal });
        for (let page = await nextPage(); page; page = await nextPage()) {
          position = positionAfter(page);
          yield page;
          if (page.end?.kind === "failed") throw page.end.failure;
          if (page.end) return;
          pageNumber += page.pagesSkipped ?? 0;
          if (pageNumber >= maxPages) throw pageLimit(maxPages, page.request, page.response);
          pageNumber++;
        }
        return;
      } catch (error) {
        signal.throwIfAborted();
        if (!(error instanceof PageFailure)) throw error;
        requests.abort();
        if (!retries.allows(error, position())) throw this.#toError(error, pageNumber, position(), from);
      } finally {
        unwatch();
      }
      await retries.backOff(signal);
    }
  }

  #toError(failure: PageFailure, pageNumber: number, position: unknown, from: unknown): PaginationError {
    const startCursor = this.cursors.write(from);
    const cursor = this.#cursorIfWritable(position) ?? startCursor;
    return failure.toError(this.source.op, `on page ${pageNumber}`, cursor, startCursor);
  }

  /** A position that is too large for a cursor must not hide the failure. */
  #cursorIfWritable(position: unknown): string | undefined {
    try {
      return this.cursors.write(position);
    } catch {
      return undefined;
    }
  }
}

/** Lazy, because few of these are needed. The count is taken now, since the consumer may change the array. */
export function positionAfter({ items, after }: SourcePage<unknown, unknown>): () => unknown {
  const { length } = items;
  return () => after(length);
}

const FIRST_DELAY_MS = 100;
const MAX_DELAY_MS = 20_000;

/** Decides which failures of one iteration are tried again, and when. */
export class Retries {
  readonly #limit: number;
  readonly #failedPositions = new LoopGuard();
  #count = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** Records a failure, and says whether to try again. */
  allows(error: unknown, position: unknown): boolean {
    if (!(error instanceof PageFailure) || !error.facts.retryable) return false;
    // Only a new position resets the count. Otherwise markers that go round in a circle could be retried for ever.
    if (!this.#failedPositions.repeats(position)) this.#count = 0;
    this.#count++;
    return this.#count <= this.#limit;
  }

  /** Waits for half of the back-off at least, so that jitter cannot undo it. */
  async backOff(signal: AbortSignal): Promise<void> {
    await sleep(backOffMs(this.#count, FIRST_DELAY_MS, MAX_DELAY_MS), signal);
    signal.throwIfAborted();
  }
}
