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
 * The items that a stream passes on at once, usually those of a page. They travel together so that each item can be
 * handed out without resuming a generator.
 */
export interface Chunk<T, Mark = unknown> {
  readonly items: readonly T[];
  /** Gives the mark after the first `count` items. Only a listing whose consumer needs cursors has marks. */
  readonly markAfter?: ((count: number) => Mark) | undefined;
}

/** One item with its mark, or a mark alone, as that of an empty page. */
export type Step<T, Mark> =
  | { readonly hasItem: true; readonly item: T; readonly mark: Mark | undefined }
  | { readonly hasItem: false; readonly mark: Mark };

/** Starts one iteration. The signal aborts when the iteration is left, is stopped or has failed. */
export type Producer<T> = (signal: AbortSignal) => AsyncGenerator<Chunk<T>, void>;

/** Gives the error to throw in the place of another. */
export type MapError = (error: unknown) => unknown;
