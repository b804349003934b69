// One iteration of `paginateMany`. Each open input is a job with a lane in a fan-in, which keeps the order and holds
// the states. A job that needs a page waits in the batcher. Every event changes some state and then calls `#schedule`,
// which opens inputs and sends batches while `concurrency` allows.
import { describe } from "../../common/expect.js";
import { FanIn } from "../../seq/fan-in.js";
import { LazySignal } from "../../seq/lazy-signal.js";
import { Queue } from "../../seq/queue.js";
import { MAX_TIMEOUT_MS } from "../../seq/timing.js";
import type { Chunk } from "../../seq/types.js";
import { PageFailure, requestFailed } from "../errors/failure.js";
import { wrongShape } from "../paginate/paginate.js";
import { Batcher } from "./batcher.js";
import { Job, type IndexedInput, type Output } from "./job.js";
import type { AnyState, Plan } from "./types.js";

/** At most this many inputs are open for each one that can be loading. That bounds what waits behind a slow input. */
const OPEN_PER_LOADING = 4;
/** This many more inputs may be opened to fill a batch, when the run would otherwise stand still. */
const MAX_OPENED_TO_FILL = 1000;

export class ManyRun {
  readonly #inputs: Inputs;
  readonly #batcher: Batcher;
  readonly #fanIn: FanIn<Output>;
  /** Jobs that load no more until the consumer has taken one of their pages. */
  readonly #paused = new Set<Job>();
  #runningLoads = 0;
  /** The consumer has asked for a state, and none is ready. */
  #consumerIsWaiting = false;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    inputs: AsyncIterator<unknown>,
    private readonly plan: Plan,
    signal: AbortSignal,
  ) {
    this.#inputs = new Inputs(inputs, this.#schedule);
    this.#batcher = new Batcher(plan.batch);
    this.#fanIn = new FanIn(plan.ordered ?? true, signal);
  }

  async *states(): AsyncGenerator<Chunk<AnyState>, void> {
    try {
      for (;;) {
        const output = this.#fanIn.takeReady() ?? (await this.#waitForOutput());
        if (!output) break;
        if (this.#paused.delete(output.job)) this.#enqueue(output.job);
        this.#schedule();
        yield { items: [output.state] };
      }
    } finally {
      this.#fanIn.stop();
      clearTimeout(this.#timer);
    }
    if (this.#inputs.failure) throw this.#inputs.failure.error;
  }

  #waitForOutput(): Promise<Output | undefined> {
    this.#consumerIsWaiting = true;
    this.#schedule();
    return this.#fanIn.take();
  }

  readonly #schedule = (): void => {
    clearTimeout(this.#timer);
    if (this.#inputs.isExhausted && this.#fanIn.laneCount === 0) return this.#fanIn.seal();
    // At a concurrency of 1, nothing is loaded before the consumer asks for it.
    if (this.plan.concurrency === 1 && !this.#consumerIsWaiting) return;

    while (this.#runningLoads < this.plan.concurrency && !this.#fanIn.signal.aborted) {
      if (!this.#batcher.hasFull && this.#tryOpenInput()) continue;
      const batch = this.#batcher.takeFullOrOverdue() ?? this.#takePartialOrSetTimer();
      if (!batch) return;
      void this.#load(batch);
    }
  };

  /** Only a new load can give the consumer anything. */
  get #isStalled(): boolean {
    return this.#consumerIsWaiting && this.#runningLoads === 0;
  }

  get #hasRoomForInput(): boolean {
    const { concurrency, batch } = this.plan;
    let maxOpen = concurrency * batch.size * OPEN_PER_LOADING;
    if (this.#isStalled && !this.#batcher.isEager) maxOpen += MAX_OPENED_TO_FILL;
    return this.#fanIn.laneCount < maxOpen;
  }

  #tryOpenInput(): boolean {
    if (!this.#hasRoomForInput) return false;
    const input = this.#inputs.take();
    if (!input) return false;
    this.#enqueue(new Job(input, this.#fanIn.openLane(), this.plan));
    return true;
  }

  #enqueue(job: Job): void {
    try {
      if (job.hasRoom) this.#batcher.add(job);
      else this.#paused.add(job);
    } catch (errorOfGroupBy) {
      this.#fanIn.fail(errorOfGroupBy);
    }
  }

  #takePartialOrSetTimer(): Job[] | undefined {
    const canOpenMore = this.#hasRoomForInput && !this.#inputs.sourceHasEnded;
    const nothingCanFillIt = this.#isStalled && !canOpenMore;
    if (nothingCanFillIt) return this.#batcher.takePartial();

    const waitMs = this.#batcher.remainingWaitMs;
    if (waitMs === Infinity) return undefined;
    if (waitMs > 0) {
      this.#timer = setTimeout(this.#schedule, Math.min(waitMs, MAX_TIMEOUT_MS));
      return undefined;
    }
    if (!this.#inputs.isReading) return this.#batcher.takePartial();
    // The batch is due, but an input is being read. One turn of the event loop lets inputs that are ready join it.
    this.#timer = setTimeout(this.#loadPartial, 0);
    return undefined;
  }

  readonly #loadPartial = (): void => {
    if (this.#fanIn.signal.aborted) return;
    const batch = this.#batcher.takePartial();
    if (batch) void this.#load(batch);
    this.#schedule();
  };

  async #load(jobs: readonly Job[]): Promise<void> {
    const { signal } = this.#fanIn;
    const states = jobs.map((job) => job.state);
    this.#runningLoads++;
    const results = await loadBatch(states, this.plan, signal);
    this.#runningLoads--;
    if (signal.aborted) return;

    jobs.forEach((job, index) => this.#advance(job, results[index]));
    if (this.#fanIn.hasReady) this.#consumerIsWaiting = false;
    this.#schedule();
  }

  #advance(job: Job, result: unknown): void {
    try {
      if (result instanceof PageFailure) throw result;
      const spawned = job.advance(result);
      for (const input of spawned) this.#inputs.add(input);
      if (!job.isFinished) this.#enqueue(job);
    } catch (failure) {
      this.#fail(job, failure);
    }
  }

  #fail(job: Job, failure: unknown): void {
    if (!(failure instanceof PageFailure)) return this.#fanIn.fail(failure);
    const { pages, index } = job.state;
    const error = failure.toError("paginateMany", `on page ${pages + 1} of input ${index}`);
    if (this.plan.settle) job.settle(error);
    else this.#fanIn.fail(error);
  }
}

/** The inputs that wait to be opened: the caller's, read one at a time as they are needed, and spawned ones. */
class Inputs {
  /** Thrown once the inputs that were read have been delivered, so that a cursor on it loses nothing. */
  failure: { readonly error: unknown } | undefined;
  readonly #waiting = new Queue<IndexedInput>();
  #sourceState: "idle" | "reading" | "ended" = "idle";
  #nextIndex = 0;

  constructor(
    private readonly source: AsyncIterator<unknown>,
    private readonly onRead: () => void,
  ) {}

  get isReading(): boolean {
    return this.#sourceState === "reading";
  }

  get sourceHasEnded(): boolean {
    return this.#sourceState === "ended";
  }

  get isExhausted(): boolean {
    return this.sourceHasEnded && this.#waiting.size === 0;
  }

  add(input: unknown): void {
    this.#waiting.push({ input, index: this.#nextIndex++ });
  }

  /** The next input if it is at hand. Otherwise it asks the source, and `onRead` is called when that has answered. */
  take(): IndexedInput | undefined {
    const next = this.#waiting.shift();
    if (!next && this.#sourceState === "idle") void this.#read().then(this.onRead);
    return next;
  }

  async #read(): Promise<void> {
    this.#sourceState = "reading";
    try {
      const step = await this.source.next();
      this.#sourceState = step.done ? "ended" : "idle";
      if (!step.done) this.add(step.value);
    } catch (error) {
      this.failure = { error };
      this.#sourceState = "ended";
    }
  }
}

/** Calls `load` once. It gives each state's result or, in its place, a `PageFailure`, and never rejects. */
async function loadBatch(states: readonly AnyState[], plan: Plan, signal: AbortSignal): Promise<unknown[]> {
  const { load, limiter } = plan;
  const callSignal = new LazySignal(signal);
  const copies = states.map((state) => ({ ...state }));
  const call = (): unknown => load(copies, callSignal.newContext());

  let results: unknown;
  try {
    results = await (limiter ? limiter.run(call, signal) : call());
  } catch (cause) {
    return states.map(({ input }) => requestFailed(cause, input));
  } finally {
    callSignal.release();
  }

  if (Array.isArray(results) && results.length === states.length) return results as unknown[];
  const expected = `expected load to return an array of ${states.length} results, one for each state`;
  return states.map(({ input }) => wrongShape(`${expected}, got ${describe(results)}`, input, results));
}
