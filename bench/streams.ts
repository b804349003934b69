// What streams cost in time and memory. Run: node --expose-gc --import tsx bench/streams.ts [--quick]
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { setImmediate, setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { paginate, paginateMany } from "aws-lazy-page";
import { figure, median, printTable, quick } from "./figures.js";
import { collect, race, ROUNDS } from "./race.js";

const SCALE = quick ? 0.02 : 1;
const PAGE_SIZE = 1000;

async function handingOut(): Promise<void> {
  const pages = 300 * SCALE;
  const items = Array.from({ length: PAGE_SIZE }, () => ({ size: 1 }));
  const load = async (page: number) => ({ items, next: page < pages ? page + 1 : undefined });

  async function* generator() {
    for (let page: number | undefined = 1; page !== undefined;) {
      const result = await load(page);
      for (const item of result.items) yield item;
      page = result.next;
    }
  }
  async function consume(source: AsyncIterable<{ size: number }>): Promise<void> {
    let total = 0;
    for await (const item of source) total += item.size;
    assert.equal(total, pages * PAGE_SIZE);
  }

  const times = await race([() => consume(generator()), () => consume(paginate(load, { start: 1 }))], ROUNDS * 15);
  printTable(
    `Handing out ${figure(pages * PAGE_SIZE)} items`,
    ["reader", "ns an item", "ratio"],
    ["`async function*` over pages", "`paginate`"].map((name, index) => [
      name,
      figure((times[index]! * 1e6) / (pages * PAGE_SIZE)),
      (times[index]! / times[0]!).toFixed(2),
    ]),
  );
}

/** Runs some work beside a timer, and gives the longest time in milliseconds for which that could not fire. */
async function longestStall(work: () => Promise<void>): Promise<number> {
  let last = performance.now();
  let longest = 0;
  function tick(): void {
    longest = Math.max(longest, performance.now() - last);
    last = performance.now();
  }
  const timer = setInterval(tick, 1);
  await work().finally(() => clearInterval(timer));
  tick();
  return longest;
}

async function quickCallbacks(): Promise<void> {
  const pages = 100 * SCALE;
  const items = Array.from({ length: PAGE_SIZE }, () => 1);
  const listing = paginate((page) => ({ items, next: page < pages ? page + 1 : undefined }), { start: 1 });
  let total = 0;
  const add = (item: number): void => void (total += item);

  const ways: Record<string, () => Promise<unknown>> = {
    "`for await`": async () => {
      for await (const item of listing) add(item);
    },
    "`forEach`": () => listing.forEach(add),
    "`forEach`, concurrency 16": () => listing.forEach(add, { concurrency: 16 }),
    "`map`, concurrency 16": () => listing.map(add, { concurrency: 16 }).toArray(),
  };
  const contenders = Object.values(ways).map((way) => async () => {
    total = 0;
    await way();
    assert.equal(total, pages * PAGE_SIZE);
  });

  const times = await race(contenders);
  const stalls: number[] = [];
  for (const contender of contenders) stalls.push(await longestStall(contender));
  printTable(
    `A quick callback for each of ${figure(pages * PAGE_SIZE)} items`,
    ["way", "µs an item", "ratio", "ms that timers wait at most"],
    Object.keys(ways).map((name, index) => [
      name,
      figure((times[index]! * 1e3) / (pages * PAGE_SIZE), 2),
      (times[index]! / times[0]!).toFixed(1),
      figure(stalls[index]!),
    ]),
  );
}

/** Runs in a child process. Gives the largest heap that survived a collection, out of 20 taken at even steps. */
async function liveHeap(count: number, slow: boolean): Promise<number> {
  const pages = count / PAGE_SIZE;
  const load = (page: number) => ({
    items: Array.from({ length: PAGE_SIZE }, (_, row) => ({ key: `logs/${page}/${row}` })),
    next: page < pages ? page + 1 : undefined,
  });
  let seen = 0;
  let peak = 0;
  for await (const item of paginate(load, { start: 1, prefetch: slow ? 4 : 0 })) {
    if (item.key) seen++;
    // A turn of the event loop lets an unbounded prefetch read everything.
    if (slow && seen % 100 === 0) await setImmediate();
    if (seen % (count / 20) !== 0) continue;
    collect();
    peak = Math.max(peak, process.memoryUsage().heapUsed);
  }
  assert.equal(seen, count);
  return peak;
}

async function memory(): Promise<void> {
  const counts = [1e6 * SCALE, 1e7 * SCALE];
  const rows: string[][] = [];
  for (const consumer of ["fast", "slow"]) {
    const peaks = counts.map((): number[] => []);
    for (let round = 0; round < Math.min(ROUNDS, 3); round++) {
      for (const [index, count] of counts.entries()) {
        const args = [...process.execArgv, fileURLToPath(import.meta.url), "--heap", String(count), consumer];
        peaks[index]!.push(Number((await promisify(execFile)(process.execPath, args)).stdout));
      }
    }
    const [small, large] = peaks.map((bytes) => median(bytes) / 1e6) as [number, number];
    const name = consumer === "slow" ? "slow, `prefetch: 4`" : consumer;
    rows.push([name, small.toFixed(1), large.toFixed(1), (large / small).toFixed(2)]);
  }
  printTable("Peak live heap", ["consumer", ...counts.map((count) => `MB, ${figure(count)} items`), "ratio"], rows);
}

/** How many inputs finish while the first one is still loading. */
async function heldBehindSlowInput(inputs: number[]): Promise<number> {
  let finished = 0;
  async function load({ input }: { input: number }) {
    if (input > 0) finished++;
    else await setTimeout(200);
    return { items: [finished] };
  }
  const [first] = await paginateMany(inputs, load, { concurrency: 8 }).take(1).toArray();
  return first!.items[0]!;
}

async function manyInputs(): Promise<void> {
  const lists = [1e4, 1e5].map((count) => Array.from({ length: count * SCALE }, (_, index) => index));
  async function pageAll(inputs: number[]): Promise<void> {
    const states = paginateMany(
      inputs,
      async ({ input, marker }) => ({ items: [input], next: marker ? null : "more" }),
      { concurrency: 8 },
    );
    let total = 0;
    for await (const { items } of states) total += items.length;
    assert.equal(total, inputs.length * 2);
  }

  const times = await race(lists.map((inputs) => () => pageAll(inputs)));
  const held = await Promise.all(lists.map(heldBehindSlowInput));
  printTable(
    "`paginateMany`, two pages an input, in order, concurrency 8",
    ["inputs", "ms", "ratio", "states held behind a slow one"],
    lists.map(({ length }, index) => [
      figure(length),
      figure(times[index]!),
      (times[index]! / times[0]!).toFixed(1),
      figure(held[index]!),
    ]),
  );
}

async function audit(): Promise<void> {
  // Loaded here, so that the SDK is no part of the heap that the child processes measure.
  const { listAttachedRolePolicies, listRolePolicies, listRoles } = await import("aws-lazy-page/iam");
  const { fillSampleAccount, startSandbox } = await import("../dev/sandbox/index.js");
  const sandbox = await startSandbox({ latencyMs: 40, logRequests: false });
  fillSampleAccount(sandbox);
  if (quick) sandbox.iam.roles.length = 16;
  const { roles } = sandbox.iam;
  const iam = sandbox.iamClient();
  const loads = new Map<number, string[]>();

  async function countPolicies(concurrency: number): Promise<void> {
    sandbox.clearLog();
    const policies = listRoles(iam).flatMap(
      async ({ RoleName }) => [
        ...(await listAttachedRolePolicies(iam, { RoleName }).toArray()),
        ...(await listRolePolicies(iam, { RoleName }).toArray()),
      ],
      { concurrency },
    );
    const expected = roles.flatMap(({ attached, inline }) => [...attached, ...Object.keys(inline)]);
    assert.equal((await policies.toArray()).length, expected.length);
    loads.set(concurrency, [figure(sandbox.requestCount), figure(sandbox.peakInFlight)]);
  }

  const levels = [1, 8];
  const contenders = levels.map((concurrency) => () => countPolicies(concurrency));
  const times = await race(contenders, Math.min(ROUNDS, 3), 0).finally(() => sandbox.close());
  printTable(
    `The attached and inline policies of ${roles.length} roles, 40 ms a call`,
    ["concurrency", "calls", "most at once", "ms", "speed-up"],
    levels.map((level, index) => [
      figure(level),
      ...loads.get(level)!,
      figure(times[index]!),
      (times[0]! / times[index]!).toFixed(1),
    ]),
  );
}

const [mode, count, consumer] = process.argv.slice(2);
if (mode === "--heap") process.stdout.write(String(await liveHeap(Number(count), consumer === "slow")));
else for (const benchmark of [handingOut, quickCallbacks, memory, manyInputs, audit]) await benchmark();
