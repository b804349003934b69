export type Awaitable<T> = T | PromiseLike<T>;

/** Anything that `for await` can read. */
export type AnyIterable<T> = AsyncIterable<T> | Iterable<Awaitable<T>>;

/** The last argument of every callback. */
export interface CallbackContext {
  /** Aborts when the result is no longer wanted. Pass it on to the calls that the callback makes. */
  readonly signal: AbortSignal;
}

/** A callback of a `Seq` method. It may be async. */
export type Callback<Item, Result> = (item: Item, index: number, context: CallbackContext) => Awaitable<Result>;

/** How `map`, `flatMap` and `forEach` run their callbacks. */
export interface ConcurrencyOptions {
  /** Callbacks running at once. Default 1. */
  readonly concurrency?: number | undefined;
  /** `false` yields results as they finish, so that a slow one holds nothing up. Default `true`. */
  readonly ordered?: boolean | undefined;
}

/** How `flatMap` runs its callbacks. */
export interface FlatMapOptions extends ConcurrencyOptions {
  /** Results that each callback may hold while it waits for its turn. Default 32, or 2 with `ordered: false`. */
  readonly readAhead?: number | undefined;
}

/**
 * Starts one iteration. Items travel in chunks, so that a page's items are handed out without resuming a generator for
 * each. The signal aborts when the iteration is left, stopped or has failed.
 */
export type Producer<T> = (signal: AbortSignal) => AsyncGenerator<readonly T[], void>;

/** Turns one iteration of items into chunks of results. */
export type Operator<T, U> = (items: AsyncIterable<T>, signal: AbortSignal) => AsyncGenerator<readonly U[], void>;

/** Gives the error to throw in the place of another. */
export type MapError = (error: unknown) => unknown;
