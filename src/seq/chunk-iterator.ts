// The iterator behind every `Seq`. It hands out what a producer's chunks hold one by one, and answers overlapping
// `next()` calls in order. A bare async generator would not do: it reports `done` after a failure, and its `return()`
// queues behind a pending `next()` where it should abort it.
import { ignore, onAbort } from "./abort.js";
import type { Chunk, MapError, Step } from "./types.js";

/** A chunk with one mark, which stands after its items. */
export function chunkOf<T, Mark>(items: readonly T[], mark?: Mark): Chunk<T, Mark> {
  return { items, markAfter: mark === undefined ? undefined : () => mark };
}

/** What an iterator hands out of one chunk. It may be an array, or make each value when asked. */
interface Indexed<T> {
  readonly length: number;
  at(index: number): T | undefined;
}

export const itemsOf = <T>(chunk: Chunk<T>): readonly T[] => chunk.items;

export const wholeChunk = <AnyChunk>(chunk: AnyChunk): readonly AnyChunk[] => [chunk];

/** Each mark is made as its item is taken, so that the marks of a large page are never all in memory. */
export function stepsOf<T, Mark>({ items, markAfter }: Chunk<T, Mark>): Indexed<Step<T, Mark>> {
  if (items.length === 0) return markAfter ? [{ hasItem: false, mark: markAfter(0) } as const] : [];
  const at = (index: number): Step<T, Mark> => ({
    hasItem: true,
    item: items[index] as T,
    mark: markAfter?.(index + 1),
  });
  return { length: items.length, at };
}

export function unmarkedStepsOf<T, Mark>({ items }: Chunk<T, Mark>): Step<T, Mark>[] {
  return items.map((item) => ({ hasItem: true, item, mark: undefined }));
}

/** A `next()` that has not been answered. */
interface Waiter<T> {
  resolve(result: IteratorResult<T, undefined>): void;
  reject(error: unknown): void;
}

type Outcome = { readonly failed: false } | { readonly failed: true; readonly error: unknown };

export class ChunkIterator<AnyChunk, T> implements AsyncIterableIterator<T, undefined> {
  readonly #produce: (signal: AbortSignal) => AsyncGenerator<AnyChunk, void>;
  // `#select` and `#onChunk` do not name the type of chunk, or a `Seq<string>` would not count as a `Seq<unknown>`.
  readonly #select: (chunk: never) => Indexed<T>;
  readonly #signals: readonly (AbortSignal | undefined)[];
  readonly #controller = new AbortController();
  readonly #waiters: Waiter<T>[] = [];
  #mapError: MapError | undefined;
  #unwatchers: (() => void)[] = [];
  #chunks: AsyncGenerator<AnyChunk, void> | undefined;
  #chunk: Indexed<T> = [];
  #index = 0;
  /** Set once the iteration is over. Every later `next()` is answered with it. */
  #outcome: Outcome | undefined;
  #cleanup: Promise<unknown> | undefined;

  /** Any of `signals` fails the iteration with its reason. */
  constructor(
    produce: (signal: AbortSignal) => AsyncGenerator<AnyChunk, void>,
    select: (chunk: AnyChunk) => Indexed<T>,
    ...signals: (AbortSignal | undefined)[]
  ) {
    this.#produce = produce;
    this.#select = select;
    this.#signals = signals;
  }

  /** Replaces what the producer throws. The reason of an abort stays as it is. */
  mappingError(mapError: MapError | undefined): this {
    this.#mapError = mapError;
    return this;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<T, undefined>> {
    // A chunk goes to the waiters as it arrives, so nobody is waiting while items remain.
    if (this.#index < this.#chunk.length) return Promise.resolve(this.#takeResult());

    return new Promise((resolve, reject) => {
      const waiter = { resolve, reject };
      if (this.#outcome) return answer(waiter, this.#outcome);
      this.#waiters.push(waiter);
      if (this.#waiters.length === 1) this.#pullChunk();
    });
  }

  /** The next value if its chunk has come already. It saves a promise in a loop that runs for every item. */
  takeReady(): T | undefined {
    return this.#index < this.#chunk.length ? this.#takeValue() : undefined;
  }

  async return(): Promise<IteratorResult<T, undefined>> {
    this.#stop({ failed: false });
    await this.#cleanup;
    return { value: undefined, done: true };
  }

  #takeResult(): IteratorResult<T, undefined> {
    return { value: this.#takeValue(), done: false };
  }

  #takeValue(): T {
    const chunk = this.#chunk;
    const index = this.#index++;
    // An array has `at` too, but calling it here makes a plain `for await` a tenth slower.
    return (Array.isArray(chunk) ? chunk[index] : chunk.at(index)) as T;
  }

  #pullChunk(): void {
    try {
      this.#chunks ??= this.#start();
      this.#chunks?.next().then(this.#onChunk, this.#onError);
    } catch (error) {
      this.#onError(error);
    }
  }

  #start(): AsyncGenerator<AnyChunk, void> | undefined {
    const abortedSignal = this.#signals.find((signal) => signal?.aborted);
    if (abortedSignal) {
      this.#fail(abortedSignal.reason);
      return undefined;
    }
    this.#unwatchers = this.#signals.map((signal) => onAbort(signal, this.#fail));
    return this.#produce(this.#controller.signal);
  }

  readonly #onChunk = (step: IteratorResult<unknown, void>): void => {
    if (this.#outcome) return;
    if (step.done) return this.#end({ failed: false });

    this.#chunk = this.#select(step.value as never);
    this.#index = 0;
    while (this.#waiters.length > 0 && this.#index < this.#chunk.length)
      this.#waiters.shift()?.resolve(this.#takeResult());
    if (this.#waiters.length > 0) this.#pullChunk();
  };

  readonly #onError = (error: unknown): void => {
    this.#fail(this.#mapError ? this.#mapError(error) : error);
  };

  readonly #fail = (error: unknown): void => {
    this.#stop({ failed: true, error });
  };

  /** Ends the iteration and the producer's work. */
  #stop(outcome: Outcome): void {
    if (this.#outcome) return;
    const producerIsBusy = this.#waiters.length > 0;
    this.#end(outcome);
    this.#controller.abort(outcome.failed ? outcome.error : undefined);

    const cleanup = this.#chunks?.return();
    cleanup?.catch(ignore);
    // A busy producer may be waiting on something that ignores the signal, so only an idle one is waited for.
    if (!producerIsBusy) this.#cleanup = cleanup;
  }

  #end(outcome: Outcome): void {
    this.#outcome = outcome;
    this.#chunk = [];
    for (const unwatch of this.#unwatchers) unwatch();
    for (const waiter of this.#waiters.splice(0)) answer(waiter, outcome);
  }
}

function answer<T>(waiter: Waiter<T>, outcome: Outcome): void {
  if (outcome.failed) waiter.reject(outcome.error);
  else waiter.resolve({ value: undefined, done: true });
}
