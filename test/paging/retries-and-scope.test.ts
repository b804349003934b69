import { paginate } from "aws-lazy-page";
import { drain, run, useFakeClock } from "../seq/helpers.js";
import { listingOf, loadOf } from "./helpers.js";

useFakeClock();

const PAGES = [[1], [2], [3]];
const named = (name: string) => Object.assign(new Error("No"), { name });

/** A `load` on which each page fails some times before it works. It notes when it is called. */
function flaky(failuresPerPage: number, error = named("ThrottlingException")) {
  const load = loadOf(PAGES);
  const times: number[] = [];
  const flakyLoad = (index) =>
    times.push(Date.now()) % (failuresPerPage + 1) === 0 ? load(index) : Promise.reject(error);
  return Object.assign(flakyLoad, { times });
}

describe("retries", () => {
  test("are off by default", async () => {
    const load = flaky(1);
    expect((await drain(paginate(load))).error.retryable).toBe(true);
    expect(load.times).toHaveLength(1);
  });

  test("begin anew after each good page", async () => {
    expect(await run(paginate(flaky(2), { retries: 2 }).toArray())).toEqual([1, 2, 3]);
  });

  test("back off, with jitter, and then give the error", async () => {
    const load = flaky(99);
    const { error } = await run(drain(paginate(load, { retries: 10 })));
    const waits = load.times.slice(1).map((time, index) => time - load.times[index]);
    const longest = [100, 200, 400, 800, 1600, 3200, 6400, 12_800, 20_000, 20_000];
    expect(error).toMatchObject({ code: "request-failed", retryable: true });
    expect(waits.map((wait, index) => wait >= longest[index] / 2 - 1 && wait <= longest[index])).toEqual(
      longest.map(() => true),
    );
    expect(waits).not.toEqual(longest);
  });

  test("leave a failure that is not retryable alone", async () => {
    const load = flaky(1, named("AccessDenied"));
    expect((await drain(paginate(load, { retries: 5 }))).error.retryable).toBe(false);
    expect(load.times).toHaveLength(1);
  });

  test("end at once on an abort", async () => {
    const controller = new AbortController();
    const start = Date.now();
    setTimeout(() => controller.abort("Enough"), 10);
    const { error } = await run(drain(paginate(flaky(99), { retries: 5, signal: controller.signal })));
    expect([error, Date.now() - start, jest.getTimerCount()]).toEqual(["Enough", 10, 0]);
  });

  test("do not hide markers that go round in a circle", async () => {
    let calls = 0;
    const load = (index = 0) =>
      calls++ % 2 ? Promise.reject(named("SlowDown")) : { items: [index], next: (index + 1) % 3 };
    const { items, error } = await run(drain(paginate<number, number>(load, { retries: 3 }).take(1000)));
    // Each failure of the first round is retried. In the second, no position is new, so the retries run out.
    expect([items, error.code]).toEqual([[0, 1, 2, 0, 1, 2], "request-failed"]);
  });

  test("do not count towards maxPages", async () => {
    expect(await run(paginate(flaky(1), { retries: 1, maxPages: 3 }).toArray())).toEqual([1, 2, 3]);
  });
});

describe("scope", () => {
  const finishedUnder = async (scope?: string) => (await listingOf(PAGES, { scope }).process(() => {})).cursor;

  test("lets a cursor open under the same one", async () => {
    const { cursor } = await listingOf(PAGES, { scope: "account 1" }).takePage(1);
    expect(await listingOf(PAGES, { scope: "account 1", cursor }).toArray()).toEqual([2, 3]);
  });

  test.each([
    ["account 1", "account 2"],
    ["account 1", undefined],
    [undefined, "account 1"],
    ["", undefined],
  ])("refuses the finished cursor of %j under %j, before anything is sent", async (written, scope) => {
    const load = loadOf(PAGES);
    const { error } = await drain(paginate(load, { scope, cursor: await finishedUnder(written) }));
    expect(error.code).toBe("bad-cursor");
    expect(load).not.toHaveBeenCalled();
  });
});

test.each([
  [{ retries: -1 }, RangeError],
  [{ retries: "3" }, TypeError],
  [{ scope: 123456789012 }, TypeError],
])("%j throws at the call", (options, type) => {
  expect(() => listingOf(PAGES, options)).toThrow(type);
});
