// The operators that give a plain stream, or a promise. No cursor can hold what they remember, so they keep no position.
import { isThenable } from "../common/expect.js";
import type { LazySignal } from "./lazy-signal.js";
import { schedule } from "./schedule.js";
import type { Awaitable, Callback, CallbackContext, Chunk, Producer } from "./types.js";

const MAX_CHUNK_LENGTH = 1024;

/** Turns one iteration of items into chunks of results. */
export type ItemOperator<T, U> = (items: AsyncIterable<T>, signal: AbortSignal) => AsyncGenerator<Chunk<U>, void>;

/** It has no results, and is an operator so that an abort ends it at once. */
export function forEach<T>(callback: Callback<T, unknown>, concurrency: number): ItemOperator<T, never> {
  return (items, signal) => {
    let index = 0;
    function task(item: T, callSignal: LazySignal): Awaitable<never[]> {
      const result = callback(item, index++, callSignal.newContext());
      return isThenable(result) ? Promise.resolve(result).then(() => []) : [];
    }
    return schedule(items, task, { concurrency, ordered: false }, signal);
  };
}

export function takeWhile<T>(predicate: Callback<T, unknown>): ItemOperator<T, T> {
  return async function* (items, signal) {
    let index = 0;
    for await (const item of items) {
      const passes = await predicate(item, index++, { signal });
      if (!passes) return;
      yield { items: [item] };
    }
  };
}

export function take<T>(count: number): ItemOperator<T, T> {
  return async function* (items) {
    if (count === 0) return;
    let taken = 0;
    for await (const item of items) {
      yield { items: [item] };
      taken++;
      if (taken === count) return;
    }
  };
}

export function distinct<T>(keyOf: Callback<T, unknown>): ItemOperator<T, T> {
  return async function* (items, signal) {
    const keys = new Set<unknown>();
    let index = 0;
    for await (const item of items) {
      const key = await keyOf(item, index++, { signal });
      if (keys.has(key)) continue;
      keys.add(key);
      yield { items: [item] };
    }
  };
}

/** Reads a source once, as far as its furthest reader asks, and gives every reader the same items and the same end. */
export function replay<T>(source: AsyncIterable<T>): Producer<T> {
  const items: T[] = [];
  let iterator: AsyncIterator<T> | undefined;
  // It stays settled after the last item, so that later readers meet the same end or failure.
  let reading: Promise<boolean> | undefined;

  async function readOne(): Promise<boolean> {
    iterator ??= source[Symbol.asyncIterator]();
    const step = await iterator.next();
    if (step.done) return false;
    items.push(step.value);
    reading = undefined;
    return true;
  }

  return async function* () {
    let index = 0;
    for (;;) {
      if (index === items.length) {
        reading ??= readOne();
        const hasMore = await reading;
        if (!hasMore) return;
      }
      const chunk = items.slice(index, index + MAX_CHUNK_LENGTH);
      index += chunk.length;
      yield { items: chunk };
    }
  };
}

export type Reducer<Total, Item> = (
  total: Total,
  item: Item,
  index: number,
  context: CallbackContext,
) => Awaitable<Total>;

/** One run of `reduce`. The total is kept outside the operator, so that a failure can report it. */
export class Reduction<Total, Item> {
  total: Total | undefined;
  #hasTotal: boolean;
  #isUnseenItem = false;

  /** `initial` is a list, because `undefined` is an initial value like any other. */
  constructor(
    private readonly reducer: Reducer<Total, Item>,
    initial: readonly Total[],
  ) {
    this.total = initial[0];
    this.#hasTotal = initial.length > 0;
  }

  /** Without an initial value, the first item reaches the reducer only with the second. */
  get reducerHasSeenAll(): boolean {
    return this.#hasTotal && !this.#isUnseenItem;
  }

  /** Folds the items, and yields the total. */
  readonly fold: ItemOperator<Item, Total> = (items, signal) => this.#fold(items, signal);

  async *#fold(items: AsyncIterable<Item>, signal: AbortSignal): AsyncGenerator<Chunk<Total>, void> {
    let index = 0;
    for await (const item of items) {
      this.#isUnseenItem = !this.#hasTotal;
      if (this.#hasTotal) this.total = await this.reducer(this.total as Total, item, index, { signal });
      else this.total = item as unknown as Total;
      this.#hasTotal = true;
      index++;
    }
    if (!this.#hasTotal) throw new TypeError("Expected an initial value for reduce, because there are no items");
    yield { items: [this.total as Total] };
  }
}
