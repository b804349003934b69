// The operators that serve streams and listings alike. In a listing that must give cursors, each item travels with a
// mark that holds its position. The operators hand marks on without looking inside, and pass a mark on by itself where
// they drop its item. paging/chain/ says what the marks mean.
import { aBoolean, aFunction, aLimit, check, checkOptions, isThenable } from "../common/expect.js";
import { ignore } from "./abort.js";
import { chunkOf } from "./chunk-iterator.js";
import { chunksOf } from "./from-iterable.js";
import type { LazySignal } from "./lazy-signal.js";
import { afterJoin, afterRecovery } from "./resumable-error.js";
import { emptyWeight, schedule, type Results } from "./schedule.js";
import type {
  AnyIterable,
  Awaitable,
  Callback,
  CallbackContext,
  Chunk,
  ConcurrencyOptions,
  FlatMapOptions,
  Step,
} from "./types.js";

export const CONCURRENCY_RULES = { concurrency: aLimit, ordered: aBoolean };

/** Enough to keep an inner listing busy while it waits for its turn. */
const ORDERED_READ_AHEAD = 32;
/** With no turn to wait for, one result is at hand while the next is made. */
const UNORDERED_READ_AHEAD = 2;

/** Turns one iteration's steps into chunks of results. `Hook` is what a listing adds in order to keep its position. */
export type Operator<T, U, Mark, Hook = never> = (
  steps: AsyncIterable<Step<T, Mark>>,
  signal: AbortSignal,
  hook?: Hook,
) => AsyncGenerator<Chunk<U, Mark>, void>;

export function filter<T, Mark>(predicate: Callback<T, unknown>): Operator<T, T, Mark> {
  check("predicate", predicate, aFunction);
  return async function* (steps, signal) {
    let index = 0;
    for await (const step of steps) {
      const verdict = step.hasItem && predicate(step.item, index++, { signal });
      const passes = isThenable(verdict) ? await verdict : verdict;
      if (step.hasItem && passes) yield chunkOf([step.item], step.mark);
      else if (step.mark) yield chunkOf([], step.mark);
    }
  };
}

export function map<T, U, Mark>(callback: Callback<T, U>, options: ConcurrencyOptions): Operator<T, U, Mark> {
  check("callback", callback, aFunction);
  checkOptions("options", options, CONCURRENCY_RULES);
  const { concurrency = 1, ordered = true } = options;

  return (steps, signal) => {
    let index = 0;
    function task(step: Step<T, Mark>, callSignal: LazySignal): Awaitable<Results<Chunk<U, Mark>>> {
      if (!step.hasItem) return [chunkOf([], step.mark)];
      return andThen(callback(step.item, index++, callSignal.newContext()), (result) => [chunkOf([result], step.mark)]);
    }
    return schedule(steps, task, { concurrency, ordered }, signal);
  };
}

/** Reads what one call of `flatMap`'s callback returned. `mark` is that of the call's item. */
export type ReadResults<U, Mark> = (
  results: AnyIterable<U>,
  signal: AbortSignal,
  mark: Mark | undefined,
) => Awaitable<Results<Chunk<U, Mark>>>;

export function flatMap<T, U, Mark>(
  callback: Callback<T, AnyIterable<U>>,
  options: FlatMapOptions,
): Operator<T, U, Mark, ReadResults<U, Mark>> {
  check("callback", callback, aFunction);
  checkOptions("options", options, { ...CONCURRENCY_RULES, readAhead: aLimit });
  const { concurrency = 1, ordered = true, readAhead = ordered ? ORDERED_READ_AHEAD : UNORDERED_READ_AHEAD } = options;
  const weigh = ({ items }: Chunk<U, Mark>): number => items.length || emptyWeight(ordered);

  return (steps, signal, read = readResults) => {
    let index = 0;
    return schedule<Step<T, Mark>, Chunk<U, Mark>>(
      steps,
      (step, callSignal, stopSignal) => {
        if (!step.hasItem) return [chunkOf([], step.mark)];
        return andThen(callback(step.item, index++, callSignal.newContext()), (results) =>
          read(results, stopSignal, step.mark),
        );
      },
      { concurrency, ordered, readAhead, weigh },
      signal,
    );
  };
}

export const FLAT_MAP_RESULT = "the result of flatMap's callback";

function readResults<U>(results: AnyIterable<U>, signal: AbortSignal): Results<Chunk<U, never>> {
  if (!Array.isArray(results)) return chunksOf(FLAT_MAP_RESULT, results, signal).mappingError(afterJoin);
  const elements = results as Awaitable<U>[];
  if (!elements.some(isThenable)) return splitOffLast({ items: elements as U[] });

  const chunks = elements.map(async (element) => ({ items: [await element] }));
  // The elements are awaited in turn, so a later one may be rejected before anything waits for it.
  for (const chunk of chunks) chunk.catch(ignore);
  return chunks;
}

/** A call's signal must be able to abort until its last result is delivered, so that one travels in a chunk by itself. */
export function splitOffLast<U, Mark>({ items, markAfter }: Chunk<U, Mark>): Chunk<U, Mark>[] {
  const last = chunkOf(items.slice(-1), markAfter?.(items.length));
  return items.length > 1 ? [{ items: items.slice(0, -1), markAfter }, last] : [last];
}

/** Keeps the marks of the items that wait in a batch. */
export interface BatchMarks<Mark> {
  /** Gives the mark to pass on for a step with no item, while no item waits. */
  pass(mark: Mark): Mark;
  /** Takes in a step, and says whether the batch is to go now even if it is short. */
  hold(step: Step<unknown, Mark>): boolean;
  /** Gives the mark of the batch that goes. */
  take(): Mark;
}

export function batch<T, Mark>(size: number): Operator<T, T[], Mark, BatchMarks<Mark>> {
  check("size", size, aLimit);
  return async function* (steps, signal, marks) {
    let held: T[] = [];
    try {
      for await (const step of steps) {
        if (step.hasItem) held.push(step.item);
        if (held.length === 0) {
          yield chunkOf([], step.mark && marks?.pass(step.mark));
          continue;
        }
        const isDue = marks?.hold(step);
        if (held.length < size && !isDue) continue;
        const items = held;
        held = [];
        yield chunkOf([items], marks?.take());
      }
    } finally {
      // The short batch is delivered before a failure too, because the failure's cursor lies past its items.
      if (held.length > 0 && !signal.aborted) yield chunkOf([held], marks?.take());
    }
  };
}

export type ErrorHandler<U> = (error: unknown, context: CallbackContext) => Awaitable<AnyIterable<U>>;

/** Reads what the handler of `catch` returned for an error. */
export type ReadRecovery<U, Mark> = (
  results: AnyIterable<U>,
  error: unknown,
  signal: AbortSignal,
) => AsyncIterable<Chunk<U, Mark>>;

export function recover<T, U, Mark>(
  handler: ErrorHandler<U>,
): (
  chunks: AsyncIterable<Chunk<T, Mark>>,
  signal: AbortSignal,
  read?: ReadRecovery<U, Mark>,
) => AsyncGenerator<Chunk<T | U, Mark>, void> {
  check("handler", handler, aFunction);
  return async function* (chunks, signal, read = readRecovery) {
    try {
      yield* chunks;
    } catch (error) {
      const consumerHasLeft = signal.aborted;
      if (consumerHasLeft) throw error;
      yield* read(await handler(error, { signal }), error, signal);
    }
  };
}

export function readRecovery<U>(
  results: AnyIterable<U>,
  error: unknown,
  signal: AbortSignal,
): AsyncIterable<Chunk<U, never>> {
  const chunks = chunksOf("the result of catch's handler", results, signal);
  return chunks.mappingError((laterError) => afterRecovery(laterError, error));
}

/** As `then`, but with no promise in between where the value is at hand. Most callbacks are synchronous. */
function andThen<Value, Result>(value: Awaitable<Value>, use: (value: Value) => Awaitable<Result>): Awaitable<Result> {
  return isThenable(value) ? Promise.resolve(value).then(use) : use(value);
}
