// What chains cost, on items from memory. Run: [BASELINE=../other-checkout] npm run bench -- chains [--quick]
import assert from "node:assert/strict";
import { setImmediate } from "node:timers/promises";
import type * as Library from "aws-lazy-page";
import { builtFile } from "./built.js";
import { figure, printRow, printTable, quick } from "./figures.js";
import { collect, race, ROUNDS } from "./race.js";

const load = async (checkout?: string) => (await import(builtFile("", checkout))) as typeof Library;
const library = await load();
const baseline = process.env.BASELINE ? await load(process.env.BASELINE) : undefined;

const ITEMS = quick ? 2000 : 100_000;

interface Role {
  readonly RoleName: string;
  readonly Arn: string;
  readonly MaxSessionDuration: number;
}

const roleOf = (index: number): Role => ({
  RoleName: `role-${index}`,
  Arn: `arn:aws:iam::123456789012:role/service-role/role-${index}`,
  MaxSessionDuration: index,
});

function rolesIn({ paginate }: typeof Library, count: number, onRequest?: () => void): Library.Listing<Role> {
  async function loadPage(start: number): Promise<Library.LoadResult<Role, number>> {
    onRequest?.();
    const items = Array.from({ length: Math.min(100, count - start) }, (_, index) => roleOf(start + index));
    return { items, next: start + 100 < count ? start + 100 : undefined };
  }
  return paginate(loadPage, { start: 0 });
}

const parallel = { concurrency: 8 };

/** Each chain gives `ITEMS` items. */
const CHAINS: Record<string, (each: typeof Library) => Library.Listing<unknown>> = {
  "no operator": (each) => rolesIn(each, ITEMS),
  "`filter`, `map`": (each) =>
    rolesIn(each, ITEMS)
      .filter(({ Arn }) => Arn !== "")
      .map(({ RoleName }) => RoleName),
  "async `map`, concurrency 8": (each) => rolesIn(each, ITEMS).map(async (role) => role, parallel),
  "`batch(10)`, `flatMap` to arrays": (each) =>
    rolesIn(each, ITEMS)
      .batch(10)
      .flatMap(async (roles) => roles, parallel),
  "`flatMap` to listings of 20": (each) => rolesIn(each, ITEMS / 20).flatMap(() => rolesIn(each, 20), parallel),
  "three levels, with `catch`": (each) =>
    rolesIn(each, ITEMS / 100).flatMap(
      () =>
        rolesIn(each, 100)
          .batch(10)
          .flatMap(async (roles) => roles)
          .catch(() => []),
      parallel,
    ),
};

async function readAll(items: AsyncIterable<unknown>): Promise<void> {
  let count = 0;
  for await (const item of items) if (item) count++;
  assert.equal(count, ITEMS);
}

async function processAll(listing: Library.Listing<unknown>): Promise<void> {
  const { processed } = await listing.process(() => undefined, {
    onCheckpoint: () => undefined,
    stopWhen: () => false,
  });
  assert.equal(processed, ITEMS);
}

printTable(`µs for each of ${figure(ITEMS)} items`, ["chain", "`for await`", "× baseline", "`process`"]);
for (const [name, chainOf] of Object.entries(CHAINS)) {
  const contenders = [() => readAll(chainOf(library)), () => processAll(chainOf(library))];
  if (baseline) contenders.push(() => readAll(chainOf(baseline)));
  const [read = 0, processed = 0, readBefore = NaN] = (await race(contenders, ROUNDS)).map((ms) => (ms * 1000) / ITEMS);
  printRow([name, figure(read, 2), figure(read / readBefore, 2), figure(processed, 2)]);
}

printTable("`process` over parents with three children each, concurrency 8", [
  "parents",
  "requests before the first item",
  "longest cursor",
  "µs a parent",
  "MB of live heap",
]);
for (const parents of [ITEMS / 10, ITEMS]) {
  let [requests, requestsBeforeFirst, longestCursor, peakHeap, collectingMs] = [0, 0, 0, 0, 0];
  const count = (): number => requests++;
  async function work(_: unknown, index: number): Promise<void> {
    if (index === 0) requestsBeforeFirst = requests;
    if (index % parents !== parents - 1) return;
    await setImmediate();
    const start = performance.now();
    collect();
    collectingMs += performance.now() - start;
    peakHeap = Math.max(peakHeap, process.memoryUsage().heapUsed);
  }
  const onCheckpoint = (cursor: string): number => (longestCursor = Math.max(longestCursor, cursor.length));
  const chain = rolesIn(library, parents, count).flatMap(() => rolesIn(library, 3, count), parallel);

  const start = performance.now();
  assert.equal((await chain.process(work, { onCheckpoint })).processed, parents * 3);
  const microseconds = ((performance.now() - start - collectingMs) * 1000) / parents;
  printRow([
    ...[parents, requestsBeforeFirst, longestCursor, microseconds].map((n) => figure(n)),
    figure(peakHeap / 1e6, 1),
  ]);
}
