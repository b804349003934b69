import { isObject } from "../../common/expect.js";
import { isPlainObject } from "../../common/plain-data.js";
import { Queue } from "../../seq/queue.js";
import { digest } from "../cursor/tagged-json.js";
import type { Job } from "./job.js";
import type { AnyState, BatchOptions } from "./types.js";

/** Under `"eager"`, at most this many full batches go ahead of a partial one. */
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

  /** Gives a full batch. An overdue partial one goes first, or a steady supply of full ones would keep it waiting. */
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

/**
 * Turns what `groupBy` returns into a key for a `Map`. Arrays and plain objects are equal by content. Any other object,
 * such as a client, is equal only to itself, also inside one of those.
 */
class GroupKeys {
  readonly #ids = new WeakMap<object, number>();
  #nextId = 0;

  keyOf(group: unknown): unknown {
    return isPlainData(group) ? digest(this.#toComparable(group)) : group;
  }

  #toComparable(value: unknown): unknown {
    if (isPlainData(value)) {
      const entries = Object.entries(value).map(([name, member]) => [name, this.#toComparable(member)]);
      return Object.fromEntries(entries);
    }
    const hasIdentity = isObject(value) || typeof value === "function";
    if (!hasIdentity || value instanceof Date) return value;
    // The id is wrapped in an array. Arrays of data were turned into objects above, so none can equal it.
    return [this.#idOf(value)];
  }

  #idOf(object: object): number {
    const id = this.#ids.get(object) ?? this.#nextId++;
    this.#ids.set(object, id);
    return id;
  }
}

const isPlainData = (value: unknown): value is object => Array.isArray(value) || isPlainObject(value);
