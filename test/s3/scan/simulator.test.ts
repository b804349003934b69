import { listAcross } from "aws-lazy-page";
import { scanObjects } from "aws-lazy-page/s3";
import { allLayouts, layouts } from "../../../dev/layouts/layouts.js";
import { LATENCY_ONLY, simulate, WITH_CPU } from "../../../dev/simulator/simulate.js";
import { SimulatedS3 } from "../../../dev/simulator/simulated-s3.js";
import { VirtualClock } from "../../../dev/simulator/virtual-clock.js";
import { Bucket, cursorOf, sorted } from "./fake-bucket.js";

const keys = sorted(layouts.uuids(10_000));
const pageSize = 50;

it("takes a round trip and a request for each page when there is one at a time", async () => {
  const outcome = await simulate({ keys, pageSize, options: { concurrency: 1 } });
  expect(outcome).toMatchObject({ pages: 200, requests: 200, rows: 10_000 });
  expect(Math.abs(outcome.roundTrips - 200)).toBeLessThan(2);
});

it("gives the same figures on every run, stragglers and hedges included", async () => {
  const costs = { ...LATENCY_ONLY, stragglers: 0.02, stragglerLatency: 5000 };
  const first = await simulate({ keys, pageSize, costs });
  expect(await simulate({ keys, pageSize, costs })).toEqual(first);
  expect(first.roundTrips).toBeLessThan(25);
  const unhedged = await simulate({ keys, pageSize, costs, options: { hedge: false } });
  expect(unhedged.roundTrips).toBeGreaterThan(50);
});

it.each([
  ["dated logs", 500, true, 1.3],
  ["mailboxes", 500, false, 1.3],
  ["nested", 500, false, 1.3],
  ["hive partitions", 50, false, 2],
] as const)("keeps to its budget on %s, in %i pages (ordered: %s)", async (name, pages, ordered, mostRequests) => {
  const simulation = {
    keys: sorted(allLayouts[name](pages * 32)),
    pageSize: 32,
    costs: WITH_CPU,
    options: { ordered },
  };
  const { requests, roundTrips } = await simulate(simulation);
  expect(requests / pages).toBeLessThanOrEqual(mostRequests);
  expect(roundTrips).toBeLessThan(pages / 4);
});

it.each([
  [false, false],
  [false, true],
  [true, false],
  [true, true],
])("holds few pages in eight scans for a slow consumer (ordered: %s, and across: %s)", async (ordered, inTurn) => {
  const clock = new VirtualClock();
  const s3 = new SimulatedS3(keys, pageSize, LATENCY_ONLY, clock);
  const open = () => scanObjects(s3 as never, { Bucket }, { ordered });
  const pages = listAcross([1, 2, 3, 4, 5, 6, 7, 8], open, { ordered: inTurn }).pages();
  let taken = 0;
  let mostHeld = 0;
  await clock.run(() =>
    pages.take(70).forEach(async ({ items }) => {
      taken += items.length;
      await new Promise((resolve) => setTimeout(resolve, 200));
      mostHeld = Math.max(mostHeld, (s3.rows - taken) / pageSize);
    }),
  );
  expect(mostHeld).toBeGreaterThan(8 * 4);
  expect(mostHeld).toBeLessThan(8 * 35);
});

it("holds few pages in eight ordered scans whose consumer is fast, and then stalls", async () => {
  const clock = new VirtualClock();
  const s3 = new SimulatedS3(keys, pageSize, WITH_CPU, clock);
  const open = () => scanObjects(s3 as never, { Bucket }, { ordered: true });
  const pages = listAcross([1, 2, 3, 4, 5, 6, 7, 8], open).pages();
  let taken = 0;
  await clock.run(() =>
    pages.take(200).forEach(async ({ items }, index) => {
      taken += items.length;
      if (index === 199) await new Promise((resolve) => setTimeout(resolve, 10_000));
    }),
  );
  expect((s3.rows - taken) / pageSize).toBeLessThan(8 * 50);
});

it("starts eight resumed scans with few pages, though each has many ranges", async () => {
  const clock = new VirtualClock();
  const s3 = new SimulatedS3(keys, pageSize, LATENCY_ONLY, clock);
  const cursor = cursorOf(...Array.from({ length: 48 }, (_, n) => [keys[n * 200]!, keys[n * 200 + 199]!]));
  const takeOne = () =>
    scanObjects(s3 as never, { Bucket }, { cursor })
      .take(1)
      .toArray();
  await clock.run(() => Promise.all(Array.from({ length: 8 }, takeOne)));
  expect(s3.requests).toBeLessThan(8 * 35);
});

it.each([false, true])("keeps a slow consumer busy (ordered: %s)", async (ordered) => {
  const { roundTrips } = await simulate({ keys, pageSize, options: { ordered }, consumerMs: 50 });
  expect(roundTrips).toBeLessThan(100 * 1.06);
});

it.each([false, true])("speeds up again after one long pause of its consumer (ordered: %s)", async (ordered) => {
  const clock = new VirtualClock();
  const s3 = new SimulatedS3(keys, 20, LATENCY_ONLY, clock);
  const pause = () => new Promise((resolve) => setTimeout(resolve, 3_600_000));
  const pages = scanObjects(s3 as never, { Bucket }, { ordered }).pages();
  await clock.run(() => pages.forEach((_, index) => index === 4 && pause()));
  expect((clock.now - 3_600_000) / LATENCY_ONLY.latency).toBeLessThan(30);
});

it("throws where a scan loses a key", async () => {
  const losing: any = () => ({ pages: () => [{ items: keys.slice(1) }] });
  await expect(simulate({ keys }, losing)).rejects.toThrow("9999 of 10000");
});
