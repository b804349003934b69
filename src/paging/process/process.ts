// Work that can be stopped and resumed. However a run ends, every item before its last checkpoint has finished, and it
// settles only when no call is running.
import { ignore, onAbort } from "../../seq/abort.js";
import type { Callback } from "../../seq/types.js";
import { TimeSlice } from "../../seq/timing.js";
import { PaginationError } from "../errors/pagination-error.js";
import { withCursor } from "../errors/failure.js";
import { positionAfter, type PageIterator, type PageReader } from "../listing/page-reader.js";
import type { SourcePage } from "../source.js";
import { Calls } from "./calls.js";
import { Checkpoints } from "./checkpoints.js";
import { Ledger, type LazyPosition } from "./ledger.js";
import type { ProcessOptions, ProcessResult } from "./options.js";

const STOP_CHECK_INTERVAL_MS = 1000;

type Page = SourcePage<unknown, unknown>;

/** The items of the next call. */
interface Batch {
  readonly items: unknown[];
  position: LazyPosition;
  endsPage: boolean;
}

export async function processListing(
  reader: PageReader<unknown, unknown>,
  fn: Callback<unknown, unknown>,
  options: ProcessOptions,
): Promise<ProcessResult> {
  return new Run(reader, fn, { ...options }).toEnd();
}

class Run {
  readonly #reader: PageReader<unknown, unknown>;
  readonly #options: ProcessOptions;
  readonly #pages: PageIterator<unknown, unknown>;
  readonly #ledger: Ledger;
  readonly #calls: Calls;
  readonly #checkpoints: Checkpoints;
  readonly #work = new AbortController();
  readonly #slice = new TimeSlice();
  #batch: Batch | undefined;
  /** The first failure. A listing's own lets the running calls finish; any other aborts them. */
  #failure: { readonly error: unknown; readonly cameFromListing: boolean } | undefined;
  #stopped = false;
  #done = false;

  constructor(reader: PageReader<unknown, unknown>, fn: Callback<unknown, unknown>, options: ProcessOptions) {
    const { concurrency = 1, onCheckpoint } = options;
    const from = reader.startPosition();
    const currentCursor = (): string => reader.cursors.write(this.#ledger.position());

    this.#reader = reader;
    this.#options = options;
    this.#pages = reader.pages({ from, tracksItems: true });
    this.#checkpoints = new Checkpoints({ currentCursor, save: onCheckpoint, onFailure: this.#abort });
    this.#ledger = new Ledger(from, () => this.#checkpoints.request());
    const signals = { signal: this.#work.signal, usersSignal: reader.options.signal };
    this.#calls = new Calls({ fn, concurrency, ...signals, onFailure: this.#abort }, this.#ledger);
  }

  async toEnd(): Promise<ProcessResult> {
    const unwatch = onAbort(this.#reader.options.signal, this.#abort);
    await this.#startAllCalls().catch(this.#abort);
    this.#closePages();
    await this.#calls.waitForAll();
    unwatch();

    const cursor = await this.#checkpoints.close();
    if (this.#failure || cursor === undefined) throw this.#errorAt(cursor);
    return { processed: this.#calls.processedItems, cursor, done: this.#done, stopped: this.#stopped };
  }

  async #startAllCalls(): Promise<void> {
    for (let page = await this.#nextPage(); page; page = await this.#nextPage()) {
      // The time may have run out while this page was fetched. What earlier pages left must then run as a short batch.
      if (this.#batch && !(await this.#mayGoOn())) break;
      await this.#startCallsOf(page);
      // A full batch that may not start is left to the next run.
      if (this.#stopped || this.#isAborted) return;
      if (page.end && page.end.kind !== "failed") {
        this.#done = page.end.kind === "done";
        break;
      }
    }
    // A short batch is still run: at the end, on a stop between pages, and before the listing's failure is thrown.
    await this.#calls.waitForRoom();
    this.#startBatch();
  }

  async #nextPage(): Promise<Page | undefined> {
    if (!(await this.#mayGoOn())) return undefined;
    const nextStep = this.#pages.next();
    // Retries and throttling can hold a page up for longer than a run has left.
    while (this.#options.stopWhen && !(await settlesWithin(nextStep, STOP_CHECK_INTERVAL_MS))) {
      if (!(await this.#mayGoOn())) return undefined;
    }
    try {
      const step = await nextStep;
      this.#done = step.done === true;
      return step.done ? undefined : step.value;
    } catch (error) {
      this.#failure ??= { error, cameFromListing: true };
      return undefined;
    }
  }

  async #startCallsOf(page: Page): Promise<void> {
    const { items, after } = page;
    const { batch: size = 1 } = this.#options;
    if (items.length === 0) return this.#passEmptyPage(page);

    for (const [index, item] of items.entries()) {
      const count = index + 1;
      const batch = this.#addToBatch(item, () => after(count));
      batch.endsPage ||= count === items.length;
      if (batch.items.length < size) continue;
      if (!(await this.#mayGoOn())) return;
      this.#startBatch();
    }
  }

  #passEmptyPage(page: Page): void {
    if (this.#batch) this.#batch.position = positionAfter(page);
    else this.#ledger.addEmptyPage(positionAfter(page));
  }

  #addToBatch(item: unknown, position: LazyPosition): Batch {
    this.#batch ??= { items: [], position, endsPage: false };
    this.#batch.items.push(item);
    this.#batch.position = position;
    return this.#batch;
  }

  #startBatch(): void {
    if (!this.#batch || this.#isAborted) return;
    const { items, position, endsPage } = this.#batch;
    this.#batch = undefined;
    const argument = this.#options.batch === undefined ? items[0] : items;
    void this.#calls.run(argument, items.length, this.#ledger.start(position, endsPage));
  }

  /** Waits until a call could start, and only then asks `stopWhen`, whose answer would otherwise be stale. */
  async #mayGoOn(): Promise<boolean> {
    if (this.#slice.isOver()) await this.#slice.yieldToEventLoop();
    if (this.#calls.mustWait) await this.#calls.waitForRoom();
    if (this.#isAborted) return false;

    const { stopWhen } = this.#options;
    if (stopWhen) this.#stopped = Boolean(await stopWhen());
    return !this.#stopped;
  }

  get #isAborted(): boolean {
    return this.#work.signal.aborted;
  }

  readonly #abort = (error: unknown): void => {
    this.#failure ??= { error, cameFromListing: false };
    this.#work.abort(error);
    this.#closePages();
  };

  #closePages(): void {
    this.#pages.return?.().catch(ignore);
  }

  #errorAt(cursor: string | undefined): unknown {
    const { error, cameFromListing } = this.#failure ?? {};
    const hasCursor = cameFromListing && error instanceof PaginationError && error.code !== "bad-cursor";
    return hasCursor && cursor !== undefined ? withCursor(error, cursor) : error;
  }
}

/** Whether a promise resolves or rejects in that time. */
function settlesWithin(promise: Promise<unknown>, milliseconds: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(false), milliseconds);
    function onSettled(): void {
      clearTimeout(timer);
      resolve(true);
    }
    promise.then(onSettled, onSettled);
  });
}
