import { Queue } from "../../seq/queue.js";
import { GroupKeys } from "./group-keys.js";
import type { Job } from "./job.js";
import type { AnyState, BatchOptions } from "./types.js";

/** Under `"eager"`, the full batches that may go ahead of a partial one. */
const MAX_OVERTAKES = 8;

interface PartialBatch {
  readonly key: unknown;
  readonly jobs: Job[];
  readonly begunAt: number;
  /** How many full batches had been taken when it was begun. */
  readonly fullTakenBefore: number;
}

/** Sorts the jobs that need a page into batches, one group to a batch, and knows how long a partial one may wait. */
export class Batcher {
  readonly #full = new Queue<Job[]>();
  /** Oldest first. */
  readonly #partial = new Map<unknown, PartialBatch>();
  readonly #groupKeys = new GroupKeys();
  #fullTaken = 0;

  constructor(private readonly options: BatchOptions<AnyState>) {}

  get hasFull(): boolean {
    return this.#full.size > 0;
  }

  /** Whether a partial batch goes as soon as it can, without waiting to be filled. */
  get isEager(): boolean {
    return (this.options.partial ?? "eager") === "eager";
  }

  /** How much longer the oldest partial batch may wait to be filled. `Infinity` if there is none. */
  get remainingWaitMs(): number {
    const { partial = "eager" } = this.options;
    const batch = this.#oldestPartial;
    if (!batch || partial === "fewest") return Infinity;
    if (partial === "eager") return 0;
    return Math.max(batch.begunAt + partial.waitMs - performance.now(), 0);
  }

  /** It throws what `groupBy` throws. */
  add(job: Job): void {
    const key = this.#groupKeys.keyOf(this.options.groupBy?.(job.state));
    const batch = this.#partial.get(key);
    const jobs = batch?.jobs ?? [];
    jobs.push(job);

    if (jobs.length === this.options.size) {
      this.#partial.delete(key);
      this.#full.push(jobs);
    } else if (!batch) {
      this.#partial.set(key, { key, jobs, begunAt: performance.now(), fullTakenBefore: this.#fullTaken });
    }
  }

  /** A full batch, or in its place an overdue partial one, which a steady supply must not keep waiting for ever. */
  takeFullOrOverdue(): Job[] | undefined {
    if (!this.hasFull) return undefined;
    if (this.#isPartialOverdue()) return this.takePartial();
    this.#fullTaken++;
    return this.#full.shift();
  }

  takePartial(): Job[] | undefined {
    const batch = this.#oldestPartial;
    if (batch) this.#partial.delete(batch.key);
    return batch?.jobs;
  }

  get #oldestPartial(): PartialBatch | undefined {
    return this.#partial.values().next().value;
  }

  #isPartialOverdue(): boolean {
    const batch = this.#oldestPartial;
    if (!batch) return false;
    if (this.isEager) return this.#fullTaken - batch.fullTakenBefore >= MAX_OVERTAKES;
    return this.remainingWaitMs === 0;
  }
}
