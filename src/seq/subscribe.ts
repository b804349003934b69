import { check, hasMethod, type Rule } from "../common/expect.js";
import { ignore } from "./abort.js";
import type { ChunkIterator } from "./chunk-iterator.js";
import type { Chunk } from "./types.js";

/** Receives a `Seq` in push style. Without `error`, a failure becomes an unhandled rejection. */
export interface Observer<T> {
  next?(item: T): void;
  error?(error: unknown): void;
  complete?(): void;
}

/** What `subscribe` returns. */
export interface Subscription {
  /** Stops the items and aborts what is in flight. */
  unsubscribe(): void;
  /** Whether it has completed, failed or been unsubscribed. */
  readonly closed: boolean;
}

const anObserver: Rule = {
  expected: "a function or an object with next, error or complete",
  accepts: (value) => ["next", "error", "complete"].some((name) => hasMethod(value, name)),
};

export function subscribe<T>(
  items: ChunkIterator<Chunk<T>, T>,
  target: Observer<T> | ((item: T) => void),
): Subscription {
  const observer: Observer<T> = typeof target === "function" ? { next: target } : target;
  check("observer", observer, anObserver);

  const subscription = {
    closed: false,
    unsubscribe(): void {
      subscription.closed = true;
      items.return().catch(ignore);
    },
  };

  async function pushItems(): Promise<void> {
    for await (const item of items) {
      if (!subscription.closed) observer.next?.(item);
    }
  }

  function onComplete(): void {
    if (subscription.closed) return;
    subscription.closed = true;
    observer.complete?.();
  }

  function onError(error: unknown): void {
    if (subscription.closed) return;
    subscription.closed = true;
    if (!observer.error) throw error;
    observer.error(error);
  }

  void pushItems().then(onComplete, onError);
  return subscription;
}
