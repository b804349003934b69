import { aFunction, aLimit, check, checkOptions, hasMethod, type Rule } from "../common/expect.js";
import { aSignal, ignore, onAbort } from "./abort.js";
import { Queue } from "./queue.js";
import { MAX_TIMEOUT_MS } from "./timing.js";
import type { Awaitable } from "./types.js";

/** Caps and paces tasks. Any number of listings and calls of your own may share one. */
export interface Limiter {
  /** Runs a task when its turn comes, first come first served. An abort before then rejects with the reason. */
  run<T>(task: () => Awaitable<T>, signal?: AbortSignal): Promise<T>;
}

/** The options of `createLimiter`. */
export interface LimiterOptions {
  /** Tasks running at once. */
  readonly concurrency?: number | undefined;
  /** Starts a second, evenly spaced, with no burst. May be a fraction. */
  readonly perSecond?: number | undefined;
}

export const aLimiter: Rule = {
  expected: "a limiter: an object with run(), as createLimiter makes",
  accepts: (value) => hasMethod(value, "run"),
};

const aRate: Rule = {
  expected: "a number above 0",
  accepts: (value) => typeof value === "number" && value > 0,
  range: true,
};

/** A task's place in the queue. An aborted one is dropped when it reaches the front. */
interface Turn {
  readonly grant: () => void;
  readonly signal: AbortSignal | undefined;
}

/**
 * Makes a limiter. A listing holds a slot for one request, not while it is open, so nested listings cannot deadlock.
 *
 * @example
 * const limiter = createLimiter({ concurrency: 8, perSecond: 15 });
 * const roles = listRoles(iam, {}, { limiter });
 */
export function createLimiter(options: LimiterOptions = {}): Limiter {
  checkOptions("options", options, { concurrency: aLimit, perSecond: aRate });
  const { concurrency = Infinity, perSecond = Infinity } = options;
  const pacer = perSecond === Infinity ? undefined : new Pacer(1000 / perSecond, grantTurns);
  const turns = new Queue<Turn>();
  let running = 0;

  function grantTurns(): void {
    pacer?.clearTimer();
    while (turns.first && running < concurrency) {
      if (turns.first.signal?.aborted) {
        turns.shift();
        continue;
      }
      if (pacer && !pacer.tryReserve()) return;
      running++;
      turns.shift()?.grant();
    }
  }

  async function waitForTurn(signal: AbortSignal | undefined): Promise<void> {
    let unwatch = ignore;
    try {
      await new Promise<void>((grant, reject) => {
        turns.push({ grant, signal });
        unwatch = onAbort(signal, (reason) => {
          reject(reason);
          grantTurns();
        });
        grantTurns();
      });
    } finally {
      unwatch();
    }
  }

  // The task is started here and not by `grantTurns`, so that it keeps its own caller's async context, with its metric id.
  async function runInTurn<T>(task: () => Awaitable<T>, signal: AbortSignal | undefined): Promise<T> {
    await waitForTurn(signal);
    pacer?.recordStart();
    grantTurns();
    try {
      signal?.throwIfAborted();
      return await task();
    } finally {
      running--;
      grantTurns();
    }
  }

  return {
    run(task, signal) {
      check("task", task, aFunction);
      if (signal !== undefined) check("signal", signal, aSignal);
      return runInTurn(task, signal);
    },
  };
}

/** Timers count whole milliseconds, so by `performance.now()` a real one may fire up to this much early. */
const TIMER_PRECISION_MS = 2;

/** Keeps starts an interval apart. It also works under fake timers, which reset the clock or leave it behind. */
class Pacer {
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
      // Fake timers may fire without moving `performance.now()`. The time that they stand for has then passed all the same.
      const clockLagMs = setAt + delayMs - performance.now();
      if (clockLagMs > TIMER_PRECISION_MS) this.#lastStart -= clockLagMs;
      this.tryAgain();
    }, delayMs);
  }
}
