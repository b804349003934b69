// Promises that are already settled run one after another without a turn of the event loop. A long run of quick
// callbacks would thus hold up every timer and socket, and with them the abort that is meant to end it.

const SLICE_MS = 10;

/** A short run never reads the clock, and so never waits. */
const CALLS_PER_CLOCK_READING = 32;

/**
 * Tells a loop when it has run long enough.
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
    return performance.now() - this.#start >= SLICE_MS;
  }

  /** Lets timers and I/O run, and begins the next slice. */
  async yieldToEventLoop(): Promise<void> {
    // jsdom has no MessageChannel.
    if (typeof MessageChannel === "function") await nextTask();
    this.#start = performance.now();
  }
}

/** A message, because fake timers replace `setTimeout` and `setImmediate`, and would never call back. */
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
