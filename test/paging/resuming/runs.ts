// Each way in which a program runs a listing for a while, and is left with a cursor.
import { PaginationError } from "aws-lazy-page";
import type { Random } from "./changing-service.js";

export interface Job {
  readonly list: (options: object) => any;
  /** The work on one item. Once it has been called, the item counts as done. */
  readonly work: (item: any) => void;
  readonly random: Random;
}

export type Run = (job: Job, cursor: string | undefined) => Promise<{ cursor: string | undefined; done: boolean }>;

class Interruption extends Error {}

function cursorOf(error: unknown): string {
  if (!(error instanceof PaginationError) || error.code !== "request-failed") throw error;
  return error.cursor!;
}

async function dawdle(random: Random): Promise<void> {
  for (let turns = random(12); turns > 0; turns--) await null;
}

const breakOut: Run = async ({ list, work, random }, cursor) => {
  let allowance = 1 + random(9);
  try {
    for await (const entry of list({ cursor }).withCursors()) {
      work(entry.item);
      if (--allowance === 0) return { cursor: entry.cursor, done: entry.done };
    }
    return { cursor, done: true };
  } catch (error) {
    return { cursor: cursorOf(error), done: false };
  }
};

const takePage: Run = async ({ list, work, random }, cursor) => {
  try {
    const page = await list({ cursor }).takePage(1 + random(9));
    page.items.forEach(work);
    return { cursor: page.cursor, done: page.cursor === undefined };
  } catch (error) {
    return { cursor: cursorOf(error), done: false };
  }
};

const processUntilStopped: Run = async ({ list, work, random }, cursor) => {
  let allowance = 2 + random(9);
  const batch = random(2) ? 1 + random(4) : undefined;
  async function fn(argument) {
    await dawdle(random);
    (batch ? argument : [argument]).forEach(work);
  }
  const options = { batch, concurrency: 1 + random(4), stopWhen: () => allowance-- <= 0 };
  return list({ cursor })
    .process(fn, options)
    .catch((error) => ({ cursor: cursorOf(error), done: false }));
};

const processUntilInterrupted =
  (how: "throw" | "abort" | "kill"): Run =>
  async ({ list, work, random }, cursor) => {
    const controller = new AbortController();
    const fatalIndex = random(12);
    let checkpoint = cursor;
    let isDead = false;

    async function fn(item, index, { signal }) {
      await dawdle(random);
      if (index === fatalIndex) {
        isDead = how === "kill";
        if (how === "abort") controller.abort(new Interruption());
        else throw new Interruption();
      }
      if (!signal.aborted && !isDead) work(item);
    }
    async function onCheckpoint(next) {
      await dawdle(random);
      if (!isDead) checkpoint = next;
    }

    try {
      return await list({ cursor, signal: controller.signal }).process(fn, { concurrency: 4, onCheckpoint });
    } catch (error) {
      if (!(error instanceof Interruption) && !isDead) expect(cursorOf(error)).toBe(checkpoint);
      return { cursor: checkpoint, done: false };
    }
  };

/** After these, nothing may repeat. */
export const CLEAN_RUNS = [breakOut, takePage, processUntilStopped];
export const ALL_RUNS = [...CLEAN_RUNS, ...(["throw", "abort", "kill"] as const).map(processUntilInterrupted)];

/** Goes on after `no-progress` too, as a program would once it has the cure. Gives how often that came. */
export async function runToEnd(job: Job, runs: Run[], betweenRuns: () => unknown = () => {}): Promise<number> {
  let cursor: string | undefined;
  let noProgressCount = 0;
  for (let count = 0; count < 2000; count++) {
    try {
      const outcome = await runs[job.random(runs.length)](job, cursor);
      if (outcome.done) return noProgressCount;
      cursor = outcome.cursor;
    } catch (error) {
      if (!(error instanceof PaginationError) || error.code !== "no-progress") throw error;
      cursor = error.cursor;
      noProgressCount++;
    }
    betweenRuns();
  }
  throw new Error("The job gets no further");
}
