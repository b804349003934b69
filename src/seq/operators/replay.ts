import type { Producer } from "../types.js";

const MAX_CHUNK_LENGTH = 1024;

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
      yield chunk;
    }
  };
}
