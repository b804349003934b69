import fc from "fast-check";
import { FanIn } from "../../src/seq/fan-in.js";
import { between, delays, forAll, listeners, range, run, settled, sleep, useFakeClock } from "./helpers.js";

useFakeClock();
const open = (ordered: boolean, { signal } = new AbortController()) => new FanIn<unknown[]>(ordered, signal);

async function takeAll(fanIn: FanIn<unknown[]>, pause = async () => {}) {
  const values: unknown[][] = [];
  for (let value; (value = await fanIn.take()); await pause()) values.push(value);
  return values;
}

test("every value comes once, in the order promised, and no lane holds more than it may", () =>
  forAll(
    { lengths: fc.array(between(0, 6)), ordered: fc.boolean(), lanes: between(1, 4), room: between(1, 3), delays },
    async ({ lengths, ordered, lanes, room, delays: delay }) => {
      const fanIn = open(ordered);
      const pushed: number[][] = [];
      async function produce(source: number) {
        const lane = fanIn.openLane();
        expect(fanIn.laneCount).toBeLessThanOrEqual(lanes);
        for (const index of range(lengths[source])) {
          await sleep(delay());
          await lane.waitForRoom(room);
          pushed.push([source, index]);
          lane.push([source, index]);
          expect(lane.held).toBeLessThanOrEqual(room);
        }
        lane.close();
      }
      async function feed() {
        const producers: Promise<void>[] = [];
        for (const source of lengths.keys()) {
          await fanIn.waitForFewerLanes(lanes);
          producers.push(produce(source));
        }
        fanIn.seal();
        await Promise.all(producers);
      }
      const [values] = await run(Promise.all([takeAll(fanIn, () => sleep(delay())), feed()]));
      const inOrder = lengths.flatMap((length, source) => range(length).map((index) => [source, index]));
      expect(values).toEqual(ordered ? inOrder : pushed);
      expect([values.length, fanIn.laneCount]).toEqual([inOrder.length, 0]);
    },
  ));

test("a lane opened after another takes its turn there, also once sealed", async () => {
  const fanIn = open(true);
  const [a, c] = [fanIn.openLane(), fanIn.openLane()];
  fanIn.seal();
  for (const [name, lane] of Object.entries({ d: fanIn.openLane(c), c, b: fanIn.openLane(a), a })) {
    expect(fanIn.hasReady).toBe(false);
    lane.push([name]);
    lane.close();
  }
  expect(fanIn.hasReady).toBe(true);
  expect((await takeAll(fanIn)).join("")).toBe("abcd");
});

test("closing a lane twice removes it once", () => {
  const fanIn = open(true);
  const [lane] = [fanIn.openLane(), fanIn.openLane()];
  lane.close();
  lane.close();
  expect(fanIn.laneCount).toBe(1);
});

test.each([
  ["stop", "first"],
  ["fail", undefined],
])("after %s, take gives what is ready and then throws the first reason", async (method, reason) => {
  const fanIn = open(true);
  fanIn.openLane().push(["ready"]);
  fanIn.openLane().push(["behind an open lane"]);
  fanIn[method](reason);
  fanIn.fail("second");
  expect(await fanIn.take()).toEqual(["ready"]);
  await expect(fanIn.take()).rejects.toBe(reason);
});

test("an abort wakes all who wait, and stop leaves no listener", async () => {
  const controller = new AbortController();
  const fanIn = open(true, controller);
  const [, lane] = [fanIn.openLane(), fanIn.openLane()];
  lane.push([]);
  const waits = Promise.allSettled([fanIn.take(), lane.waitForRoom(1), fanIn.waitForFewerLanes(1)]);
  await settled();
  controller.abort("stop");
  expect((await run(waits)).map((wait: any) => wait.reason)).toEqual(["stop", undefined, undefined]);
  fanIn.stop();
  expect([fanIn.signal.reason, listeners(controller.signal)]).toEqual(["stop", 0]);
});
