import { hasMethod, type Rule } from "../common/expect.js";

export const aSignal: Rule = {
  expected: "an AbortSignal",
  accepts: (value) => hasMethod(value, "addEventListener") && "aborted" in (value as object),
};

export const ignore = (): void => undefined;

/**
 * One real listener serves all who watch a signal, because Node warns of a leak at a signal's eleventh listener.
 * `AbortSignal.any` is not used, because on Node 20 a long-lived signal keeps a record of each one made from it.
 */
interface SharedListener {
  readonly callbacks: Set<() => void>;
  readonly listener: () => void;
}

const sharedListeners = /* @__PURE__ */ new WeakMap<AbortSignal, SharedListener>();

/** Calls back when the signal aborts, at once if it has. Returns a function that stops watching. */
export function onAbort(signal: AbortSignal | undefined, callback: (reason: unknown) => void): () => void {
  if (!signal) return ignore;
  if (signal.aborted) {
    callback(signal.reason);
    return ignore;
  }

  const { callbacks, listener } = sharedListenerOf(signal);
  const notify = (): void => callback(signal.reason);
  if (callbacks.size === 0) signal.addEventListener("abort", listener);
  callbacks.add(notify);

  return () => {
    const wasWatching = callbacks.delete(notify);
    if (wasWatching && callbacks.size === 0) signal.removeEventListener("abort", listener);
  };
}

function sharedListenerOf(signal: AbortSignal): SharedListener {
  const existing = sharedListeners.get(signal);
  if (existing) return existing;

  const callbacks = new Set<() => void>();
  const shared = { callbacks, listener: () => callbacks.forEach((callback) => callback()) };
  sharedListeners.set(signal, shared);
  return shared;
}

/** Runs a task with a signal of its own, so that the listeners of many tasks do not pile up on the parent. */
export async function withOwnSignal<T>(parent: AbortSignal, task: (signal: AbortSignal) => T): Promise<Awaited<T>> {
  parent.throwIfAborted();
  const controller = new AbortController();
  const unwatch = onAbort(parent, (reason) => controller.abort(reason));
  try {
    return await task(controller.signal);
  } finally {
    unwatch();
  }
}
