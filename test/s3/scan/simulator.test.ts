import { allLayouts, layouts } from "../../../dev/layouts/layouts.js";
import { LATENCY_ONLY, simulate, WITH_CPU } from "../../../dev/simulator/simulate.js";
import { sorted } from "./fake-bucket.js";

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

it("throws where a scan loses a key", async () => {
  const losing: any = () => ({ pages: () => ({ reduce: async () => keys.length - 1 }) });
  await expect(simulate({ keys }, losing)).rejects.toThrow("9999 of 10000");
});
