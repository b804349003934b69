import { getEventListeners } from "node:events";
import { runInThisContext } from "node:vm";
import fc from "fast-check";

export const range = (length: number) => Array.from({ length }, (_, index) => index);

export const listeners = (signal: AbortSignal) => getEventListeners(signal, "abort").length;

/** Lets every promise that can settle do so. */
export const settled = () => new Promise((resolve) => setImmediate(resolve));

export const never = () => new Promise<never>(() => undefined);

/** Waits as a request does: an abort rejects it and clears its timer. */
export function sleep(ms: number, signal?: AbortSignal) {
  return new Promise<void>((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = () => {
      clearTimeout(timer);
      reject(signal?.reason);
    };
    const timer = setTimeout(() => {
      signal?.removeEventListener("abort", abort);
      resolve();
    }, ms);
    signal?.addEventListener("abort", abort, { once: true });
  });
}

/** Gives each test of the file a fake clock, which `run` drives. */
export function useFakeClock() {
  beforeEach(() => jest.useFakeTimers({ doNotFake: ["setImmediate", "nextTick", "queueMicrotask"] }));
  afterEach(() => jest.useRealTimers());
}

/** Moves the fake clock from timer to timer until the work is over. A deadlock fails at once. */
export async function run<T>(work: Promise<T>): Promise<T> {
  let over = false;
  const end = () => (over = true);
  work.then(end, end);
  for (await settled(); !over; await settled()) {
    if (jest.getTimerCount() === 0) throw new Error("Deadlock: the work waits, and no timer is set");
    jest.advanceTimersToNextTimer();
  }
  return work;
}

/** The items of an iteration, and the error that ended it, if one did. */
export async function drain<T>(source: AsyncIterable<T>): Promise<{ items: T[]; error?: any }> {
  const items: T[] = [];
  try {
    for await (const item of source) items.push(item);
    return { items };
  } catch (error) {
    return { items, error };
  }
}

export async function* failAfter<T>(items: T[], error: unknown) {
  yield* items;
  throw error;
}

/** Counts the tasks that run at once, and notes when each starts. */
export class Gauge {
  running = 0;
  peak = 0;
  starts: number[] = [];

  async hold(ms: number, signal?: AbortSignal) {
    this.starts.push(performance.now());
    this.peak = Math.max(this.peak, ++this.running);
    try {
      await sleep(ms, signal);
    } finally {
      this.running--;
    }
  }

  get shortestGap() {
    return Math.min(...this.starts.slice(1).map((start, index) => start - this.starts[index]));
  }
}

/** Checks a seeded property of one record of arbitraries. */
export function forAll<T>(shape: { [K in keyof T]: fc.Arbitrary<T[K]> }, check: (values: T) => unknown, numRuns = 100) {
  const property = fc.asyncProperty(fc.record(shape), async (values) => void (await check(values as T)));
  return fc.assert(property, { seed: 20_240_607, numRuns });
}

export const between = (min: number, max: number) => fc.integer({ min, max });

/** A function that gives a delay at each call. */
export const delays = fc.array(between(0, 20), { minLength: 1 }).map((list) => {
  let calls = 0;
  return Object.assign(() => list[calls++ % list.length], { toString: () => `delays ${list}` });
});

/** The rejections that nothing handled during some work. Jest gives tests a copy of `process` that gets no events. */
export async function unhandledDuring(work: () => unknown) {
  const real: NodeJS.Process = runInThisContext("process");
  const others = real.listeners("unhandledRejection");
  const reasons: unknown[] = [];
  real.removeAllListeners("unhandledRejection").on("unhandledRejection", (reason) => reasons.push(reason));
  try {
    await work();
    await settled();
  } finally {
    real.removeAllListeners("unhandledRejection");
    for (const listener of others) real.on("unhandledRejection", listener);
  }
  return reasons;
}
