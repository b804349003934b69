import { check, hasMethod, isObject, type Rule } from "../common/expect.js";
import { ignore, onAbort } from "./abort.js";
import { ChunkIterator } from "./chunk-iterator.js";
import type { AnyIterable, Awaitable, Chunk, Producer } from "./types.js";

/** Strings are refused, as the language's `flatMap` refuses them: one is nearly always meant as a single item. */
export const anIterable: Rule = {
  expected: "an array, iterable or async iterable",
  accepts: (value) => isObject(value) && (hasMethod(value, Symbol.asyncIterator) || hasMethod(value, Symbol.iterator)),
};

interface AnyIterator<T> {
  next(): Awaitable<{ readonly done?: boolean | undefined; readonly value?: Awaitable<T> | undefined }>;
  return?(): unknown;
}

/** How a `Seq` gives its chunks whole, so that a page need not be taken apart on its way through `flatMap`. */
export const READ_CHUNKS = /* @__PURE__ */ Symbol("readChunks");

export type UnmarkedChunks<T> = ChunkIterator<Chunk<T>, Chunk<T, never>>;

export const withoutMarks = <T>({ items }: Chunk<T>): Chunk<T, never>[] => [{ items }];

/** Reads what a caller or a callback supplied, until the signal aborts. `name` is for the error if it is no iterable. */
export function chunksOf<T>(name: string, source: AnyIterable<T>, signal: AbortSignal): UnmarkedChunks<T> {
  check(name, source, anIterable);
  const stream = source as { [READ_CHUNKS]?: (signal: AbortSignal) => UnmarkedChunks<T> };
  return stream[READ_CHUNKS]?.(signal) ?? new ChunkIterator(fromIterable(source), withoutMarks, signal);
}

/** Produces the items of any iterable. A second reading of a one-shot source would look empty, so it throws. */
export function fromIterable<T>(source: AnyIterable<T>): Producer<T> {
  const openSource = openerOf(source);

  return async function* (signal) {
    const iterator = openSource();
    const callReturn = async (): Promise<unknown> => await iterator.return?.();
    let closing: Promise<unknown> | undefined;
    const close = (): void => {
      closing ??= callReturn();
      closing.catch(ignore);
    };

    const unwatch = onAbort(signal, close);
    let holdsItem = false;
    try {
      for (let step = await iterator.next(); !step.done; step = await iterator.next()) {
        holdsItem = true;
        yield { items: [(await step.value) as T] };
        holdsItem = false;
      }
    } finally {
      unwatch();
      // A source that ends or fails closes itself. One whose item is a rejected promise does not.
      if (holdsItem) close();
      await closing;
    }
  };
}

/** Notices a second reading. A generator then gives the same iterator again, and a stream would give an empty one. */
function openerOf<T>(source: AnyIterable<T>): () => AnyIterator<T> {
  const isStream = hasMethod(source, "getReader") || hasMethod(source, "read");
  let previous: AnyIterator<T> | undefined;

  return () => {
    if (previous && isStream) throw alreadyRead();
    const iterator = open(source);
    if (iterator === previous) throw alreadyRead();
    previous = iterator;
    return iterator;
  };
}

function alreadyRead(): TypeError {
  return new TypeError("This source can be read only once. Call cache() to read it again, or pass an array");
}

/** A stream is closed directly. Its own iterator's `return()` would wait for a pending read, which may never end. */
function open<T>(source: AnyIterable<T>): AnyIterator<T> {
  if (hasMethod(source, "getReader")) {
    const reader = (source as ReadableStream<T>).getReader();
    return { next: () => reader.read(), return: () => reader.cancel() };
  }

  const iterator = Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]();
  if (isNodeStream(source)) return { next: () => iterator.next(), return: () => source.destroy() };
  return iterator;
}

function isNodeStream(source: object): source is { destroy(): unknown } {
  return hasMethod(source, "read") && hasMethod(source, "destroy");
}
