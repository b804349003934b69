import { LazySignal } from "../../src/seq/lazy-signal.js";
import { listeners } from "./helpers.js";

let parent: AbortController;
let call: LazySignal;
beforeEach(() => {
  parent = new AbortController();
  call = new LazySignal(parent.signal);
});

test("nothing watches the parent until the signal is read", () => {
  expect([call.wasRead, listeners(parent.signal)]).toEqual([false, 0]);
  expect({ ...call.newContext() }.signal).toBe(call.newContext().signal);
  expect([call.wasRead, listeners(parent.signal)]).toEqual([true, 1]);
  call.release();
  expect(listeners(parent.signal)).toBe(0);
});

test.each([
  ["read abort release", "stop"],
  ["abort read release", "stop"],
  ["abort release read", "stop"],
  ["read release abort", undefined],
  ["release read abort", undefined],
  ["release abort read", undefined],
])("after %s, the reason is %p", (order, reason) => {
  const steps = {
    read: () => call.newContext().signal,
    abort: () => parent.abort("stop"),
    release: () => call.release(),
  };
  for (const step of order.split(" ")) steps[step]();
  expect(call.newContext().signal.reason).toBe(reason);
});
