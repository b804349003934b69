import { TimeSlice } from "../../src/seq/timing.js";

afterEach(() => jest.useRealTimers());

test("a loop that never waits for anything else lets a timer fire", async () => {
  const slice = new TimeSlice();
  const deadline = Date.now() + 20_000;
  let fired = false;
  setTimeout(() => (fired = true), 30);
  while (!fired && Date.now() < deadline) if (slice.isOver()) await slice.yieldToEventLoop();
  expect(fired).toBe(true);
});

test("it goes on under fake timers that nobody runs", async () => {
  jest.useFakeTimers();
  const slice = new TimeSlice();
  let yields = 0;
  for (let call = 0; call < 320; call++) {
    jest.advanceTimersByTime(1);
    if (slice.isOver()) await slice.yieldToEventLoop().then(() => yields++);
  }
  expect(yields).toBe(10);
});
