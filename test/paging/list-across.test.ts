import { listAcross, paginate, PaginationError } from "aws-lazy-page";
import { drain, Gauge, listeners, never, range, run, settled, sleep, useFakeClock } from "../seq/helpers.js";
import { listingOf, loadOf } from "./helpers.js";

useFakeClock();

const PAGES = { a: [[1, 2], [3]], b: [[], [1], [2]], c: [[1]], d: [[9]] };
const ALL = ["a1", "a2", "a3", "b1", "b2", "c1"];
const open = (source: string) => listingOf<number>(PAGES[source]);
const label = ({ source, item }) => `${source}${item}`;
const labelsOf = async (listing) => (await listing.map(label).toArray()).sort();

/** Opens sources whose pages take this long. */
const slowly = (delayOf: (source: string) => number) => (source: string) => {
  const load = loadOf<number>(PAGES[source]);
  return paginate<number, number>((index, { signal }) => sleep(delayOf(source), signal).then(() => load(index)));
};

/** Opens sources, of which b fails on its last page. */
function withFailingB(source: string) {
  const load = loadOf<number>(PAGES[source]);
  return paginate<number, number>((index) =>
    source === "b" && index === 2 ? Promise.reject(new Error("Denied")) : load(index),
  );
}

test("a set of sources is checked at the call, as an array is", () => {
  expect(() => listAcross(new Set<any>([{}]), open)).toThrow("Expected options.sourceKey");
});

test("it is lazy, and can be iterated again", async () => {
  const opener = jest.fn(open);
  const listing = listAcross(["a", "b", "c"], opener);
  await settled();
  expect(opener).not.toHaveBeenCalled();
  expect([await labelsOf(listing), await labelsOf(listing)]).toEqual([ALL, ALL]);
});

test("sources may be an async iterable, and open may be async", async () => {
  async function* sources() {
    yield* "abc";
  }
  expect(await labelsOf(listAcross(sources(), async (source) => open(source)))).toEqual(ALL);
});

test("no sources are a listing that is done", async () => {
  expect(await listAcross([], open).process(never)).toMatchObject({ processed: 0, done: true });
});

test.each([
  [1, 600],
  [2, 300],
  [8, 300],
])("with a concurrency of %i it takes %i ms", async (concurrency, expected) => {
  const start = Date.now();
  await run(
    listAcross(
      ["a", "b", "c"],
      slowly(() => 100),
      { concurrency },
    ).toArray(),
  );
  expect(Date.now() - start).toBe(expected);
});

test("ordered keeps the sources' order, and still reads ahead", async () => {
  const start = Date.now();
  const listing = listAcross(
    ["a", "b", "c"],
    slowly((source) => (source === "a" ? 200 : 100)),
    { ordered: true },
  );
  expect(await run(listing.map(label).toArray())).toEqual(ALL);
  expect(Date.now() - start).toBe(400);
});

test.each([false, true])("it holds few pages, however slow the consumer (ordered: %s)", async (ordered) => {
  const load = jest.fn((index = 0) => ({ items: [index], next: index + 1 }));
  const iterator = listAcross(range(100), () => paginate(load), { concurrency: 4, ordered })[Symbol.asyncIterator]();
  await iterator.next();
  await run(sleep(10_000));
  expect(load.mock.calls.length).toBeLessThanOrEqual(4 * 5);
  await iterator.return?.();
});

test("leaving early aborts the requests and the opens in flight, and leaves no listener", async () => {
  const { signal } = new AbortController();
  const signals: AbortSignal[] = [];
  const hang = (_, context) => (signals.push(context.signal), never());
  const opener = (source, context) => (source === "a" ? open("a") : source === "b" ? paginate(hang) : hang(0, context));
  await listAcross(["b", "c", "a"], opener, { signal }).take(1).toArray();
  expect(signals.map((each) => each.aborted)).toEqual([true, true]);
  expect(listeners(signal)).toBe(0);
});

describe("the cursor", () => {
  const afterA = async (options = {}) =>
    (await listAcross(["a", "b"], open, { ordered: true, ...options }).takePage(4)).cursor;

  test("takes the sources in another order, lists new ones, and does not open finished ones", async () => {
    const opener = jest.fn(open);
    expect(await labelsOf(listAcross(["d", "b", "a"], opener, { cursor: await afterA() }))).toEqual(["b2", "d9"]);
    expect(opener.mock.calls.map(([source]) => source)).toEqual(["d", "b"]);
  });

  test("remembers a source that one run leaves out", async () => {
    const { cursor } = await listAcross(["c"], open, { cursor: await afterA() }).process(() => {});
    expect(await labelsOf(listAcross(["a", "b", "c"], open, { cursor }))).toEqual(["b2"]);
  });

  test("tells 1 from '1'", async () => {
    expect(await listAcross([1, "1"], () => open("c")).toArray()).toHaveLength(2);
  });

  test("knows an object by sourceKey", async () => {
    const list = (cursor?) =>
      listAcross([{ id: "a" }, { id: "c" }], ({ id }) => open(id), {
        sourceKey: ({ id }) => id,
        ordered: true,
        cursor,
      });
    const { cursor } = await list().takePage(3);
    expect(await list(cursor).toArray()).toEqual([{ source: { id: "c" }, item: 1 }]);
  });

  test.each([[{ scope: "job 2" }], [{}]])("made under another scope opens no source: %j", async (options) => {
    const opener = jest.fn(open);
    const { error } = await drain(
      listAcross(["a", "b"], opener, { ...options, cursor: await afterA({ scope: "job 1" }) }),
    );
    expect(error).toMatchObject({ code: "bad-cursor", message: expect.stringMatching(/scope/) });
    expect(opener).not.toHaveBeenCalled();
  });

  test("whose unfinished part belongs to another request sends that source nothing, whatever onError does", async () => {
    const load = loadOf(PAGES.b);
    const options = { cursor: await afterA(), onError: () => {} };
    const { error } = await drain(listAcross(["a", "b"], () => paginate(load, { id: "other" }), options));
    expect(error.code).toBe("bad-cursor");
    expect(load).not.toHaveBeenCalled();
  });

  test("of a single listing does not open a joint one, nor the other way round", async () => {
    const { cursor } = await open("a").takePage(1);
    expect((await drain(listAcross(["a"], open, { cursor }))).error.code).toBe("bad-cursor");
    expect((await drain(listingOf(PAGES.a, { cursor: await afterA() }))).error.code).toBe("bad-cursor");
  });

  test("fits for 10,000 sources", async () => {
    const list = (cursor?) => listAcross(range(10_000), () => open("c"), { cursor, ordered: true });
    const { cursor } = await run(list().takePage(9_999));
    expect(await list(cursor).toArray()).toEqual([{ source: 9_999, item: 1 }]);
  }, 60_000);
});

describe("a source that fails", () => {
  test("ends the listing with an error that names it, and the joint cursor", async () => {
    const { items, error } = await drain(listAcross(["a", "b", "c"], withFailingB));
    expect(error).toBeInstanceOf(PaginationError);
    expect(error).toMatchObject({ message: expect.stringMatching(/source "b".*Denied/), cause: { message: "Denied" } });
    const rest = await labelsOf(listAcross(["a", "b", "c"], open, { cursor: error.cursor }));
    expect([...items.map(label), ...rest].sort()).toEqual(ALL);
  });

  test("out of toArray has the cursor at which that began", async () => {
    const error = await listAcross(["a", "b", "c"], withFailingB)
      .toArray()
      .catch((thrown) => thrown);
    expect(await labelsOf(listAcross(["a", "b", "c"], open, { cursor: error.cursor }))).toEqual(ALL);
  });

  test("in open does the same", async () => {
    const opener = (source) => (source === "c" ? Promise.reject(new Error("No such role")) : open(source));
    const { error } = await drain(listAcross(["a", "b", "c"], opener, { ordered: true }));
    expect(error.message).toMatch(/source "c".*No such role/);
    expect(await labelsOf(listAcross(["a", "b", "c"], open, { cursor: error.cursor }))).toEqual(["c1"]);
  });

  test("with onError lets the others go on, and the last cursor retries just what failed", async () => {
    const onError = jest.fn();
    const result = await listAcross(["b", "a", "c"], withFailingB, { onError }).process(() => {});
    expect(result).toMatchObject({ processed: 5, done: false, stopped: false });
    expect(onError.mock.calls).toEqual([[expect.any(PaginationError), "b"]]);
    expect(await labelsOf(listAcross(["a", "b", "c"], open, { cursor: result.cursor }))).toEqual(["b2"]);
  });

  test("with onError gives takePage no cursor once nothing else remains", async () => {
    const { items, cursor } = await listAcross(["b", "a", "c"], withFailingB, { onError: () => {} }).takePage(9);
    expect([items.length, cursor]).toEqual([5, undefined]);
  });

  test("inside an inner listAcross with onError keeps the outer one unfinished too", async () => {
    const nested = (opener, options) =>
      listAcross(["x"], () => listAcross(["a", "b"], opener, { onError: () => {} }), options);
    const { done, cursor } = await nested(withFailingB, {}).process(() => {});
    expect(done).toBe(false);
    expect(await nested(open, { cursor }).toArray()).toEqual([{ source: "x", item: { source: "b", item: 2 } }]);
  });

  test("whose error onError throws again ends the listing with the joint cursor", async () => {
    const onError = (error) => Promise.reject(error);
    const { error } = await drain(listAcross(["a", "b", "c"], withFailingB, { ordered: true, onError }));
    expect(await labelsOf(listAcross(["a", "b", "c"], open, { cursor: error.cursor }))).toEqual(["b2", "c1"]);
  });
});

test.each([
  [[7, open], TypeError, /sources/],
  [[["a"], "open"], TypeError, /open/],
  [[["a", "a"], open], TypeError, /"a" twice/],
  [[[{}], open], TypeError, /sourceKey/],
  [[[{}], open, { sourceKey: () => undefined }], TypeError, /sourceKey to give/],
  [[range(10_001), open], RangeError, /10,000/],
  [[["a"], open, { pageSize: 5 }], TypeError, /pageSize/],
  [[["a"], open, { concurrency: 0 }], RangeError, /concurrency/],
])("wrong arguments throw at the call: %#", (args, type, message) => {
  const call = () => (listAcross as any)(...args);
  expect(call).toThrow(type);
  expect(call).toThrow(message);
});

test("endless sources are refused", async () => {
  function* endless() {
    for (let source = 0; ; source++) yield source;
  }
  await expect(run(listAcross(endless(), () => open("c")).toArray())).rejects.toThrow(/at most 10,000/);
});

test("an open that returns no Listing is told what to do, whatever onError does", async () => {
  const listing = listAcross(["a"], (source) => open(source).take(1) as any, { onError: () => {} });
  await expect(listing.toArray()).rejects.toThrow(/Expected open to return a Listing.*joint listing/);
});

test("an iterator that an earlier run has spent is refused", async () => {
  const sources = new Set("abc").keys();
  const { cursor } = await listAcross(sources, open).takePage(1);
  await expect(listAcross(sources, open, { cursor }).toArray()).rejects.toThrow(/read only once/);
  await expect(listAcross(new Set<string>().keys(), open, { cursor }).toArray()).rejects.toThrow(TypeError);
});

test("a source that is left out does not hold done back", async () => {
  const { cursor } = await listAcross(["a", "c"], open, { ordered: true }).takePage(1);
  expect(await listAcross(["c"], open, { cursor }).process(() => {})).toMatchObject({ processed: 1, done: true });
});

test("in order, empty pages use up no read-ahead", async () => {
  const mostlyEmpty = () =>
    paginate((page) => sleep(10).then(() => ({ items: page === 99 ? [1] : [], next: page < 99 ? page + 1 : null })), {
      start: 0,
    });
  expect(await run(listAcross(range(8), mostlyEmpty, { ordered: true }).toArray())).toHaveLength(8);
  expect(performance.now()).toBe(1000);
});

describe("sources that have failed", () => {
  async function loopOfRuns(sources: number[], opener, runMs: number) {
    const seen: number[] = [];
    let result: any = { stopped: true };
    let runs = 0;
    for (; result.stopped && runs < 100; runs++) {
      const deadline = performance.now() + runMs;
      const listing = listAcross(sources, opener, { cursor: result.cursor, onError() {} });
      result = await run(
        listing.process(({ source }) => seen.push(source), { stopWhen: () => performance.now() >= deadline }),
      );
    }
    return { seen, result, runs };
  }
  const slowlyDead = (isDead: (source: number) => boolean) => (source: number) =>
    paginate(() => (isDead(source) ? sleep(900).then(() => Promise.reject(new Error("Dead"))) : { items: [source] }));

  test("go last, so that the others get their turn", async () => {
    const { seen, result, runs } = await loopOfRuns(
      range(12),
      slowlyDead((source) => source < 8),
      500,
    );
    expect([seen, result.done, runs]).toEqual([[8, 9, 10, 11], false, 2]);
  });

  test("do not keep a loop of runs going, and are all tried again by the next loop", async () => {
    const { result } = await loopOfRuns(
      range(40),
      slowlyDead(() => true),
      1500,
    );
    expect(result).toMatchObject({ stopped: false, done: false });
    const healed = listAcross(
      range(40),
      slowlyDead(() => false),
      { cursor: result.cursor },
    );
    expect(await healed.toArray()).toHaveLength(40);
  });

  test("inside flatMap do not keep a loop of runs going either", async () => {
    const seen = new Set<number>();
    const list = (cursor, isDead) =>
      listingOf([range(10)], { cursor }).flatMap((account) =>
        listAcross([0, 1], slowlyDead(isDead), { onError() {} }).map(() => account),
      );
    let result: any = { stopped: true };
    for (let runs = 0; result.stopped && runs < 30; runs++) {
      const deadline = performance.now() + 2500;
      const options = { stopWhen: () => performance.now() >= deadline };
      result = await run(
        list(result.cursor, (source) => source === 1).process((account) => seen.add(account), options),
      );
    }
    expect([seen.size, result.stopped, result.done]).toEqual([10, false, false]);
    expect(await list(result.cursor, () => false).toArray()).toEqual(range(10));
  });

  test("with long tokens do not make the cursor too long", async () => {
    jest.useRealTimers();
    const withLongToken = (fails: boolean) => () =>
      paginate((marker) => {
        if (marker && fails) throw new Error("Denied");
        return { items: [marker ? 2 : 1], next: marker ? undefined : "x".repeat(2000) };
      });
    const { cursor } = await listAcross(range(1000), withLongToken(true), { onError() {} }).process(() => {});
    const rest = await listAcross(range(1000), withLongToken(false), { cursor }).toArray();
    expect(rest.filter(({ item }) => item === 2)).toHaveLength(1000);
    expect(rest.length).toBeLessThan(1800);
  });
});

describe("compare", () => {
  const FEEDS = { a: [[1, 4], [], [4, 9]], b: [[2], [4, 5]], c: [[]] };
  const compare = (a: number, b: number) => a - b;
  const merged = (options = {}) =>
    listAcross(["b", "a", "c"], (name) => listingOf<number>(FEEDS[name]), { compare, ...options });
  const MERGED = "a1 b2 b4 a4 a4 b5 a9".split(" ");

  test("merges in order, with ties in the sources' order, and resumes after every item", async () => {
    const entries = await merged().withCursors().toArray();
    expect(entries.map(({ item }) => label(item))).toEqual(MERGED);
    for (const [index, { cursor }] of entries.entries()) {
      expect(await merged({ cursor }).map(label).toArray()).toEqual(MERGED.slice(index + 1));
    }
    expect(await merged().process(() => {})).toMatchObject({ processed: 7, done: true });
  });

  test("leaves no listener on its sources' signals", async () => {
    const { signal } = new AbortController();
    await listAcross(["a", "b"], (name) => listingOf<number>(FEEDS[name], { signal }), { compare }).toArray();
    await settled();
    expect(listeners(signal)).toBe(0);
  });

  test("opens every source, and concurrency limits their requests", async () => {
    const gauge = new Gauge();
    const feed = (source: number) =>
      paginate((page) => gauge.hold(10).then(() => ({ items: [source + page * 20], next: page ? null : 1 })), {
        start: 0,
      });
    const items = await run(listAcross(range(20), feed, { compare, concurrency: 3 }).toArray());
    expect([items.map(({ item }) => item), gauge.peak]).toEqual([range(40), 3]);
  });

  test.each([[[[2, 1]]], [[[2], [1]]]])("refuses the unsorted source %j", async (pages) => {
    const { error } = await drain(listAcross(["a"], () => listingOf(pages), { compare }));
    expect(error).toMatchObject({ code: "unordered-keys", message: expect.stringMatching(/source "a".*not sorted/) });
  });

  test("ends at a source's failure, with a cursor that loses nothing", async () => {
    const { items, error } = await drain(listAcross(["a", "b"], withFailingB, { compare }));
    const rest = await listAcross(["a", "b"], open, { compare, cursor: error.cursor }).toArray();
    expect([...items, ...rest].map(label)).toEqual(["a1", "b1", "a2", "b2", "a3"]);
  });

  test.each([
    [["a"], { onError() {} }, /onError/],
    [["a"], { ordered: true }, /ordered/],
    [range(1001), {}, /1,000/],
  ])("refuses wrong arguments at the call: %#", (sources, options, message) => {
    expect(() => listAcross<any, any>(sources, open, { compare, ...options })).toThrow(message);
  });
});
