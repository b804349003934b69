import { onAbort } from "./abort.js";

/** A longer delay overflows, and `setTimeout` then fires at once. */
export const MAX_TIMEOUT_MS = 0x7fffffff;

const TIME_SLICE_MS = 10;
/** A short run of callbacks never reads the clock, and so never waits. */
const CALLS_PER_CLOCK_READING = 32;

/** Waits, and ends early without an error if the signal aborts. */
export function sleep(milliseconds: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => {
      unwatch();
      resolve();
    }, milliseconds);
    const unwatch = onAbort(signal, () => {
      clearTimeout(timer);
      resolve();
    });
  });
}

/**
 * How long to wait after a number of failures in a row, counted from 1. The longest wait doubles with each failure.
 * Jitter takes off half of it at most, so that chance cannot undo the back-off.
 */
export function backOffMs(failures: number, firstMs: number, maxMs: number): number {
  const longest = Math.min(firstMs * 2 ** (failures - 1), maxMs);
  return (longest * (1 + Math.random())) / 2;
}

/**
 * Tells a loop when to let the event loop turn. Promises that are already settled run one after another without a turn,
 * so a long run of quick callbacks would hold up every timer and socket, and the abort that is meant to end the run.
 *
 * @example
 * if (slice.isOver()) await slice.yieldToEventLoop();
 */
export class TimeSlice {
  #start = performance.now();
  #calls = 0;

  /** Ask once for each callback. */
  isOver(): boolean {
    this.#calls++;
    if (this.#calls % CALLS_PER_CLOCK_READING !== 0) return false;
    return performance.now() - this.#start >= TIME_SLICE_MS;
  }

  /** Lets timers and I/O run, and begins the next slice. */
  async yieldToEventLoop(): Promise<void> {
    // jsdom has no MessageChannel.
    if (typeof MessageChannel === "function") await nextTask();
    this.#start = performance.now();
  }
}

/** Waits for a message, because fake timers replace `setTimeout` and `setImmediate`, and would never call back. */
function nextTask(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.addEventListener("message", () => {
      port1.close();
      resolve();
    });
    port1.start();
    port2.postMessage(undefined);
  });
}
