// An error's cursor never lies beyond what the caller's code has seen.
import { Readable, Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { inspect } from "node:util";
import { paginate, paginateMany, PaginationError, seq } from "aws-lazy-page";
import fc from "fast-check";
import { between, drain, forAll, never, range, settled } from "../seq/helpers.js";

/** The numbers 0 to 299 in pages of 100. Asking for the page `failAt`, counted from 0, fails. */
function numbers({ failAt = -1, pageLength = 100, ...options }: any = {}): any {
  function load(page = 0) {
    if (page === failAt) throw new Error("boom");
    return { items: range(pageLength).map((n) => page * pageLength + n), next: page < 2 ? page + 1 : undefined };
  }
  return paginate(load, options);
}
const all = range(300);
const same = (item: unknown) => item;
const rejectionOf = (work: Promise<unknown>): Promise<any> => work.then(() => Promise.reject("No failure"), same);
const resume = ({ cursor }: any, options = {}) => numbers({ cursor, ...options }).toArray();

test.each<[string, (listing: any) => any]>([
  ["the listing", same],
  ["take", (s) => s.take(250)],
  ["drop", (s) => s.drop(5)],
  ["batch", (s) => s.batch(7)],
  ["distinct with no key", (s) => s.distinct()],
  ["cache", (s) => s.cache()],
  ["pages", (s) => s.pages()],
  ["withCursors", (s) => s.withCursors()],
  ["a catch that throws again", (s) => s.catch((error) => Promise.reject(error))],
  ["a Node stream", (s) => seq(Readable.from(s))],
])("out of toArray on %s, it is where the iteration began", async (_, shape) => {
  const error = await rejectionOf(shape(numbers({ failAt: 2, prefetch: 1 })).toArray());
  expect(error).toBeInstanceOf(PaginationError);
  expect(error).toMatchObject({ code: "request-failed", cause: new Error("boom") });
  expect(error.partial).toBeUndefined();
  expect(await resume(error)).toEqual(all);
});

test("an iteration that began at a cursor goes back no further", async () => {
  const { cursor } = await numbers()
    .withCursors()
    .find(({ item }) => item === 49);
  expect(await resume(await rejectionOf(numbers({ cursor, failAt: 2 }).toArray()))).toEqual(all.slice(50));
});

test.each<[string, (listing: any) => Promise<unknown>]>([
  ["map", (s) => s.map(same).toArray()],
  ["a concurrent map", (s) => s.map(same, { concurrency: 8 }).toArray()],
  ["flatMap", (s) => s.flatMap((n) => [n]).toArray()],
  ["filter and take", (s) => s.filter(String).take(250).toArray()],
  ["takeWhile", (s) => s.takeWhile(String).toArray()],
  ["distinct with a key", (s) => s.distinct(same).toArray()],
  ["batch and flatMap", (s) => s.batch(7).flatMap(same, { concurrency: 3 }).toArray()],
  ["reduce", (s) => s.reduce((list, n) => [...list, n], [])],
])("after %s, partial and the cursor give each item once", async (_, collect) => {
  const error = await rejectionOf(collect(numbers({ failAt: 2 })));
  expect([...error.partial, ...(await resume(error))]).toEqual(all);
});

test("partial stays out of logs and JSON", async () => {
  const secrets = numbers({ failAt: 1 }).map(() => "secret");
  const error = await rejectionOf(secrets.toArray());
  expect(error.partial).toHaveLength(100);
  expect(inspect(error) + JSON.stringify(error) + Object.keys(error)).not.toMatch(/secret|partial/);
});

test.each<[string, (listing: any) => Promise<unknown>]>([
  ["forEach", (s) => s.forEach(same)],
  ["a concurrent forEach", (s) => s.forEach(same, { concurrency: 8 })],
  ["find", (s) => s.find(() => false)],
])("out of %s, it lies after the items that the callback saw", async (_, consume) => {
  const error = await rejectionOf(consume(numbers({ failAt: 2 })));
  expect([error.partial, await resume(error)]).toEqual([undefined, all.slice(200)]);
});

test("reduce keeps a falsy total, and does not count a first item that its reducer never saw", async () => {
  expect((await rejectionOf(numbers({ failAt: 1 }).reduce(() => 0))).partial).toBe(0);
  const error = await rejectionOf(numbers({ failAt: 1, pageLength: 1 }).reduce(same));
  expect([error.partial, await resume(error, { pageLength: 1 })]).toEqual([undefined, [0, 1, 2]]);
});

test("the load of paginateMany is a callback that sees its inputs", async () => {
  const states = paginateMany(numbers({ failAt: 2 }), () => ({ items: [] }), { concurrency: 4 });
  const error = await rejectionOf(states.toArray());
  expect([...error.partial.map(({ input }) => input), ...(await resume(error))]).toEqual(all);
});

test("each reader of a cache gets the cursor that is right for it", async () => {
  const cached = numbers({ failAt: 2 }).cache();
  const errors = await Promise.all([cached.map(same).toArray(), cached.toArray()].map(rejectionOf));
  errors.push((await drain(cached)).error);
  expect(await Promise.all(errors.map((error) => resume(error)))).toEqual([all.slice(200), all, all.slice(200)]);
});

test("an error that has left toArray in a callback passes an outer toArray as it is", async () => {
  const inner = await rejectionOf(numbers({ failAt: 2 }).map(same).toArray());
  const outer = seq([1]).map(() => Promise.reject(inner));
  expect(await rejectionOf(outer.toArray())).toBe(inner);
});

test("an abort's reason stays as it is, though it is a listing's error", async () => {
  const { error } = await drain(numbers({ failAt: 1 }));
  const listing = numbers({ signal: AbortSignal.abort(error) });
  expect(await rejectionOf(listing.map(same).toArray())).toBe(error);
});

describe("a catch that resumes the listing, which fails again", () => {
  const again = ({ cursor }: any) => numbers({ cursor, failAt: 2 });

  test("goes back to where the first iteration began", async () => {
    const error = await rejectionOf(numbers({ failAt: 1 }).catch(again).toArray());
    expect([error.partial, await resume(error)]).toEqual([undefined, all]);
  });

  test("keeps what callbacks saw of both", async () => {
    const first = numbers({ failAt: 1 }).map(same);
    const error = await rejectionOf(first.catch((error) => again(error).map(same)).toArray());
    expect([...error.partial, ...(await resume(error))]).toEqual(all);
  });
});

describe("an inner listing of flatMap", () => {
  test("that fails before its turn goes back to its start, though a callback saw its items", async () => {
    const inner = [
      { [Symbol.asyncIterator]: () => ({ next: never }) },
      numbers({ failAt: 2, pageLength: 5 }).map(same),
    ];
    const { items, error } = await drain(seq(inner).flatMap(same as any, { concurrency: 2 }));
    expect([items, await resume(error, { pageLength: 5 })]).toEqual([[], range(15)]);
  });

  test("that fails into toArray goes back to its start, and partial holds the other listings' items", async () => {
    const inner = [["other"], numbers({ failAt: 2 })];
    const error = await rejectionOf(
      seq(inner)
        .flatMap(same as any)
        .toArray(),
    );
    expect([error.partial, await resume(error)]).toEqual([["other", ...range(200)], all]);
  });

  test("gives each item once to a loop that resumes it, wherever it fails", () =>
    forAll(
      {
        failing: between(0, 3),
        failAt: between(0, 2),
        pageLength: between(0, 6),
        concurrency: between(1, 4),
        readAhead: between(1, 20),
        ordered: fc.boolean(),
        slow: between(0, 3),
      },
      async ({ failing, failAt, pageLength, slow, ...options }) => {
        const open = (source: number) =>
          numbers({ pageLength, failAt: source === failing ? failAt : -1 }).map(async (item) => {
            if (source === slow) await settled();
            return { source, item };
          });
        const { items, error } = await drain<any>(seq(range(4)).flatMap(open, options));
        const received = items.filter(({ source }) => source === failing).map(({ item }) => item);
        expect([...received, ...(await resume(error, { pageLength }))]).toEqual(range(3 * pageLength));
      },
    ));
});

test("a Node pipeline is exact if the failure is held back until it has ended", async () => {
  const written: number[] = [];
  const output = new Writable({
    objectMode: true,
    write: (item, _, done) => void setImmediate(() => (written.push(item), done())),
  });
  let failure: unknown;
  await pipeline(Readable.from(numbers({ failAt: 2 }).catch((error) => ((failure = error), []))), output);
  expect([...written, ...(await resume(failure))]).toEqual(all);
});
