import { aFunction, aLimit, check, checkOptions, hasMethod, type Rule } from "../common/expect.js";
import { aSignal, ignore, onAbort } from "./abort.js";
import { Pacer } from "./pacer.js";
import { Queue } from "./queue.js";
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

export const aLimiter: Rule = { expected: "a limiter from createLimiter", accepts: (value) => hasMethod(value, "run") };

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

  // The task starts from its own caller's continuation, so that it keeps that caller's async context (its metric id).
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
