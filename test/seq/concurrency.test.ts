import { seq } from "aws-lazy-page";
import { drain, failAfter, Gauge, range, run, settled, sleep, useFakeClock } from "./helpers.js";

useFakeClock();
const boom = new Error("boom");
const wait = (ms: number, _index?: number, context?: any) => sleep(ms, context?.signal).then(() => ms);

test("map keeps input order, unless told not to", async () => {
  const mapped = (ordered?: boolean) => run(seq([30, 10, 20]).map(wait, { concurrency: 3, ordered }).toArray());
  expect(await mapped()).toEqual([30, 10, 20]);
  expect(await mapped(false)).toEqual([10, 20, 30]);
});

test.each([1, 4, Infinity])("a concurrency of %p is used in full", async (concurrency) => {
  const gauge = new Gauge();
  await run(seq(range(12)).forEach(() => gauge.hold(10), { concurrency }));
  expect(gauge.peak).toBe(Math.min(concurrency, 12));
  expect(performance.now()).toBe(120 / gauge.peak);
});

test("in forEach a slow callback holds no other up", async () => {
  await run(seq([100, ...Array(10).fill(10)]).forEach(wait, { concurrency: 2 }));
  expect(performance.now()).toBe(100);
});

test.each([true, false])("callbacks run only `concurrency` ahead of the consumer (ordered: %p)", async (ordered) => {
  const callback = jest.fn(String);
  await seq(range(100)).map(callback, { concurrency: 3, ordered })[Symbol.asyncIterator]().next();
  await settled();
  expect(callback).toHaveBeenCalledTimes(1 + 3);
});

test("a finished result is delivered while the source is silent", async () => {
  const source = seq([0, 1000]).map(wait);
  expect(await run(source.map(String, { concurrency: 4 }).take(1).toArray())).toEqual(["0"]);
  expect(performance.now()).toBe(0);
});

test.each(["map", "flatMap", "forEach"])("a failure in %s aborts the others and starts no more", async (method) => {
  const signals: AbortSignal[] = [];
  async function callback(item: number, _index: number, { signal }: any) {
    signals.push(signal);
    await sleep(item === 1 ? 5 : 100, signal);
    throw boom;
  }
  const result = seq(range(9))[method](callback, { concurrency: 3 });
  await expect(run(result.toArray?.() ?? result)).rejects.toBe(boom);
  expect(signals.map((signal) => signal.reason)).toEqual([boom, undefined, boom]);
  expect([performance.now(), jest.getTimerCount()]).toEqual([5, 0]);
});

test("in order, nothing is delivered past a failed callback", async () => {
  const items = seq([1, 20, 2]).map((ms) => wait(ms).then(() => (ms === 20 ? Promise.reject(boom) : ms)), {
    concurrency: 3,
  });
  expect(await run(drain(items))).toEqual({ items: [1], error: boom });
});

test("when the source fails, running callbacks finish first", async () => {
  const items = seq(failAfter([20, 10], boom)).map(wait, { concurrency: 5 });
  expect(await run(drain(items))).toEqual({ items: [20, 10], error: boom });
});

test("a callback's failure wins over the source's, whose cursor would skip that item", async () => {
  const items = seq(failAfter([10], "source")).map((ms) => wait(ms).then(() => Promise.reject(boom)), {
    concurrency: 2,
  });
  expect(await run(drain(items))).toEqual({ items: [], error: boom });
});

test("unordered flatMap interleaves its inner sequences", async () => {
  const items = seq([
    [10, 20],
    [15, 20],
  ]).flatMap((list) => seq(list).map(wait), { concurrency: 2, ordered: false });
  expect(await run(items.toArray())).toEqual([10, 15, 20, 20]);
});

test.each([
  [{ ordered: true }, 32],
  [{ ordered: false }, 2],
  [{ readAhead: 1 }, 1],
  [{ readAhead: 500 }, 500],
  [{ ordered: false, readAhead: 5 }, 5],
])("with %j, flatMap holds %p results of an endless one", async (options, held) => {
  const read = [0, 0];
  function* endless(lane: number) {
    for (;;) yield read[lane]++;
  }
  const items = seq([0, 1]).flatMap(endless, { concurrency: 2, ...options });
  await items[Symbol.asyncIterator]().next();
  await settled();
  expect(read).toEqual([held + 1, held]);
});
