import { paginate } from "aws-lazy-page";
import { listeners, never, range, run, sleep, useFakeClock } from "../seq/helpers.js";
import { listingOf, loadOf, markersOf } from "./helpers.js";

useFakeClock();

const PAGES = [[0, 1, 2], [], [3, 4], [5, 6]];
const restAfter = (cursor, pages = PAGES) => listingOf(pages, { cursor }).toArray();
const failureOf = (work: Promise<unknown>) =>
  run(
    work.then(
      () => "no failure",
      (error) => error,
    ),
  );

function failingAt(page: number) {
  const load = loadOf(PAGES);
  return paginate<number, number>((index) => (index === page ? Promise.reject(new Error("Down")) : load(index)));
}

test("it calls fn for each item, one at a time, and ends with a finished cursor", async () => {
  const log: string[] = [];
  const result = await run(
    listingOf([[5, 6], [7]]).process(async (item, index) => {
      log.push(`${index}:${item}`);
      await sleep(10);
      log.push("end");
    }),
  );
  expect(log).toEqual(["0:5", "end", "1:6", "end", "2:7", "end"]);
  expect(result).toEqual({ processed: 3, cursor: expect.any(String), done: true, stopped: false });
  expect(await listingOf([[5, 6], [7]], { cursor: result.cursor }).process(never)).toEqual({ ...result, processed: 0 });
});

test("concurrency holds across pages", async () => {
  const start = Date.now();
  await run(listingOf(PAGES).process(() => sleep(100), { concurrency: 4 }));
  expect(Date.now() - start).toBe(200);
});

test("no call starts more than 10 times the concurrency ahead of the oldest unfinished one", async () => {
  let started = 0;
  let startedWhileBlocked = 0;
  async function fn(item) {
    started++;
    if (item !== 0) return;
    await sleep(1000);
    startedWhileBlocked = started;
  }
  await run(listingOf([range(100)]).process(fn, { concurrency: 3 }));
  expect([startedWhileBlocked, started]).toEqual([30, 100]);
});

describe("batch", () => {
  async function batchesOf(listing, options) {
    const batches: number[][] = [];
    const outcome = await listing.process((batch) => batches.push(batch), options).catch((error) => error);
    return { batches, outcome };
  }

  test("fills arrays across pages, and counts items", async () => {
    const { batches, outcome } = await batchesOf(listingOf(PAGES), { batch: 4 });
    expect(batches).toEqual([
      [0, 1, 2, 3],
      [4, 5, 6],
    ]);
    expect(outcome).toMatchObject({ processed: 7, done: true });
  });

  test("runs a short one on a stop", async () => {
    const load = loadOf(PAGES);
    const { batches, outcome } = await batchesOf(paginate(load), {
      batch: 9,
      stopWhen: () => load.mock.calls.length > 0,
    });
    expect(batches).toEqual([[0, 1, 2]]);
    expect(outcome).toMatchObject({ processed: 3, done: false, stopped: true });
    expect(await restAfter(outcome.cursor)).toEqual([3, 4, 5, 6]);
  });

  test("runs a short one where the stop comes with the page that would fill it", async () => {
    const load = loadOf(PAGES);
    const stopWhen = () => load.mock.calls.length > 2;
    const { batches, outcome } = await batchesOf(paginate(load), { batch: 4, stopWhen });
    expect(batches).toEqual([[0, 1, 2]]);
    expect(outcome).toMatchObject({ processed: 3, done: false, stopped: true });
    expect(await restAfter(outcome.cursor)).toEqual([3, 4, 5, 6]);
  });

  test("runs a short one before the listing's failure is thrown", async () => {
    const { batches, outcome } = await batchesOf(failingAt(3), { batch: 4 });
    expect(batches).toEqual([[0, 1, 2, 3], [4]]);
    expect(await restAfter(outcome.cursor)).toEqual([5, 6]);
  });

  test("loses nothing if fn empties its array", async () => {
    expect(await listingOf(PAGES).process((batch) => batch.splice(0), { batch: 2 })).toMatchObject({ processed: 7 });
  });

  test("checkpoints a run of empty pages behind a batch that is not yet full", async () => {
    const pages = [[0], [], [], [1]];
    const { outcome } = await batchesOf(listingOf(pages, { maxPages: 3 }), { batch: 5 });
    const load = loadOf(pages);
    await paginate(load, { cursor: outcome.cursor }).toArray();
    expect(markersOf(load)).toEqual([3]);
  });
});

describe("onCheckpoint", () => {
  test("is called as pages finish, empty ones too, and once more at the end", async () => {
    const load = loadOf(PAGES);
    const cursors: string[] = [];
    const listing = paginate<number, number>((index) => sleep(50).then(() => load(index)));
    const result = await run(listing.process(() => sleep(1), { onCheckpoint: (cursor) => cursors.push(cursor) }));
    const rests = await Promise.all(cursors.map((cursor) => restAfter(cursor)));
    expect(rests).toEqual([[3, 4, 5, 6], [3, 4, 5, 6], [5, 6], [], []]);
    expect(cursors.at(-1)).toBe(result.cursor);
  });

  test("never passes an item that has not finished", async () => {
    const finished = new Set<number>();
    const passed: number[] = [];
    async function onCheckpoint(cursor) {
      const unfinished = range(7).filter((item) => !finished.has(item));
      const rest = await restAfter(cursor);
      passed.push(...unfinished.filter((item) => !rest.includes(item)));
    }
    const fn = (item) => sleep(item === 4 ? 500 : 10).then(() => finished.add(item));
    await run(listingOf(PAGES).process(fn, { concurrency: 4, onCheckpoint }));
    expect([passed, finished.size]).toEqual([[], 7]);
  });

  test("is awaited, one call at a time, and those that fall due meanwhile are merged", async () => {
    const log: string[] = [];
    async function onCheckpoint() {
      log.push("begin");
      await sleep(1000);
      log.push("end");
    }
    await run(listingOf(range(50).map((item) => [item])).process(() => sleep(1), { onCheckpoint }));
    expect(log).toEqual(["begin", "end", "begin", "end"]);
  });

  test("that fails ends the run with its error", async () => {
    const error = new Error("Disk full");
    const fn = jest.fn(() => sleep(10));
    expect(await failureOf(listingOf(PAGES).process(fn, { onCheckpoint: () => Promise.reject(error) }))).toBe(error);
    expect(fn.mock.calls.length).toBeLessThanOrEqual(4);
  });
});

describe("stopWhen", () => {
  test("lets running calls finish, and resuming repeats nothing", async () => {
    const deadline = Date.now() + 150;
    const finished: number[] = [];
    const fn = (item, _, { signal }) => sleep(100, signal).then(() => finished.push(item));
    const result = await run(listingOf(PAGES).process(fn, { concurrency: 2, stopWhen: () => Date.now() > deadline }));
    expect(result).toMatchObject({ processed: 4, done: false, stopped: true });
    expect([...finished, ...(await restAfter(result.cursor))]).toEqual(range(7));
  });

  test("that is true from the start sends nothing, and still gives a cursor", async () => {
    const load = loadOf(PAGES);
    const result = await paginate(load).process(never, { stopWhen: () => true });
    expect(load).not.toHaveBeenCalled();
    expect(await restAfter(result.cursor)).toEqual(range(7));
  });

  test("is asked before each page, so that a run of empty ones can be stopped", async () => {
    const load = jest.fn((index = 0) => ({ items: [], next: index + 1 }));
    const { cursor } = await paginate(load).process(never, { stopWhen: () => load.mock.calls.length === 5 });
    await paginate(load, { cursor }).pages().take(1).toArray();
    expect(markersOf(load)).toEqual([undefined, 1, 2, 3, 4, 5]);
  });

  test("is asked each second while a page is held up, by retries or a server that hangs", async () => {
    const start = Date.now();
    const load = loadOf(PAGES);
    const listing = paginate((index) => (index === 2 ? never() : load(index)));
    const result = await run(listing.process(() => {}, { stopWhen: () => Date.now() - start > 2500 }));
    expect([result.stopped, Date.now() - start, jest.getTimerCount()]).toEqual([true, 3000, 0]);
    expect(await restAfter(result.cursor)).toEqual([3, 4, 5, 6]);
  });

  test("that turns true only after the last call leaves the run done", async () => {
    let calls = 0;
    const result = await listingOf(PAGES).process(() => calls++, { stopWhen: () => calls === 7 });
    expect(result).toMatchObject({ done: true, stopped: false });
  });
});

describe("a failure", () => {
  test("of fn rejects only after the running calls have settled, with a checkpoint before the item", async () => {
    const error = new Error("Bad row");
    const settled: number[] = [];
    let checkpoint;
    async function fn(item) {
      await sleep(item === 1 ? 10 : 100);
      settled.push(item);
      if (item === 1) throw error;
    }
    const work = listingOf(PAGES).process(fn, { concurrency: 3, onCheckpoint: (cursor) => (checkpoint = cursor) });
    expect(await failureOf(work)).toBe(error);
    expect(settled).toEqual([1, 0, 2]);
    expect(await restAfter(checkpoint)).toEqual([1, 2, 3, 4, 5, 6]);
  });

  test("of the listing lets running calls finish, and carries the last checkpoint", async () => {
    let checkpoint;
    const fn = (_item, _index, { signal }) => sleep(100, signal);
    const error = await failureOf(
      failingAt(3).process(fn, { concurrency: 9, onCheckpoint: (cursor) => (checkpoint = cursor) }),
    );
    expect(error).toMatchObject({ code: "request-failed", cursor: checkpoint });
    expect(await restAfter(checkpoint)).toEqual([5, 6]);
  });

  test("of another listing inside fn keeps that listing's own cursor", async () => {
    const inner = await failingAt(2)
      .forEach(() => {})
      .catch((error) => error);
    expect(await failureOf(listingOf(PAGES).process(() => Promise.reject(inner)))).toBe(inner);
  });

  test.each(["its own signal", "the listing's"])(
    "by an abort does not count a call that saw it in %s and gave up",
    async (where) => {
      const controller = new AbortController();
      let checkpoint;
      const fn = (_item, _index, context) =>
        sleep(100, (where === "its own signal" ? context : controller).signal).catch(() => {});
      setTimeout(() => controller.abort("Enough"), 150);
      const listing = listingOf(PAGES, { signal: controller.signal });
      expect(await failureOf(listing.process(fn, { onCheckpoint: (cursor) => (checkpoint = cursor) }))).toBe("Enough");
      expect(await restAfter(checkpoint)).toEqual([1, 2, 3, 4, 5, 6]);
      expect(listeners(controller.signal)).toBe(0);
    },
  );

  test("by an abort does not wait for a request that hangs", async () => {
    const controller = new AbortController();
    setTimeout(() => controller.abort("Enough"), 10);
    expect(await failureOf(paginate(never, { signal: controller.signal }).process(never))).toBe("Enough");
  });

  test.each([
    ["a stream", () => listingOf(PAGES).map(String)],
    [
      "a generator",
      async function* () {
        yield 1;
      },
    ],
  ])("is thrown if fn returns %s, whose work would never run", async (_, fn) => {
    await expect(listingOf(PAGES).process(fn)).rejects.toThrow(/lazy stream or generator/);
  });

  test("by a bad cursor saves no checkpoint over it", async () => {
    const onCheckpoint = jest.fn();
    const error = await failureOf(listingOf(PAGES, { cursor: "v2-damaged" }).process(never, { onCheckpoint }));
    expect(error.code).toBe("bad-cursor");
    expect(onCheckpoint).not.toHaveBeenCalled();
  });
});

test.each([
  [[undefined], TypeError, /fn/],
  [[never, { concurrency: 0 }], RangeError, /concurrency/],
  [[never, { batch: "25" }], TypeError, /batch/],
  [[never, { onCheckPoint: never }], TypeError, /onCheckPoint/],
])("wrong arguments throw at the call: %#", (args, type, message) => {
  const call = () => (listingOf(PAGES) as any).process(...args);
  expect(call).toThrow(type);
  expect(call).toThrow(message);
});
