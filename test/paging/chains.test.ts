import { listAcross, paginate, PaginationError } from "aws-lazy-page";
import { hash } from "../../src/paging/cursor/digest.js";
import { drain, never, range, run, settled, sleep, unhandledDuring, useFakeClock } from "../seq/helpers.js";
import { listingOf, loadOf } from "./helpers.js";

useFakeClock();

const failureOf = (work: Promise<unknown>): Promise<any> => run(work.then(() => "no failure").catch((error) => error));
const numbers = (length: number, pageSize: number, options = {}) =>
  paginate(
    (start = 0) => ({
      items: range(Math.min(pageSize, length - start)).map((index) => start + index),
      next: start + pageSize < length ? start + pageSize : undefined,
    }),
    options as any,
  ) as any;
const childrenOf = (parent: unknown, options = {}) =>
  listingOf([[`${parent}a`, `${parent}b`], [`${parent}c`]], options);
const family = (options = {}, pace = {}) => listingOf([[1, 2], [3]], options).flatMap((n) => childrenOf(n), pace);
const FAMILY = "1a 1b 1c 2a 2b 2c 3a 3b 3c".split(" ");
const failingAfter = (items: unknown[], error: unknown = new Error("Down"), options = {}) =>
  paginate((marker) => (marker ? Promise.reject(error) : { items, next: "more" }), options);

/** Takes pages until the end or an error, and gives each page's items. */
async function pagesUntilEnd(list: (options: object) => any, size: number, cursor?: string) {
  const pages: unknown[][] = [];
  try {
    do {
      const page: any = await run(list({ cursor }).takePage(size));
      pages.push(page.items);
      cursor = page.cursor;
    } while (cursor && pages.length < 50);
    return { pages };
  } catch (error: any) {
    return { pages, error };
  }
}

describe("a chain's cursor", () => {
  test("resumes after every item and every page", async () => {
    for (const [index, { cursor }] of (await family().withCursors().toArray()).entries()) {
      expect(await family({ cursor }).toArray()).toEqual(FAMILY.slice(index + 1));
    }
    const seen: string[] = [];
    for await (const { items, cursor } of family().pages()) {
      seen.push(...items);
      expect([...seen, ...(await family({ cursor }).toArray())]).toEqual(FAMILY);
    }
    expect(seen).toEqual(FAMILY);
  });

  test("may be a plain cursor of the first listing", async () => {
    const { cursor } = await listingOf([[1, 2], [3]]).takePage(1);
    expect(await family({ cursor }).toArray()).toEqual(FAMILY.slice(3));
  });

  test("does not call back for finished items, and starts index again", async () => {
    const callback = jest.fn((n: number, _index: number) => (n === 0 ? sleep(100).then(() => [n]) : [n]));
    const list = (options) => numbers(4, 4, options).flatMap(callback, { concurrency: 2, ordered: false });
    const { items, cursor }: any = await run(list({}).takePage(2));
    callback.mockClear();
    expect([items, await run(list({ cursor }).toArray())]).toEqual([
      [1, 2],
      [3, 0],
    ]);
    expect(callback.mock.calls.map(([n, index]) => [n, index])).toEqual([
      [0, 0],
      [3, 1],
    ]);
  });

  test("uses a part once, though the outer items are equal", async () => {
    const list = (options) => listingOf([[7, 7]], options).flatMap((n) => childrenOf(n));
    expect((await pagesUntilEnd(list, 2)).pages.flat().join(" ")).toBe("7a 7b 7c 7a 7b 7c");
  });

  test("keeps equal items apart by their order, as listings in an array are", async () => {
    const slow = (name: string, ms: number) => childrenOf(name).map((child) => sleep(ms).then(() => child));
    const list = (options) =>
      listingOf([[1]], options)
        .flatMap(() => [slow("x", 30), listingOf([["y"]]), slow("z", 50)])
        .flatMap((listing) => listing, { concurrency: 3, ordered: false });
    expect((await pagesUntilEnd(list, 1)).pages.flat().sort().join(" ")).toBe("xa xb xc y za zb zc");
  });

  test("knows an item from before any map", async () => {
    let requests = 0;
    const list = (options) =>
      listingOf([[1]], options)
        .map((n) => ({ n, request: requests++ }))
        .flatMap(({ n }) => childrenOf(n));
    expect((await pagesUntilEnd(list, 1)).pages.flat()).toEqual(["1a", "1b", "1c"]);
  });

  test("does not give one parent's part to a namesake under another", async () => {
    const list = (parents, options) =>
      listingOf([parents], options)
        .flatMap((parent) => listingOf([["same"]]).map(() => parent))
        .flatMap((parent) => childrenOf(parent));
    const { cursor } = await list([1, 2], {}).takePage(1);
    expect(await list([2], { cursor }).toArray()).toEqual(["2a", "2b", "2c"]);
  });

  test("holds listings nested 100 deep", async () => {
    const nest = (depth: number, options = {}) =>
      depth === 0 ? childrenOf("") : listingOf([[depth]], options).flatMap(() => nest(depth - 1));
    const { cursor } = await nest(100).takePage(1);
    expect(await nest(100, { cursor }).toArray()).toEqual(["b", "c"]);
  });

  test("stays short over 20,000 parents, and no more than 1,000 begin past a long one", async () => {
    let begunWhileBlocked = 0;
    let begun = 0;
    let longest = 0;
    const open = (n: number) => (begun++, n === 0 ? sleep(100).then(() => ((begunWhileBlocked = begun), [n])) : [n]);
    const onCheckpoint = (cursor: string) => (longest = Math.max(longest, cursor.length));
    jest.useRealTimers();
    const chain = numbers(20_000, 500).flatMap((n) => (n === 0 ? whenIdle(() => begun).then(() => open(n)) : open(n)), {
      concurrency: 8,
      ordered: false,
    });
    expect(await chain.process(() => {}, { onCheckpoint })).toMatchObject({ processed: 20_000, done: true });
    expect(begunWhileBlocked).toBe(1001);
    expect(longest).toBeGreaterThan(5000);
    expect(longest).toBeLessThan(16_000);

    async function whenIdle(count: () => number) {
      while (count() < 1000) await settled();
    }
  });

  test.each([
    ['{"slot":"0"}'],
    ['{"finished":"0123456789"}'],
    ['{"slot":0,"finished":"xyz"}'],
    ['{"slot":0,"other":1}'],
    ['{"slot":0,"started":["Array","0123456789"]}'],
    ['{"slot":0,"started":["Array",["Array","0123456789",5]]}'],
    ['{"slot":0,"started":["Array",["Array","0123456789",{"delivered":"z"}]]}'],
    ['{"slot":0,"started":["Array",["Array","0123456789",["Array","f",{},{"slot":-1}]]]}'],
    ['{"slot":0,"shortBatches":["Array",["Array",1]]}'],
    ["-1"],
  ])("with the state %s is damaged", async (state) => {
    const { cursor } = await listingOf([[1, 2], [3]]).takePage(1);
    const damaged = rewritten(cursor!, (json) => `${json.slice(0, -1)},${state}]`);
    expect((await drain(family({ cursor: damaged }))).error).toMatchObject({ code: "bad-cursor" });
  });

  test("with a damaged inner position is bad-cursor, and no checkpoint is saved over it", async () => {
    const { cursor } = await family().takePage(1);
    const onCheckpoint = jest.fn();
    const damaged = rewritten(cursor!, (json) => json.replace('"places"', '"other"'));
    expect(await failureOf(family({ cursor: damaged }).process(never, { onCheckpoint }))).toMatchObject({
      code: "bad-cursor",
    });
    expect(onCheckpoint).not.toHaveBeenCalled();
  });

  function rewritten(cursor: string, change: (json: string) => string): string {
    const json = change(Buffer.from(cursor.slice(3, -16), "base64url").toString());
    const body = `v3-${Buffer.from(json).toString("base64url")}`;
    return body + hash(body);
  }
});

describe("an error", () => {
  const broken = (options = {}) =>
    listingOf([[1, 2], [3]], options).flatMap((n) => (n === 2 ? listingFailingLate() : childrenOf(n)));
  const listingFailingLate = () =>
    paginate<string, number>((page) => (page ? Promise.reject(new Error("Down")) : { items: ["2a", "2b"], next: 1 }));

  test.each<[string, (chain: any) => Promise<unknown>, number]>([
    ["process", (chain) => chain.process(() => {}), 5],
    ["pages", (chain) => chain.pages().forEach(() => {}), 5],
    ["withCursors", (chain) => chain.withCursors().forEach(() => {}), 5],
    ["takePage", (chain) => chain.takePage(9), 0],
    ["a catch, under for await", (chain) => chain.catch((error) => Promise.reject(error)).forEach(() => {}), 5],
  ])("out of %s has the whole chain's cursor", async (_, use, delivered) => {
    const { cursor } = await failureOf(use(broken()));
    expect(await family({ cursor }).toArray()).toEqual(FAMILY.slice(delivered));
  });

  test("under for await has the inner listing's cursor", async () => {
    const { error } = await drain(broken());
    expect(await childrenOf(2, { cursor: error.cursor }).toArray()).toEqual(["2c"]);
  });
});

describe("catch", () => {
  const withCaught =
    (inner: () => any, handler = () => ["x"]) =>
    (options = {}) =>
      listingOf([[1, 2]], options).flatMap((n) => (n === 1 ? inner().catch(handler) : [n]));

  test("finishes an inner listing of flatMap or listAcross", async () => {
    const inner = () => failingAfter(["a"]);
    const seen: unknown[] = [];
    expect(await withCaught(inner)().process((item) => seen.push(item))).toMatchObject({ done: true });
    expect(seen).toEqual(["a", "x", 2]);
    expect(await listAcross([1], () => inner().catch(() => [])).process(() => {})).toMatchObject({ done: true });
  });

  test("keeps the failure's position until the handler's items have ended", async () => {
    const list = withCaught(
      () => failingAfter(["a"]),
      () => ["x", "y"],
    );
    const { items, cursor } = await list().takePage(2);
    expect([items, await list({ cursor }).toArray()]).toEqual([
      ["a", "x"],
      ["x", "y", 2],
    ]);
  });

  test("on the outermost chain leaves the cursor at the failure", async () => {
    const result = await failingAfter(["a"])
      .catch(() => ["x"])
      .process(() => {});
    expect(result).toMatchObject({ processed: 2, done: false, stopped: false });
    expect(await paginate((marker) => ({ items: [marker] }), { cursor: result.cursor }).toArray()).toEqual(["more"]);
  });

  test.each<[string, () => any]>([
    ["an abort", () => childrenOf(1, { signal: AbortSignal.abort("enough") })],
    ["an abort further in", () => childrenOf(1).flatMap(() => childrenOf(1, { signal: AbortSignal.abort("enough") }))],
    ["page-limit", () => childrenOf(1, { maxPages: 1 })],
    ["bad-cursor", () => childrenOf(1).flatMap(() => childrenOf(1, { cursor: "damaged" }))],
    [
      "no-progress",
      () => childrenOf(1).map(() => Promise.reject(new PaginationError("", { code: "no-progress", op: "" }))),
    ],
  ])("finishes nothing after %s", async (_, inner) => {
    const { done, cursor } = await withCaught(inner)().process(() => {});
    expect(done).toBe(false);
    expect(await withCaught(() => childrenOf(1))({ cursor }).toArray()).toContain("1c");
  });

  test("under for await holds no item back, however many inner listings stay unfinished", async () => {
    jest.useRealTimers();
    const firstPages = numbers(1100, 500).flatMap((n) => childrenOf(n, { maxPages: 1 }).catch(() => []));
    expect(await firstPages.catch(() => []).toArray()).toHaveLength(2200);
  });

  test("does not keep the listing's signal from the calls of process", async () => {
    const controller = new AbortController();
    setTimeout(() => controller.abort("Enough"), 10);
    const chain = childrenOf(1, { signal: controller.signal }).catch(() => []);
    expect(await failureOf(chain.process((_item, _index, { signal }) => sleep(1000, signal)))).toBe("Enough");
    expect(performance.now()).toBe(10);
  });

  test("an inner listing that stays unfinished ends the run with an error once 1,000 items have begun past it", async () => {
    const unfinished = () => listAcross([1], () => failingAfter([]), { onError() {} });
    jest.useRealTimers();
    const work = numbers(2000, 500)
      .flatMap((n) => (n === 0 ? unfinished() : []))
      .process(() => {});
    await expect(work).rejects.toMatchObject({ code: "no-progress", message: expect.stringMatching(/1,000/) });
  });
});

describe("process", () => {
  const sparse = (options = {}) =>
    paginate(
      (page = 0) => sleep(10).then(() => ({ items: [page], next: page < 199 ? page + 1 : undefined })),
      options as any,
    ) as any;
  const isRare = (n: number) => n % 50 === 0;

  test.each<[string, (listing: any) => any, object]>([
    ["filtered items", (listing) => listing.filter(() => false), {}],
    ["empty inner listings", (listing) => listing.flatMap(() => listingOf([[]]), { concurrency: 4 }), {}],
    ["a part-filled batch", (listing) => listing.filter(isRare).batch(25), {}],
    ["its own part-filled batch", (listing) => listing.filter(isRare), { batch: 25 }],
  ])("saves checkpoints and asks stopWhen past %s", async (_, shape, options) => {
    const cursors = new Set<string>();
    const stopWhen = () => performance.now() >= 1500;
    const result: any = await run(
      shape(sparse()).process(() => {}, { ...options, stopWhen, onCheckpoint: (cursor) => cursors.add(cursor) }),
    );
    expect(result.stopped).toBe(true);
    expect(cursors.size).toBeGreaterThan(100);
    expect((await run<number[]>(sparse({ cursor: result.cursor }).toArray()))[0]).toBeGreaterThan(140);
  });

  test("forms a short batch again, so that its half-done work does not repeat", async () => {
    const seen: string[] = [];
    const list = (options) =>
      sparse(options)
        .filter((n) => n < 2 || n === 199)
        .batch(3)
        .flatMap((batch) => batch.map((n) => `${n} of ${batch.length}`));
    const { cursor }: any = await run(list({}).process((item) => seen.push(item), { stopWhen: () => seen.length > 0 }));
    expect([...seen, ...(await run<string[]>(list({ cursor }).map(String, { ordered: false }).toArray()))]).toEqual([
      "0 of 2",
      "1 of 2",
      "199 of 1",
    ]);
  });

  describe.each(["process", "takePage"])("that forms differently in each run of %s", (way) => {
    test.each<[string, (names: string[], runs: number) => unknown]>([
      ["an item is added", (names, runs) => runs < 40 && names.splice(8, 0, `new ${runs}`)],
      ["the work deletes its items", (names, runs) => names.splice(0, runs < 4 ? 4 : 0)],
    ])("is finished in runs shorter than itself, where %s", async (_, change) => {
      const wanted = range(20).map((index) => `item ${index}`);
      const names = [...wanted];
      const seen: string[] = [];
      let [cursor, isDone, runs] = [undefined, false, 0];
      while (!isDone && ++runs < 30) {
        const chain: any = paginate(() => ({ items: [...names] }), { cursor, keyOf: String })
          .batch(10)
          .flatMap((batch) => batch);
        const enough = seen.length + 4;
        const stopWhen = () => seen.length >= enough;
        const result: any = await run(
          way === "takePage" ? chain.takePage(4) : chain.process((name) => seen.push(name), { stopWhen }),
        );
        seen.push(...(result.items ?? []));
        [cursor, isDone] = [result.cursor, result.done ?? !result.cursor];
        change(names, runs);
      }
      expect([isDone, wanted.filter((name) => !seen.includes(name))]).toEqual([true, []]);
    });
  });

  test("gets further though no run is long enough to fill a batch", async () => {
    const seen: number[] = [];
    let result: any = {};
    for (let runs = 0; runs < 200 && !result.done; runs++) {
      const deadline = performance.now() + 45;
      const chain = sparse({ cursor: result.cursor }).batch(10);
      result = await run(
        chain.process((batch) => seen.push(...batch), { stopWhen: () => performance.now() > deadline }),
      );
    }
    expect(seen).toEqual(range(200));
  });

  test.each(["stopWhen", "onCheckpoint"])("rejects on an abort while %s hangs", async (option) => {
    const controller = new AbortController();
    setTimeout(() => controller.abort("Enough"), 25);
    expect(await failureOf(sparse({ signal: controller.signal }).process(() => {}, { [option]: never }))).toBe(
      "Enough",
    );
    expect(jest.getTimerCount()).toBeLessThanOrEqual(1);
  });
});

test("a promise in flatMap's array that is rejected before its turn is not left unhandled", async () => {
  const open = () => [sleep(10), Promise.reject(new Error("Down"))];
  expect(await unhandledDuring(() => run(drain(listingOf([[1]]).flatMap(open))))).toEqual([]);
});

test.each([1, 4])("takePage runs only the callbacks that it needs, at a concurrency of %i", async (concurrency) => {
  const callback = jest.fn((n) => n);
  await numbers(100, 100).map(callback, { concurrency }).takePage(3);
  await settled();
  expect(callback.mock.calls.length).toBeLessThanOrEqual(concurrency === 1 ? 3 : 3 + concurrency);
});

test("pages of a filtered listing are its source's, with their responses", async () => {
  const pages = await listingOf([[1, 2], [3], [4]])
    .filter((n) => n % 2 === 0)
    .pages()
    .toArray();
  expect(pages.map(({ items, response, done }) => [items, response.items, done])).toEqual([
    [[2], [1, 2], false],
    [[], [3], false],
    [[4], [4], true],
  ]);
});

describe("no-progress", () => {
  let requests = 0;
  const changing = (options = {}) =>
    paginate(() => ({ items: range(6).map((id) => ({ id, RevisionId: requests++ })) }), options);
  const keyOf = ({ id }) => id;

  test("comes with the third run that loses its place, and its cursor takes the cure", async () => {
    const { pages, error } = await pagesUntilEnd(changing, 2);
    expect([pages.length, error.code, error.message]).toEqual([3, "no-progress", expect.stringMatching(/keyOf/)]);
    expect((await pagesUntilEnd(changing, 2, error.cursor)).pages).toHaveLength(2);
    const cured = await pagesUntilEnd((options) => changing({ ...options, keyOf }), 2, error.cursor);
    expect(cured.pages.flat().map(keyOf as any)).toEqual(range(6));
  });

  test("in process counts no run that fails, and clears the last checkpoint", async () => {
    let cursor: string | undefined;
    const outcomes: unknown[] = [];
    for (const fails of [false, false, true, false, true, false, false]) {
      let calls = 0;
      const fn = () => (++calls === 2 && fails ? Promise.reject({ code: "failed" }) : undefined);
      const options = { stopWhen: () => calls === 2, onCheckpoint: (saved) => (cursor = saved) };
      const outcome: any = await run(
        changing({ cursor })
          .process(fn, options)
          .catch((error) => error),
      );
      outcomes.push(outcome.code ?? "stopped");
      if (outcome.code === "no-progress") expect(outcome.cursor).toBe(cursor);
    }
    expect(outcomes).toEqual(["stopped", "stopped", "failed", "stopped", "failed", "no-progress", "stopped"]);
  });

  test("does not come to a one-page table whose rows the work rewrites", async () => {
    const rows = range(100).map((pk) => ({ pk, versionId: "old" }));
    let result: any = {};
    let runs = 0;
    for (; !result.done; runs++) {
      let calls = 0;
      const table = paginate(() => ({ items: structuredClone(rows) }), { cursor: result.cursor });
      const fn = ({ pk }) => (rows[pk].versionId = `new ${calls++}`);
      result = await table.process(fn, { stopWhen: () => calls === 20 });
    }
    expect(runs).toBe(5);
  });

  test("comes only to the tenth run that is stopped before it begins", async () => {
    let cursor: string | undefined;
    for (let runs = 0; runs < 9; runs++)
      ({ cursor } = await family({ cursor }).process(never, { stopWhen: () => true }));
    const error = await failureOf(family({ cursor }).process(never, { stopWhen: () => true }));
    expect([error.code, await family({ cursor: error.cursor }).toArray()]).toEqual(["no-progress", FAMILY]);
  });

  test.each<[string, (options: object) => any, RegExp]>([
    ["a parent that changes", (options) => changing(options).flatMap(({ id }) => childrenOf(id)), /keyOf/],
    [
      "an inner request that changes",
      (options) => listingOf([[1]], options).flatMap(() => childrenOf(1, { id: `${requests++}` })),
      /Date\.now/,
    ],
    [
      "elements that change",
      (options) => listingOf([[1]], options).flatMap(() => range(5).map(() => requests++)),
      /elements/,
    ],
    ["a caught failure", (options) => failingAfter([], new Error(), options).catch(() => [1, 2, 3]), /catch/],
  ])("names %s", async (_, list, cause) => {
    const { error } = await pagesUntilEnd(list, 2);
    expect([error.code, error.message]).toEqual(["no-progress", expect.stringMatching(cause)]);
  });

  test("names the outer listing's keyOf where the work changes a parent, and that is the cure", async () => {
    const parent = { id: 1, childrenDone: 0 };
    const list = (options) =>
      paginate(() => ({ items: [{ ...parent }] }), options)
        .flatMap(({ id }) => childrenOf(id))
        .map((child) => (parent.childrenDone++, child));
    const { error } = await pagesUntilEnd(list, 1);
    expect(error.message).toMatch(/outer listing a keyOf/);
    const cured = await pagesUntilEnd((options) => list({ ...options, keyOf }), 1, error.cursor);
    expect(cured.pages.flat()).toEqual(["1a", "1b", "1c"]);
  });

  test("does not come where parents come in another order each time", async () => {
    let runs = 0;
    const list = (options) => {
      const first = runs++ % 6;
      const open = (n: number) => listingOf([[n]]).map((item) => sleep(n === first ? 1 : 10).then(() => item));
      return listAcross(range(6), open, options).flatMap(({ item }) => childrenOf(item));
    };
    const { pages, error } = await pagesUntilEnd(list, 1);
    expect([error, new Set(pages.flat()).size, pages.flat().length]).toEqual([undefined, 18, 18]);
  });

  test("comes in the end where such parents change too", async () => {
    const list = (options) => listAcross([1], () => changing(), options).flatMap(({ item }) => childrenOf(item.id));
    expect((await pagesUntilEnd(list, 1)).error.code).toBe("no-progress");
  });

  test("comes to a merge whose items change", async () => {
    const compare = (a, b) => a.id - b.id;
    const list = (options) =>
      listAcross([1, 2], () => changing(), { ...options, compare }).flatMap(({ item }) => childrenOf(item.id));
    expect((await pagesUntilEnd(list, 4)).error.code).toBe("no-progress");
  });

  test("does not come where the work deletes each parent with its last child", async () => {
    const parents = range(6);
    const list = (options) =>
      paginate(() => ({ items: [...parents] }), options)
        .flatMap((n) => listingOf([[n], []], { id: `${n}` }))
        .map(() => parents.shift());
    expect((await pagesUntilEnd(list, 1)).pages.flat()).toEqual(range(6));
  });

  test("comes in the end where every run is stopped as its page arrives", async () => {
    let outcome: any = {};
    let runs = 0;
    for (; !outcome.code; runs++) {
      const load = loadOf([[1]]);
      const work = paginate(load, { cursor: outcome.cursor }).process(never, {
        stopWhen: () => load.mock.calls.length > 0,
      });
      outcome = await work.catch((error) => error);
    }
    expect([runs, outcome.message]).toEqual([10, expect.stringMatching(/more time/)]);
  });

  test("comes to an array that is too long for a cursor", async () => {
    const { pages, error } = await pagesUntilEnd(
      (options) => listingOf([[1]], options).flatMap(() => range(1500)),
      400,
    );
    expect([new Set(pages.flat()).size, error.message]).toEqual([1400, expect.stringMatching(/1,000 elements/)]);
  });

  test("does not come where the work deletes an array's elements", async () => {
    const left = range(9);
    const list = (options) =>
      listingOf([[1]], options)
        .flatMap(() => [...left])
        .map((n) => left.splice(left.indexOf(n), 1)[0]);
    expect(await pagesUntilEnd(list, 1)).toEqual({ pages: range(9).map((n) => [n]) });
  });

  test("names flatMap where listing the sources uses up each run", async () => {
    let outcome: any = {};
    for (let runs = 0; runs < 3; runs++) {
      const load = loadOf([[1], [2]]);
      const sources = paginate<number, number>((page, { signal }) => sleep(2000, signal).then(() => load(page)));
      const deadline = performance.now() + 3000;
      const joint = listAcross(sources, (n) => childrenOf(n), { cursor: outcome.cursor });
      outcome = await run(
        joint.process(never, { stopWhen: () => performance.now() >= deadline }).catch((error) => error),
      );
    }
    expect([outcome.code, outcome.message]).toEqual(["no-progress", expect.stringMatching(/flatMap/)]);
  });
});
