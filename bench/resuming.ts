// What cursors, process and listAcross cost. Run: [BASELINE=../other-checkout] npm run bench -- resuming [--quick]
import assert from "node:assert/strict";
import { setImmediate, setTimeout } from "node:timers/promises";
import type * as library from "aws-lazy-page";
import { builtFile } from "./built.js";
import { figure, printTable, quick } from "./figures.js";
import { collect, race, ROUNDS } from "./race.js";

const built = (await import(builtFile(""))) as typeof library;
const { listAcross, paginate } = built;
const SCALE = quick ? 0.02 : 1;
const PAGE_SIZE = 1000;

const range = (length: number): number[] => Array.from({ length }, (_, index) => index);

class ListRolesCommand {
  constructor(readonly input: { Marker?: string }) {}
}

/** A listing of a command whose client answers from memory, with items as large as IAM's roles. */
function rolesIn({ lazyPage }: typeof library, pageCount: number, pageSize = PAGE_SIZE): library.Listing<unknown> {
  const Roles = range(pageSize).map((index) => ({
    Path: "/service-role/",
    RoleName: `role-${index}`,
    RoleId: `AROAEXAMPLE${index}`,
    Arn: `arn:aws:iam::123456789012:role/service-role/role-${index}`,
    CreateDate: new Date(index),
    MaxSessionDuration: 3600,
  }));
  async function send({ input }: ListRolesCommand): Promise<object> {
    const page = Number(input.Marker ?? 1);
    return { Roles, IsTruncated: page < pageCount, Marker: String(page + 1) };
  }
  const define = lazyPage as (definition: object) => (client: object) => library.Listing<unknown>;
  return define({ op: ListRolesCommand, results: "Roles" })({ send });
}

async function expectCount(listing: AsyncIterable<unknown>, expected: number): Promise<void> {
  let count = 0;
  for await (const item of listing) if (item !== undefined) count++;
  assert.equal(count, expected);
}

async function withoutCursors(): Promise<void> {
  if (!process.env.BASELINE) return;
  const other = (await import(builtFile("", process.env.BASELINE))) as typeof library;

  const rows: string[][] = [];
  for (const [pages, pageSize] of [
    [300 * SCALE, PAGE_SIZE],
    [2000 * SCALE, 10],
  ] as const) {
    const listings = [other, built].map((each) => rolesIn(each, pages, pageSize));
    const contenders = listings.map((listing) => () => expectCount(listing, pages * pageSize));
    const [before, now] = (await race(contenders, ROUNDS * 5, 3)) as [number, number];
    const perPage = [before, now].map((time) => figure((time * 1000) / pages, 1));
    rows.push([figure(pageSize), ...perPage, (now / before).toFixed(2)]);
  }
  printTable("A listing that uses no cursors", ["items a page", "µs a page, other", "µs a page, this", "ratio"], rows);
}

async function processing(): Promise<void> {
  const pages = 100 * SCALE;
  const listing = rolesIn(built, pages);
  const work = async (): Promise<void> => undefined;
  const options = { onCheckpoint: work, stopWhen: () => false };
  const processAll = async (running: Promise<library.ProcessResult>): Promise<void> =>
    assert.equal((await running).processed, pages * PAGE_SIZE);

  const ways: Record<string, () => Promise<void>> = {
    "`forEach`": () => listing.forEach(work),
    "`process`": () => processAll(listing.process(work, options)),
    "`process`, concurrency 16": () => processAll(listing.process(work, { ...options, concurrency: 16 })),
    "`process`, batches of 25": () => processAll(listing.process(work, { ...options, batch: 25 })),
  };
  const times = await race(Object.values(ways));
  printTable(
    `Work on ${figure(pages * PAGE_SIZE)} roles, with checkpoints`,
    ["way", "µs an item", "ratio"],
    Object.keys(ways).map((name, index) => [
      name,
      figure((times[index]! * 1000) / (pages * PAGE_SIZE), 2),
      (times[index]! / times[0]!).toFixed(1),
    ]),
  );
}

/** A source with this many pages, each of which takes this long. */
function pagesOf(pageCount: number, pageSize: number, milliseconds = 0): library.Listing<{ row: number }> {
  async function load(page: number): Promise<library.LoadResult<{ row: number }, number>> {
    if (milliseconds > 0) await setTimeout(milliseconds);
    return { items: range(pageSize).map((row) => ({ row })), next: page < pageCount ? page + 1 : undefined };
  }
  return paginate(load, { start: 1 });
}

async function regions(): Promise<void> {
  const sizes = range(17).map((index) => 1 + (index % (quick ? 2 : 10)));
  const slowest = Math.max(...sizes);
  const total = sizes.reduce((sum, pages) => sum + pages * 50, 0);
  const joint = listAcross(range(sizes.length), (index) => pagesOf(sizes[index]!, 50, 100), { concurrency: 17 });
  const contenders = [() => expectCount(pagesOf(slowest, 50, 100), slowest * 50), () => expectCount(joint, total)];
  const [alone, together] = (await race(contenders, Math.min(ROUNDS, 3), 0)) as [number, number];
  printTable(
    "`listAcross` over 17 sources, 100 ms a page",
    ["ms, the slowest alone", "ms, all", "ratio"],
    [[figure(alone), figure(together), (together / alone).toFixed(2)]],
  );
}

async function manySources(): Promise<void> {
  const counts = [1000 * SCALE, 10_000 * SCALE];
  const listings = counts.map((count) => listAcross(range(count), () => pagesOf(2, 5)));
  const ways: Record<string, (listing: library.Listing<unknown>, items: number) => Promise<void>> = {
    "`for await`": expectCount,
    "`process`, with checkpoints": async (listing, items) => {
      const { processed } = await listing.process(() => undefined, { onCheckpoint: () => undefined });
      assert.equal(processed, items);
    },
  };

  const rows: string[][] = [];
  for (const [name, way] of Object.entries(ways)) {
    const contenders = listings.map((listing, index) => () => way(listing, counts[index]! * 10));
    const [few, many] = (await race(contenders, Math.min(ROUNDS, 3))) as [number, number];
    rows.push([name, figure(few), figure(many), (many / few).toFixed(1)]);
  }
  printTable(
    "`listAcross` over many sources",
    ["way", ...counts.map((count) => `ms, ${figure(count)}`), "ratio"],
    rows,
  );
}

/** The largest heap that survived a collection, out of 10 taken at even steps, under a consumer slower than the sources. */
async function liveHeap(pagesPerSource: number): Promise<number> {
  const step = pagesPerSource * PAGE_SIZE * 2;
  let peak = 0;
  await listAcross(range(20), () => pagesOf(pagesPerSource, PAGE_SIZE)).process(async (_, index) => {
    if (index % 100 === 0) await setImmediate();
    if (index % step !== 0) return;
    collect();
    peak = Math.max(peak, process.memoryUsage().heapUsed);
  });
  return peak / 1e6;
}

async function memory(): Promise<void> {
  const pageCounts = quick ? [1, 2] : [10, 100];
  const small = await liveHeap(pageCounts[0]!);
  const large = await liveHeap(pageCounts[1]!);
  printTable(
    "Peak live heap of `process` over 20 sources",
    [...pageCounts.map((pages) => `MB, ${figure(pages * 20 * PAGE_SIZE)} items`), "ratio"],
    [[small.toFixed(1), large.toFixed(1), (large / small).toFixed(2)]],
  );
}

for (const benchmark of [withoutCursors, processing, regions, manySources, memory]) await benchmark();
