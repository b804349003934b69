import { listAcross, paginate } from "aws-lazy-page";
import { ChangingService, KINDS, rowOf, seededRandom, type Random, type Row } from "./changing-service.js";
import { ALL_RUNS, CLEAN_RUNS, runToEnd } from "./runs.js";

const SEEDS = Array.from({ length: 12 }, (_, index) => index * 7919 + 1);

interface Shape {
  readonly serviceCount: number;
  readonly list: (services: ChangingService[], options: object, random: Random) => any;
  readonly unwrap: (entry: any) => any;
}

function across(sources: number[], open, options: object, random: Random) {
  const order = random(2) ? sources : sources.toReversed();
  return listAcross(order, open, { ...options, concurrency: 1 + random(3), ordered: random(2) === 0 });
}

const SHAPES: Record<string, Shape> = {
  "one listing": {
    serviceCount: 1,
    list: ([service], options, random) => service.list({ ...options, prefetch: random(2) }),
    unwrap: (item) => item,
  },
  listAcross: {
    serviceCount: 3,
    list: (services, options, random) => across([0, 1, 2], (index) => services[index].list(), options, random),
    unwrap: ({ item }) => item,
  },
  "listAcross in listAcross": {
    serviceCount: 4,
    list(services, options, random) {
      const openPair = (first) => across([first, first + 1], (index) => services[index].list(), {}, random);
      return across([0, 2], openPair, options, random);
    },
    unwrap: ({ item }) => item.item,
  },
};

function setUp(shape: Shape, kind: string, seed: number) {
  const random = seededRandom(seed);
  const services = Array.from({ length: shape.serviceCount }, () => new ChangingService(KINDS[kind], random));
  const allRows = () => services.flatMap((service) => service.rows);
  const worked: Row[] = [];
  function work(entry) {
    const item = shape.unwrap(entry);
    worked.push(rowOf(item));
    // A consumer may do what it likes with an item.
    for (const field of Object.keys(item)) delete item[field];
  }
  return { services, allRows, worked, job: { list: (options) => shape.list(services, options, random), work, random } };
}

/** Runs a job amid failures and changes, and gives the rows that were there throughout but never worked on. */
async function missedRows(shape: Shape, kind: string, seed: number): Promise<Row[]> {
  const { services, allRows, worked, job } = setUp(shape, kind, seed);
  const initialRows = allRows();
  const workDeletesRows = seed % 3 === 0;
  for (const service of services) Object.assign(service, { failures: 8, changes: 15 });

  await runToEnd(job, ALL_RUNS, () => {
    for (const service of services) {
      service.change();
      if (job.random(5) === 0) service.pageSize = 3 + job.random(8);
      if (workDeletesRows) worked.forEach((row) => service.remove(row));
    }
  });
  return allRows().filter((row) => initialRows.includes(row) && !worked.includes(row));
}

describe.each(Object.keys(SHAPES))("%s", (name) => {
  test.each(Object.keys(KINDS))("with %s misses no item that was there throughout", async (kind) => {
    for (const seed of SEEDS) expect([seed, await missedRows(SHAPES[name], kind, seed)]).toEqual([seed, []]);
  });

  test.each(Object.keys(KINDS))("with %s repeats none after clean stops on unchanged data", async (kind) => {
    for (const seed of SEEDS) {
      const { services, allRows, worked, job } = setUp(SHAPES[name], kind, seed);
      for (const service of services) service.failures = 8;
      await runToEnd(job, CLEAN_RUNS);
      const orders = (rows: Row[]) => rows.map((row) => row.order).sort();
      expect([seed, orders(worked)]).toEqual([seed, orders(allRows())]);
    }
  });
});

test("the same jobs do miss items where resuming is by a plain count", async () => {
  const counting: Shape = {
    ...SHAPES["one listing"],
    list([service], options) {
      const load = async (NextToken) => {
        const response = await service.send({ input: { NextToken } });
        return { items: [...response.First, ...response.Second], next: response.NextToken };
      };
      // A key that is the item's index in its page is a count.
      const indexes = new WeakMap();
      const numbered = (page) => (page.items.forEach((item, index) => indexes.set(item, index)), page);
      return paginate((marker) => load(marker).then(numbered), { ...options, keyOf: (item: any) => indexes.get(item) });
    },
  };
  const missed = await Promise.all(SEEDS.map((seed) => missedRows(counting, "unique names", seed)));
  expect(missed.filter((rows) => rows.length > 0).length).toBeGreaterThan(SEEDS.length / 4);
});
