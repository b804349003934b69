import { aCount, aFunction, check, checkOptions } from "../common/expect.js";
import { ChunkIterator, itemsOf, unmarkedStepsOf } from "./chunk-iterator.js";
import { anIterable, fromIterable, READ_CHUNKS, withoutMarks, type UnmarkedChunks } from "./from-iterable.js";
import {
  batch,
  CONCURRENCY_RULES,
  filter,
  flatMap,
  map,
  recover,
  type ErrorHandler,
  type Operator,
} from "./operators.js";
import { afterCallback, afterCollecting } from "./resumable-error.js";
import {
  distinct,
  forEach,
  Reduction,
  replay,
  take,
  takeWhile,
  type ItemOperator,
  type Reducer,
} from "./stream-operators.js";
import { subscribe, type Observer, type Subscription } from "./subscribe.js";
import type {
  AnyIterable,
  Callback,
  CallbackContext,
  Chunk,
  ConcurrencyOptions,
  FlatMapOptions,
  MapError,
  Producer,
} from "./types.js";

/**
 * A lazy stream of items for `for await`. Nothing runs until it is iterated, and each iteration starts afresh.
 * When its source fails, every method delivers what it holds and then throws.
 */
export class Seq<T> implements AsyncIterable<T> {
  readonly #produce: Producer<T>;
  readonly #signal: AbortSignal | undefined;

  /** @internal */
  constructor(produce: Producer<T>, signal?: AbortSignal) {
    this.#produce = produce;
    this.#signal = signal;
    // Observable libraries look under this symbol where a polyfill has defined it.
    const { observable } = Symbol as { observable?: symbol };
    if (observable) Object.assign(this, { [observable]: () => this });
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return this.#iterate();
  }

  /** Turns each item into another. With `concurrency`, one callback's failure aborts the others. */
  map<U>(callback: Callback<T, U>, options: ConcurrencyOptions = {}): Seq<U> {
    return this.#pipeSteps(map(callback, options), afterCallback);
  }

  /**
   * Turns each item into any number of others: an array, a listing or another iterable.
   *
   * @example
   * listRoles(iam).flatMap(({ RoleName }) => listAttachedRolePolicies(iam, { RoleName }), { concurrency: 8 });
   */
  flatMap<U>(callback: Callback<T, AnyIterable<U>>, options: FlatMapOptions = {}): Seq<U> {
    return this.#pipeSteps(flatMap(callback, options), afterCallback);
  }

  /** Keeps the items that pass a test. */
  filter<U extends T>(predicate: (item: T, index: number, context: CallbackContext) => item is U): Seq<U>;
  filter(predicate: Callback<T, unknown>): Seq<T>;
  filter(predicate: Callback<T, unknown>): Seq<T> {
    return this.#pipeSteps(filter(predicate), afterCallback);
  }

  /** Ends after `count` items, and asks for no more. */
  take(count: number): Seq<T> {
    check("count", count, aCount);
    return this.#pipe(take(count));
  }

  /** Ends before the first item that fails a test. */
  takeWhile(predicate: Callback<T, unknown>): Seq<T> {
    check("predicate", predicate, aFunction);
    return this.#pipe(takeWhile(predicate), afterCallback);
  }

  /** Leaves out the first `count` items. */
  drop(count: number): Seq<T> {
    check("count", count, aCount);
    return this.#pipeSteps(filter((_item, index) => index >= count));
  }

  /** Keeps the first item with each key. Keys are compared as a `Set` does, and all are remembered. */
  distinct(key?: Callback<T, unknown>): Seq<T> {
    if (key === undefined) return this.#pipe(distinct((item) => item));
    check("key", key, aFunction);
    return this.#pipe(distinct(key), afterCallback);
  }

  /** Groups items into arrays of up to `size`, never empty. */
  batch(size: number): Seq<T[]> {
    return this.#pipeSteps(batch(size));
  }

  /** On a failure, an abort included, goes on with the items that the handler returns. It may throw instead. */
  catch<U = T>(handler: ErrorHandler<U>): Seq<T | U> {
    const operator = recover<T, U, never>(handler);
    // The result does not inherit the signal, which would end it before the handler could run.
    return new Seq((signal) => operator(this[READ_CHUNKS](signal), signal));
  }

  /** Fetches once, lazily, and keeps every item. Later and concurrent iterations replay them, and any failure. */
  cache(): Seq<T> {
    return new Seq(replay(this));
  }

  /** Calls back for each item. Callbacks start in order, and with `concurrency` a slow one holds no other up. */
  forEach(callback: Callback<T, unknown>, options: ConcurrencyOptions = {}): Promise<void> {
    check("callback", callback, aFunction);
    checkOptions("options", options, CONCURRENCY_RULES);
    return this.#pipe(forEach(callback, options.concurrency ?? 1), afterCallback).#first(afterCollecting);
  }

  /** Folds the items into one value. Without `initial` the first item is used, and an empty `Seq` rejects. */
  reduce(reducer: Reducer<T, T>): Promise<T>;
  reduce<Total>(reducer: Reducer<Total, T>, initial: Total): Promise<Total>;
  reduce<Total>(reducer: Reducer<Total, T>, ...initial: Total[]): Promise<Total> {
    check("reducer", reducer, aFunction);
    const reduction = new Reduction(reducer, initial);
    const totals = this.#pipe(reduction.fold, (error) => (reduction.reducerHasSeenAll ? afterCallback(error) : error));
    return totals.#first((error) => afterCollecting(error, reduction.total)) as Promise<Total>;
  }

  /** The first item that passes a test, or `undefined`. It asks for no more. */
  find<U extends T>(predicate: (item: T, index: number, context: CallbackContext) => item is U): Promise<U | undefined>;
  find(predicate: Callback<T, unknown>): Promise<T | undefined>;
  find(predicate: Callback<T, unknown>): Promise<T | undefined> {
    return this.filter(predicate).#first(afterCollecting);
  }

  /**
   * Collects every item. On a failure, the error's cursor gives the collected items again, unless a callback has seen
   * them: then the error's `partial` holds them.
   */
  async toArray(): Promise<T[]> {
    const items: T[] = [];
    const iterator = this.#iterate().mappingError((error) => afterCollecting(error, items));
    for await (const item of iterator) items.push(item);
    return items;
  }

  /** Pushes the items to an observer. RxJS's `from(seq)` uses this, so unsubscribing there aborts too. */
  subscribe(observer: Observer<T> | ((item: T) => void)): Subscription {
    return subscribe(this.#iterate(), observer);
  }

  /** @internal */
  "@@observable"(): this {
    return this;
  }

  /** @internal */
  [READ_CHUNKS](signal: AbortSignal): UnmarkedChunks<T> {
    return new ChunkIterator(this.#produce, withoutMarks, this.#signal, signal);
  }

  #iterate(signal?: AbortSignal): ChunkIterator<Chunk<T>, T> {
    return new ChunkIterator(this.#produce, itemsOf, this.#signal, signal);
  }

  /**
   * The result inherits the signal, so that an abort also reaches the callbacks further down. `mapError` tells the
   * source's error what the operator has done with the items.
   */
  #pipe<U>(operator: ItemOperator<T, U>, mapError?: MapError): Seq<U> {
    return new Seq((signal) => operator(this.#iterate(signal).mappingError(mapError), signal), this.#signal);
  }

  /** The same for an operator that listings share, which reads steps. */
  #pipeSteps<U>(operator: Operator<T, U, unknown>, mapError?: MapError): Seq<U> {
    return new Seq((signal) => {
      const steps = new ChunkIterator(this.#produce, unmarkedStepsOf, this.#signal, signal);
      return operator(steps.mappingError(mapError), signal);
    }, this.#signal);
  }

  async #first(mapError: MapError): Promise<T | undefined> {
    for await (const item of this.#iterate().mappingError(mapError)) return item;
    return undefined;
  }
}

/**
 * Makes a `Seq` of any iterable. Over a one-shot source, such as a generator or a stream, a second iteration throws.
 *
 * @example
 * await seq(bucketNames).forEach(audit, { concurrency: 8 });
 */
export function seq<T>(source: AnyIterable<T>): Seq<T> {
  check("source", source, anIterable);
  return source instanceof Seq ? (source as Seq<T>) : new Seq(fromIterable(source));
}
