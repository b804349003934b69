import { createLimiter } from "aws-lazy-page";
import { range } from "./helpers.js";

afterEach(() => jest.useRealTimers());

test.each([{ concurrency: 2 }, { perSecond: 10 }])(
  "a limiter of %j goes on when the clock is reset",
  async (options) => {
    const limiter = createLimiter(options);
    await limiter.run(String);
    jest.useFakeTimers();
    const task = jest.fn();
    void limiter.run(task);
    await jest.advanceTimersByTimeAsync(0);
    expect(task).toHaveBeenCalled();
  },
);

test.each<any>([{}, { doNotFake: ["performance"] }])("the fake timers of %j pace it", async (config) => {
  jest.useFakeTimers(config);
  const limiter = createLimiter({ perSecond: 1 / 3600 });
  const task = jest.fn();
  range(3).forEach(() => limiter.run(task));
  const counts: number[] = [];
  for (const minutes of [30, 60, 60]) {
    await jest.advanceTimersByTimeAsync(minutes * 60_000);
    counts.push(task.mock.calls.length);
  }
  expect(counts).toEqual([1, 2, 3]);
});

test("an abort clears its timer, though queueMicrotask is fake", async () => {
  jest.useFakeTimers();
  const limiter = createLimiter({ perSecond: 1 });
  const controller = new AbortController();
  await limiter.run(String);
  const waiting = limiter.run(String, controller.signal);
  controller.abort("stop");
  await expect(waiting).rejects.toBe("stop");
  expect(jest.getTimerCount()).toBe(0);
});
