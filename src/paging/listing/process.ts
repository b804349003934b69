// Work that can be stopped and resumed. However a run ends, every item before its last checkpoint has finished, and the
// run settles only when no call is running.
import { aFunction, aLimit, aPositiveInteger, check, checkOptions, hasMethod, isObject } from "../../common/expect.js";
import { ignore, onAbort } from "../../seq/abort.js";
import type { ChunkIterator } from "../../seq/chunk-iterator.js";
import { Wakeup } from "../../seq/fan-in.js";
import { LazySignal } from "../../seq/lazy-signal.js";
import { Queue } from "../../seq/queue.js";
import { schedule } from "../../seq/schedule.js";
import { Seq } from "../../seq/seq.js";
import { TimeSlice } from "../../seq/timing.js";
import type { Callback, Chunk, Step } from "../../seq/types.js";
import { WaitingBatch } from "../chain/batch-marks.js";
import {
  joinMarks,
  markAt,
  readSteps,
  takesCursor,
  type Chain,
  type ChainEnd,
  type Mark,
  type Tracking,
} from "../chain/chain.js";
import { withCursor } from "../errors/failure.js";
import { PaginationError } from "../errors/pagination-error.js";
import { Checkpoints } from "./checkpoints.js";
import { ProgressCheck, type StopPoint } from "./progress-check.js";

/** The options of `process`. */
export interface ProcessOptions {
  /** Calls running at once. Default 1. */
  readonly concurrency?: number | undefined;
  /** Gives `fn` arrays of up to this many items, filled across pages. */
  readonly batch?: number | undefined;
  /** Saves the cursor before the first unfinished item. It is called as pages finish, and once more at the end. */
  readonly onCheckpoint?: ((cursor: string) => unknown) | undefined;
  /** Asked before each call and each page, and each second of waiting. Once it is true, nothing new starts and the running calls finish. */
  readonly stopWhen?: (() => boolean | PromiseLike<boolean>) | undefined;
}

/** How a run of `process` ended. */
export interface ProcessResult {
  /** The items whose calls finished in this run. */
  readonly processed: number;
  /** Resumes after them. */
  readonly cursor: string;
  /** Nothing is left. */
  readonly done: boolean;
  /** `stopWhen` ended the run. */
  readonly stopped: boolean;
}

const STOP_CHECK_INTERVAL_MS = 1000;
/** No call starts further ahead of the oldest unfinished one than this times the concurrency, so that little repeats. */
const CALLS_AHEAD_PER_SLOT = 10;

interface WorkCall {
  readonly items: unknown[];
  /** The mark after its items, and after any steps without an item that follow them. */
  mark: Mark;
  isFinished: boolean;
}

/** @internal */
export function processChain(
  chain: Chain<unknown>,
  fn: Callback<unknown, unknown>,
  options: ProcessOptions,
): Promise<ProcessResult> {
  check("fn", fn, aFunction);
  const rules = { concurrency: aLimit, batch: aPositiveInteger, onCheckpoint: aFunction, stopWhen: aFunction };
  checkOptions("options", options, rules);
  const run = async (): Promise<ProcessResult> => new ProcessRun(chain, fn, { ...options }).toEnd();
  return run();
}

class ProcessRun {
  readonly #progress: ProgressCheck;
  readonly #tracking: Tracking;
  readonly #steps: ChunkIterator<Chunk<unknown, Mark>, Step<unknown, Mark>>;
  readonly #checkpoints: Checkpoints;
  /** Tells the running calls that their work is no longer wanted. */
  readonly #work = new AbortController();
  /** The calls from the oldest unfinished one on. They start in order, and finish in any. */
  readonly #calls = new Queue<WorkCall>();
  readonly #callFinished = new Wakeup();
  #newestCall: WorkCall | undefined;
  /** The mark before the oldest unfinished call. */
  #checkpoint: Mark;
  #startedCalls = 0;
  #processedItems = 0;

  #isWaitingForStep = false;
  /** Where the run would be stopped if that happened now. */
  #stopPoint: StopPoint = "start";
  #stopped = false;
  #end: ChainEnd | undefined;
  /** The first failure. The listing's own lets the running calls finish, and any other aborts them. */
  #failure: { readonly error: unknown; readonly cameFromListing: boolean } | undefined;

  constructor(
    private readonly chain: Chain<unknown>,
    private readonly fn: Callback<unknown, unknown>,
    private readonly options: ProcessOptions,
  ) {
    const progress = new ProgressCheck(chain);
    this.#progress = progress;
    this.#checkpoint = markAt(() => progress.start);
    this.#tracking = {
      givesCursors: true,
      insidePages: true,
      lastRunStalled: progress.lastRunStalled,
      runsShortBatches: true,
    };
    this.#steps = readSteps(chain, { from: () => progress.start, tracking: this.#tracking });
    this.#checkpoints = new Checkpoints({
      currentCursor: () => progress.write(this.#checkpoint),
      save: options.onCheckpoint,
      signal: chain.firstSignal,
      onFailure: this.#abort,
    });
  }

  async toEnd(): Promise<ProcessResult> {
    const unwatch = onAbort(this.chain.firstSignal, this.#abort);
    const stopWatching = this.#watchForStop();
    const settings = { concurrency: this.options.concurrency ?? 1, ordered: false };
    // A call never rejects and the scheduler is never aborted, so it always waits for the running calls.
    const results = schedule(this.#nextCalls(), (call) => this.#run(call), settings, new AbortController().signal);
    await results.next().catch(this.#abort);
    stopWatching();
    this.#closeSteps();

    const cursor = await this.#close();
    unwatch();
    if (this.#failure || cursor === undefined) throw this.#errorAt(cursor);
    return { processed: this.#processedItems, cursor, done: this.#end === "done", stopped: this.#stopped };
  }

  /** The scheduler asks for a call only when one can start, so the answers of `stopWhen` are never stale. */
  async *#nextCalls(): AsyncGenerator<WorkCall, void> {
    const { batch: size = 1, concurrency = 1, stopWhen } = this.options;
    const slice = new TimeSlice();
    let items: unknown[] = [];
    let batch: WaitingBatch | undefined;
    let asksBeforeStep = true;

    while (!this.#isOver) {
      while (this.#calls.size >= concurrency * CALLS_AHEAD_PER_SLOT && !this.#isOver) await this.#callFinished.wait();
      if (stopWhen && asksBeforeStep && (await this.#askToStop())) break;
      const step = this.#steps.takeReady() ?? (await this.#nextStep());
      if (!step) break;
      // The time may have run out while this page was fetched. What earlier pages left must then run as a short batch.
      if (stopWhen && asksBeforeStep && batch && (await this.#askToStop())) break;

      let mark = step.mark as Mark;
      // Ask after each page and each dropped item. Do not ask after a failed source, so that sources which fail together
      // are all noted in one run.
      asksBeforeStep = mark.page !== undefined || (!step.hasItem && mark.isProgress && !mark.isSourceFailure);
      if (step.hasItem) items.push(step.item);
      if (items.length > 0 && size > 1) batch ??= new WaitingBatch(mark, this.#tracking);
      const isOverdue = batch?.add(step);

      // The scheduler lets the event loop turn between calls, but a long run of dropped items makes no call.
      if (!step.hasItem && slice.isOver()) await slice.yieldToEventLoop();
      if (items.length === 0) this.#pass(mark);
      else if (items.length === size || isOverdue) {
        mark = batch?.mark ?? mark;
        if (stopWhen && items.length === size && (await this.#askToStop())) {
          // A full batch that may not start is left to the next run.
          if (mark.isProgress) this.#stopPoint = "new-item";
          return;
        }
        yield this.#addCall(items, mark);
        items = [];
        batch = undefined;
      }
      this.#end = mark.end;
    }
    // A short batch is still run: at the end, on a stop between pages, and before the listing's failure is thrown.
    if (batch) yield this.#addCall(items, batch.mark);
  }

  get #isOver(): boolean {
    return this.#end !== undefined || this.#stopped || this.#failure !== undefined;
  }

  async #nextStep(): Promise<Step<unknown, Mark> | undefined> {
    this.#isWaitingForStep = true;
    this.#stopPoint = "elsewhere";
    try {
      const step = await this.#steps.next();
      if (!step.done) return step.value;
      if (!this.#isOver) this.#end = "done";
    } catch (error) {
      this.#failure ??= { error, cameFromListing: true };
    } finally {
      this.#isWaitingForStep = false;
    }
    return undefined;
  }

  /** Also says yes once the work has been aborted, however long `stopWhen` takes. */
  async #askToStop(): Promise<boolean> {
    const { signal } = this.#work;
    const answer = signal.aborted ? false : this.options.stopWhen?.();
    const says = isObject(answer) ? await unlessAborted(answer as PromiseLike<boolean>, signal) : answer;
    if (says && !this.#end) this.#stopped = true;
    return this.#stopped || signal.aborted;
  }

  /** Retries, throttling and filters can hold the next step up for longer than a run has left. */
  #watchForStop(): () => void {
    if (!this.options.stopWhen) return ignore;
    let isAsking = false;
    const timer = setInterval(() => {
      if (isAsking || !this.#isWaitingForStep || this.#isOver) return;
      isAsking = true;
      this.#askToStop().then((mustStop) => {
        isAsking = false;
        if (mustStop) this.#closeSteps();
      }, this.#abort);
    }, STOP_CHECK_INTERVAL_MS);
    return () => clearInterval(timer);
  }

  #addCall(items: unknown[], mark: Mark): WorkCall {
    this.#newestCall = { items, mark, isFinished: false };
    this.#calls.push(this.#newestCall);
    return this.#newestCall;
  }

  /** A step with no item is finished as soon as everything before it is. */
  #pass(mark: Mark): void {
    if (this.#newestCall && this.#calls.size > 0) this.#newestCall.mark = joinMarks(this.#newestCall.mark, mark);
    else this.#finish(this.#addCall([], mark));
  }

  async #run(call: WorkCall): Promise<never[]> {
    const { signal } = this.#work;
    if (signal.aborted) return [];
    const { items } = call;
    const { length } = items;
    const ownSignal = new LazySignal(signal);
    try {
      const argument = this.options.batch === undefined ? items[0] : items;
      refuseLazyResult(await this.fn.call(undefined, argument, this.#startedCalls++, ownSignal.newContext()));
      const mayHaveGivenUp = this.chain.firstSignal?.aborted || (signal.aborted && ownSignal.wasRead);
      if (mayHaveGivenUp) return [];
      this.#processedItems += length;
      this.#finish(call);
    } catch (error) {
      this.#abort(error);
    } finally {
      ownSignal.release();
    }
    return [];
  }

  #finish(call: WorkCall): void {
    call.isFinished = true;
    let hasPageFinished = false;
    for (let oldest = this.#calls.first; oldest?.isFinished; oldest = this.#calls.first) {
      this.#calls.shift();
      this.#checkpoint = oldest.mark;
      this.#progress.note(oldest.mark);
      hasPageFinished ||= oldest.mark.page !== undefined || oldest.mark.isSourceFailure === true;
    }
    this.#callFinished.notify();
    if (hasPageFinished) this.#checkpoints.request();
  }

  readonly #abort = (error: unknown): void => {
    this.#failure ??= { error, cameFromListing: false };
    this.#work.abort(error);
    this.#closeSteps();
    this.#callFinished.notify();
  };

  #closeSteps(): void {
    this.#steps.return().catch(ignore);
  }

  /** Judges the run, and saves the last checkpoint. */
  async #close(): Promise<string | undefined> {
    const error = this.#failure?.error;
    // A cursor may be refused only once its listing has been opened, as for its region. It must not be saved over.
    const wasRefused = error instanceof PaginationError && error.code === "bad-cursor" && !this.#progress.gotFurther;
    if (wasRefused) return this.#checkpoints.cancel();

    const isJudged = this.#stopped && !this.#failure;
    const noProgress = isJudged ? this.#progress.judge(this.#stopPoint) : undefined;
    if (noProgress) this.#failure = { error: noProgress, cameFromListing: true };
    return this.#checkpoints.close();
  }

  #errorAt(cursor: string | undefined): unknown {
    const { error, cameFromListing } = this.#failure ?? {};
    return cameFromListing && takesCursor(error) && cursor !== undefined ? withCursor(error, cursor) : error;
  }
}

function unlessAborted<T>(promise: PromiseLike<T>, signal: AbortSignal): Promise<T | undefined> {
  let unwatch = ignore;
  const aborted = new Promise<undefined>((resolve) => (unwatch = onAbort(signal, () => resolve(undefined))));
  return Promise.race([promise, aborted]).finally(unwatch);
}

/** A lazy result's work would never run, and yet its item would count as finished. */
function refuseLazyResult(result: unknown): void {
  const isGenerator = isObject(result) && Symbol.asyncIterator in result && hasMethod(result, "throw");
  if (!isGenerator && !(result instanceof Seq)) return;
  throw new TypeError("Expected fn to do its work, got a lazy stream or generator: end it with forEach or toArray");
}
