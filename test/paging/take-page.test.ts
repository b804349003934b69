import { listAcross, paginate } from "aws-lazy-page";
import { listingOf, loadOf, markersOf } from "./helpers.js";

const PAGES = [[1, 2, 3], [], [4, 5], [6]];

test.each([
  [
    2,
    [
      [1, 2],
      [3, 4],
      [5, 6],
    ],
  ],
  [
    4,
    [
      [1, 2, 3, 4],
      [5, 6],
    ],
  ],
  [6, [[1, 2, 3, 4, 5, 6]]],
  [9, [[1, 2, 3, 4, 5, 6]]],
])("pages of %i hold every item once, and only the last has no cursor", async (size, expected) => {
  const taken: number[][] = [];
  let cursor: string | undefined;
  do {
    const page = await listingOf(PAGES, { cursor }).takePage(size);
    taken.push(page.items);
    cursor = page.cursor;
  } while (cursor !== undefined);
  expect(taken).toEqual(expected);
});

test("it sends no request that it does not need", async () => {
  const load = loadOf(PAGES);
  const { cursor } = await paginate(load).takePage(3);
  await paginate(load, { cursor }).takePage(1);
  expect(markersOf(load)).toEqual([undefined, 1, 2]);
});

test("a full page has a cursor where the end is not yet known", async () => {
  const { cursor } = await listingOf([[1], []]).takePage(1);
  expect(await listingOf([[1], []], { cursor }).takePage(1)).toEqual({ items: [], cursor: undefined });
});

test("a filter, which may be async, sees each item with its index", async () => {
  const filter = jest.fn(async (item: number, _index: number) => item % 2 === 0);
  const { items, cursor } = await listingOf(PAGES).takePage(2, filter);
  expect(items).toEqual([2, 4]);
  expect(filter.mock.calls.map(([, index]) => index)).toEqual([0, 1, 2, 3]);
  expect(await listingOf(PAGES, { cursor }).toArray()).toEqual([5, 6]);
});

test("at maxPages it returns what it has, with a cursor past all that it examined", async () => {
  const { items, cursor } = await listingOf(PAGES, { maxPages: 3 }).takePage(5, (item) => item === 2);
  expect(items).toEqual([2]);
  expect(await listingOf(PAGES, { cursor }).toArray()).toEqual([6]);
});

test("the page limit of another listing, in the filter or in listAcross's open, is a failure", async () => {
  const overLimit = () => listingOf(PAGES, { maxPages: 1 }).toArray();
  const joint = listAcross(["a"], () => overLimit().then(() => listingOf(PAGES)));
  await expect(listingOf(PAGES).takePage(1, overLimit)).rejects.toMatchObject({ code: "page-limit" });
  await expect(joint.takePage(1)).rejects.toMatchObject({ code: "page-limit" });
});

test("an error's cursor is where it began, because the caller got no item", async () => {
  const { cursor } = await listingOf(PAGES).takePage(1);
  const working = loadOf(PAGES);
  const failing = (index) => (index === 2 ? Promise.reject(new Error("Down")) : working(index));
  const error = await paginate(failing, { cursor })
    .takePage(5)
    .catch((thrown) => thrown);
  expect(error.code).toBe("request-failed");
  expect(await listingOf(PAGES, { cursor: error.cursor }).toArray()).toEqual([2, 3, 4, 5, 6]);
});

test("an abort rejects with its reason, while the filter waits too", async () => {
  const controller = new AbortController();
  const taking = listingOf(PAGES, { signal: controller.signal }).takePage(3, () => {
    controller.abort("Enough");
    return new Promise(() => {});
  });
  await expect(taking).rejects.toBe("Enough");
});

test.each([
  [[0], RangeError, /size/],
  [[1.5], RangeError, /size/],
  [["25"], TypeError, /size/],
  [[1, "even"], TypeError, /filter/],
])("takePage(%j) throws at the call", (args, type, message) => {
  const call = () => (listingOf(PAGES) as any).takePage(...args);
  expect(call).toThrow(type);
  expect(call).toThrow(message);
});

test.each([1, 2, 99])("pages of %i go on past the maxPages of joined listings, under onError too", async (size) => {
  const options = { onError() {} };
  const inner = () => listAcross(["a", "b"], () => listingOf(PAGES, { maxPages: 1 }), options);
  const taken: string[] = [];
  let cursor: string | undefined;
  do {
    const page = await listAcross([0], inner, { ...options, cursor }).takePage(size);
    taken.push(...page.items.map(({ item }) => `${item.source}${item.item}`));
    cursor = page.cursor;
  } while (cursor);
  expect(taken.sort().join(" ")).toBe("a1 a2 a3 a4 a5 a6 b1 b2 b3 b4 b5 b6");
});
