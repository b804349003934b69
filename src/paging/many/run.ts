// One iteration of `paginateMany`. Each open input is a job with a lane in a fan-in, which keeps the order and holds
// the states. A job that needs a page waits in the batcher. Every event changes some state and then calls `#schedule`,
// which opens inputs and sends batches while `concurrency` allows.
import { FanIn } from "../../seq/fan-in.js";
import { MAX_TIMEOUT_MS } from "../../seq/timing.js";
import type { Chunk } from "../../seq/types.js";
import { PageFailure } from "../errors/failure.js";
import { Batcher } from "./batcher.js";
import { Inputs } from "./inputs.js";
import { Job, type Output } from "./job.js";
import { loadBatch } from "./load-batch.js";
import type { AnyState, Plan } from "./types.js";

/** Inputs that may be open at once, for each that can be loading. It bounds what waits behind a slow one. */
const OPEN_PER_LOADING = 4;
/** Further inputs that may be opened to fill a batch, when the run would otherwise stand still. */
const MAX_OPENED_TO_FILL = 1000;

export class Run {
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
    // One at a time means no work ahead of the consumer either.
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
    // Even a batch that is due lets the event loop turn once, for inputs that are ready and only need awaiting.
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
