import { describe } from "../../common/expect.js";
import { onAbort, withOwnSignal } from "../../seq/abort.js";
import { MAX_TIMEOUT_MS } from "../../seq/pacer.js";
import { Queue } from "../../seq/queue.js";
import { Wakeup } from "../../seq/wakeup.js";
import { PageFailure, requestFailed } from "../errors/failure.js";
import { wrongShape } from "../paginate/load-result.js";
import { Batcher } from "./batcher.js";
import { Job } from "./job.js";
import { Outboxes } from "./outboxes.js";
import type { AnyState, BatchOptions, PaginateManyOptions } from "./types.js";

/** Inputs that may be open at once, as a multiple of those that can be loading. It bounds what waits behind a slow one. */
const WINDOW_FACTOR = 4;
/** Further inputs that may be opened to fill a batch when the run would otherwise stand still. */
const FILL_AHEAD = 1000;
/** With `emit: "pages"`, the pages that one input may hold for the consumer. */
const PAGES_HELD = 4;
/** Under `"eager"`, the full batches that may go ahead of a short one. */
const MOST_PASSES = 8;

export interface Plan extends PaginateManyOptions, BatchOptions<AnyState> {
  readonly concurrency: number;
  readonly load: (states: AnyState[], signal: AbortSignal) => unknown;
}

/** One iteration of `paginateMany`. Every event changes some state and then calls `#schedule`. */
export class Run {
  readonly #unopened = new Queue<Job>();
  readonly #batcher: Batcher;
  readonly #outboxes: Outboxes;
  readonly #changed = new Wakeup();
  readonly #loads = new AbortController();
  #nextIndex = 0;
  #running = 0;
  #inputState: "idle" | "reading" | "ended" = "idle";
  #consumerWaits = false;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #failure: { error: unknown } | undefined;

  constructor(
    private readonly inputs: AsyncIterator<unknown>,
    private readonly plan: Plan,
  ) {
    this.#batcher = new Batcher(plan.size, plan.groupBy);
    this.#outboxes = new Outboxes(plan.ordered ?? true);
  }

  async *states(signal: AbortSignal): AsyncGenerator<AnyState[], void> {
    const unwatch = onAbort(signal, this.#stop);
    try {
      for (;;) {
        const mail = this.#outboxes.take();
        this.#consumerWaits = !mail;
        if (mail?.job.parked) this.#requeue(mail.job);
        this.#schedule();
        if (mail) yield [mail.state];
        else if (this.#loads.signal.aborted || this.#isComplete()) break;
        else await this.#changed.wait();
      }
      if (this.#failure) throw this.#failure.error;
    } finally {
      unwatch();
    }
  }

  #isComplete(): boolean {
    return this.#inputState === "ended" && this.#unopened.size === 0 && this.#outboxes.size === 0;
  }

  readonly #stop = (error: unknown): void => {
    if (this.#loads.signal.aborted) return;
    this.#failure = { error };
    this.#loads.abort(error);
    clearTimeout(this.#timer);
    this.#changed.notify();
  };

  readonly #schedule = (): void => {
    clearTimeout(this.#timer);
    const starved = this.#consumerWaits && !this.#outboxes.hasMail;
    if (!starved || this.#isComplete()) this.#changed.notify();
    // One at a time means no work ahead of the consumer either.
    if (this.plan.concurrency === 1 && !starved) return;

    while (this.#running < this.plan.concurrency && !this.#loads.signal.aborted) {
      const stalled = starved && this.#running === 0;
      const hasRoom = this.#hasRoom(stalled);
      if (this.#batcher.fullBatches === 0 && hasRoom && this.#openNext()) continue;

      const mayFill = !stalled || (hasRoom && this.#inputState !== "ended");
      const batch = this.#takeShortIfPassedOver() ?? this.#batcher.takeFull() ?? this.#takeShortIfDue(mayFill);
      if (!batch) return;
      this.#load(batch).then(this.#schedule, this.#stop);
    }
  };

  #hasRoom(stalled: boolean): boolean {
    const { concurrency, size, partial = "eager" } = this.plan;
    return this.#outboxes.size < concurrency * size * WINDOW_FACTOR + (stalled && partial !== "eager" ? FILL_AHEAD : 0);
  }

  /** Opens the next input if it is at hand, and otherwise asks for it. */
  #openNext(): boolean {
    const job = this.#unopened.shift();
    if (job) {
      this.#outboxes.open(job);
      this.#requeue(job);
    } else if (this.#inputState === "idle") {
      void this.#readInput().then(this.#schedule);
    }
    return job !== undefined;
  }

  async #readInput(): Promise<void> {
    this.#inputState = "reading";
    try {
      const step = await this.inputs.next();
      this.#inputState = step.done ? "ended" : "idle";
      if (!step.done) this.#admit(step.value);
    } catch (error) {
      // The inputs already read are finished first, so that the cursor on this error loses nothing.
      this.#failure ??= { error };
      this.#inputState = "ended";
    }
  }

  #admit(input: unknown): void {
    this.#unopened.push(new Job(input, this.#nextIndex++, this.plan.start));
  }

  #requeue(job: Job): void {
    job.parked = job.outbox.length >= PAGES_HELD;
    try {
      if (!job.parked) this.#batcher.add(job);
    } catch (errorOfGroupBy) {
      this.#stop(errorOfGroupBy);
    }
  }

  /** A steady supply of full batches must not keep a short one waiting for ever. */
  #takeShortIfPassedOver(): Job[] | undefined {
    const { partial = "eager" } = this.plan;
    const since = this.#batcher.shortSince;
    if (since === undefined || partial === "fewest" || this.#batcher.fullBatches === 0) return undefined;
    const isDue =
      partial === "eager" ? this.#batcher.shortPassedOver >= MOST_PASSES : performance.now() - since >= partial.waitMs;
    return isDue ? this.#batcher.takeShort() : undefined;
  }

  #takeShortIfDue(mayFill: boolean): Job[] | undefined {
    const { partial = "eager" } = this.plan;
    const since = this.#batcher.shortSince;
    if (since === undefined) return undefined;
    if (!mayFill) return this.#batcher.takeShort();
    if (partial === "fewest") return undefined;

    const reading = this.#inputState === "reading";
    const wait = partial === "eager" ? 0 : since + partial.waitMs - performance.now();
    if (wait <= 0 && !reading) return this.#batcher.takeShort();
    // Even a batch that is due lets the event loop turn once, for inputs that are ready and only need awaiting.
    this.#timer = setTimeout(wait > 0 ? this.#schedule : this.#sendShort, Math.min(Math.max(wait, 0), MAX_TIMEOUT_MS));
    return undefined;
  }

  readonly #sendShort = (): void => {
    const batch = this.#batcher.takeShort();
    if (batch) this.#load(batch).then(this.#schedule, this.#stop);
    this.#schedule();
  };

  async #load(jobs: Job[]): Promise<void> {
    const { load, limiter } = this.plan;
    const { signal } = this.#loads;
    const states = jobs.map((job) => ({ ...job.state }));
    const call = (): Promise<unknown> => withOwnSignal(signal, (own) => load(states, own));

    this.#running++;
    const outcome = await (limiter ? limiter.run(call, signal) : call()).then(
      (results) => ({ results }),
      (cause: unknown) => ({ cause }),
    );
    this.#running--;
    signal.throwIfAborted();

    jobs.forEach((job, place) => {
      try {
        if ("cause" in outcome) throw requestFailed(outcome.cause, job.state.input);
        this.#advance(job, resultAt(outcome.results, place, jobs));
      } catch (failure) {
        this.#fail(job, failure);
      }
    });
  }

  #advance(job: Job, result: unknown): void {
    const byPage = this.plan.emit === "pages";
    const { items, spawn } = job.advance(result, !byPage);
    for (const input of spawn) this.#admit(input);
    if (byPage) this.#outboxes.post(job, { ...job.state, items });
    else if (job.finished) this.#outboxes.post(job, job.state);
    if (!job.finished) this.#requeue(job);
  }

  #fail(job: Job, failure: unknown): void {
    if (!(failure instanceof PageFailure)) throw failure;
    const error = failure.toError("paginateMany", `on page ${job.state.pages + 1} of input ${job.state.index}`);
    if (!this.plan.settle) return this.#stop(error);
    job.finished = true;
    this.#outboxes.post(job, { ...job.state, error });
  }
}

function resultAt(results: unknown, place: number, jobs: readonly Job[]): unknown {
  if (Array.isArray(results) && results.length === jobs.length) return results[place];
  const problem = `expected load to return an array of ${jobs.length} results, one for each state, got ${describe(results)}`;
  throw wrongShape(problem, jobs[place]?.state.input, results);
}
