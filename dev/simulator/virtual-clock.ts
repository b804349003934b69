import { setImmediate as settle } from "node:timers/promises";

interface Timer {
  readonly due: number;
  readonly callback: () => void;
}

/** Time that passes only when nothing is left to do, so that a run takes no waiting and is the same every time. */
export class VirtualClock {
  now = 0;
  /** Soonest first. Timers that are due together keep the order in which they were set. */
  #timers: Timer[] = [];

  at(due: number, callback: () => void): Timer {
    const timer = { due, callback };
    const place = this.#timers.findLastIndex((other) => other.due <= due) + 1;
    this.#timers.splice(place, 0, timer);
    return timer;
  }

  cancel(timer: unknown): void {
    this.#timers = this.#timers.filter((other) => other !== timer);
  }

  /** Runs a task with this clock in place of `setTimeout` and `performance.now`. One run at a time. */
  async run<T>(task: () => Promise<T>): Promise<T> {
    const real = { setTimeout, clearTimeout, performance };
    Object.assign(globalThis, {
      setTimeout: (callback: () => void, delay = 0) => this.at(this.now + delay, callback),
      clearTimeout: (timer: unknown) => this.cancel(timer),
      performance: { now: () => this.now },
    });
    try {
      return await this.#advanceUntilSettled(task());
    } finally {
      Object.assign(globalThis, real);
    }
  }

  async #advanceUntilSettled<T>(result: Promise<T>): Promise<T> {
    let isSettled = false;
    const markSettled = (): void => void (isSettled = true);
    result.then(markSettled, markSettled);

    for (await settle(); !isSettled; await settle()) {
      const timer = this.#timers.shift();
      if (!timer) throw new Error("The task is waiting, but no timer is set");
      this.now = timer.due;
      timer.callback();
    }
    return result;
  }
}
