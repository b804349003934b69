import { MAX_TIMEOUT_MS } from "./timing.js";

/** Timers count whole milliseconds, so by `performance.now()` a real one may fire up to this much early. */
const TIMER_PRECISION_MS = 2;

/** Keeps starts an interval apart. It also works under fake timers, which reset the clock or leave it behind. */
export class Pacer {
  #lastStart = -Infinity;
  #isReserved = false;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly intervalMs: number,
    private readonly tryAgain: () => void,
  ) {}

  /** Reserves the next start if its time has come. Otherwise `tryAgain` is called then. */
  tryReserve(): boolean {
    if (this.#isReserved) return false;
    const waitMs = this.#remainingMs();
    if (waitMs > 0) {
      this.#setTimer(waitMs);
      return false;
    }
    this.#isReserved = true;
    return true;
  }

  /** The interval counts from the real start, which a busy thread may put off after the reservation. */
  recordStart(): void {
    this.#isReserved = false;
    this.#lastStart = performance.now();
  }

  clearTimer(): void {
    clearTimeout(this.#timer);
  }

  #remainingMs(): number {
    const now = performance.now();
    const clockWasReset = now < this.#lastStart;
    return clockWasReset ? 0 : this.#lastStart + this.intervalMs - now;
  }

  #setTimer(waitMs: number): void {
    const delayMs = Math.min(Math.ceil(waitMs), MAX_TIMEOUT_MS);
    const setAt = performance.now();
    this.#timer = setTimeout(() => {
      // Where the timers run ahead of the clock, they are the ones to believe.
      const clockLagMs = setAt + delayMs - performance.now();
      if (clockLagMs > TIMER_PRECISION_MS) this.#lastStart -= clockLagMs;
      this.tryAgain();
    }, delayMs);
  }
}
