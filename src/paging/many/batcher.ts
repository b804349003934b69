import { isObject } from "../../common/expect.js";
import { Queue } from "../../seq/queue.js";
import { digest } from "../cursor/tagged-json.js";
import type { Job } from "./job.js";
import type { AnyState } from "./types.js";

interface ShortBatch {
  readonly key: unknown;
  readonly jobs: Job[];
  readonly since: number;
  /** How many full batches had been taken when it was begun. */
  readonly fullBefore: number;
}

/** Lists and plain objects are equal by content. Anything else, such as a client, is equal only to itself. */
const isData = (key: unknown): boolean => Array.isArray(key) || (isObject(key) && key.constructor?.name === "Object");

/** Sorts the jobs that need a page into batches, one group to a batch. */
export class Batcher {
  readonly #full = new Queue<Job[]>();
  /** Oldest first. */
  readonly #short = new Map<unknown, ShortBatch>();

  readonly #ids = new WeakMap<object, number>();
  #idsMade = 0;
  #fullTaken = 0;

  constructor(
    private readonly size: number,
    private readonly groupBy: ((state: AnyState) => unknown) | undefined,
  ) {}

  get fullBatches(): number {
    return this.#full.size;
  }

  /** When the oldest short batch was begun, if there is one. */
  get shortSince(): number | undefined {
    return this.#short.values().next().value?.since;
  }

  /** How many full batches have gone ahead of the oldest short one. */
  get shortPassedOver(): number {
    return this.#fullTaken - (this.#short.values().next().value?.fullBefore ?? this.#fullTaken);
  }

  add(job: Job): void {
    const group = this.groupBy?.(job.state);
    const key = isData(group) ? digest(this.#comparable(group)) : group;
    const batch = this.#short.get(key) ?? { key, jobs: [], since: performance.now(), fullBefore: this.#fullTaken };
    if (batch.jobs.push(job) < this.size) {
      this.#short.set(key, batch);
    } else {
      this.#short.delete(key);
      this.#full.push(batch.jobs);
    }
  }

  /** Puts a number, in a list so that no data equals it, in the place of each object that is equal only to itself. */
  #comparable(value: unknown): unknown {
    if (isData(value))
      return Object.fromEntries(Object.entries(value as object).map(([name, each]) => [name, this.#comparable(each)]));
    if (Object(value) !== value || value instanceof Date) return value;
    if (!this.#ids.has(value as object)) this.#ids.set(value as object, this.#idsMade++);
    return [this.#ids.get(value as object)];
  }

  takeFull(): Job[] | undefined {
    if (this.#full.size > 0) this.#fullTaken++;
    return this.#full.shift();
  }

  takeShort(): Job[] | undefined {
    const batch = this.#short.values().next().value;
    this.#short.delete(batch?.key);
    return batch?.jobs;
  }
}
