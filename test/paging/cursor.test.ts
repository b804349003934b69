import { runInNewContext } from "node:vm";
import { paginate } from "aws-lazy-page";
import fc from "fast-check";
import { Cursors } from "../../src/paging/cursor/cursors.js";
import { untag } from "../../src/paging/cursor/tagged-json.js";
import { between, drain, forAll } from "../seq/helpers.js";
import { anyPages, listingOf, loadOf } from "./helpers.js";

const pages = [
  [1, 2],
  [3, 4],
];
const cursorAfter = async (count: number) => (await listingOf(pages).withCursors().toArray())[count - 1].cursor;

/** The marker as `load` gets it after two cursors, the second written by a listing that the first resumed. */
async function throughCursors(marker: unknown) {
  const load = (given: unknown) => (given === undefined ? { items: [0], next: marker } : { items: [0, given] });
  const firstCursor = async (cursor?: string) =>
    (await paginate<any, any>(load, { cursor }).withCursors().take(1).toArray())[0].cursor;
  const cursor = await firstCursor(await firstCursor());
  expect(cursor).toMatch(/^v3-[\w-]+$/);
  return (await paginate<any, any>(load, { cursor }).toArray())[0];
}

describe("resuming", () => {
  const stops = fc.array(fc.tuple(fc.constantFrom("item", "page", "failure", "page-limit"), between(1, 4)));

  test("stopping anywhere, any number of times, gives exactly the whole listing", () =>
    forAll(
      { pages: anyPages, stops, prefetch: between(0, 3) },
      async ({ pages, stops, prefetch }) => {
        const items: number[] = [];
        let cursor: string | undefined;
        for (const [kind, count] of stops) {
          let requests = 0;
          const load = (page?: number) =>
            ++requests === count && kind === "failure" ? Promise.reject("down") : loadOf(pages)(page);
          const listing = paginate<number, number>(load, {
            cursor,
            prefetch,
            maxPages: kind === "page-limit" ? count : undefined,
          });
          const view: any = kind === "page" ? listing.pages() : listing.withCursors();
          const { items: rows, error } = await drain<any>(
            view.take(["item", "page"].includes(kind) ? count : Infinity),
          );
          items.push(...rows.flatMap((row) => row.items ?? row.item));
          cursor = (error ?? rows.at(-1))?.cursor ?? cursor;
        }
        expect([...items, ...(await listingOf(pages, { cursor }).toArray())]).toEqual(pages.flat());
      },
      200,
    ));

  test("an error's cursor loses nothing behind batch and concurrent map", () =>
    forAll({ pages: anyPages, failAt: between(0, 7), size: between(1, 4) }, async ({ pages, failAt, size }) => {
      const failing = paginate<number, number>((page = 0) =>
        page === failAt ? Promise.reject("down") : loadOf(pages)(page),
      );
      const items = failing.batch(size).flatMap((batch) => batch, { concurrency: size });
      expect(await items.catch((error: any) => listingOf(pages, { cursor: error.cursor })).toArray()).toEqual(
        pages.flat(),
      );
    }));

  test("a finished cursor sends nothing, and one after a page does not fetch it again", async () => {
    const load = loadOf(pages);
    expect(
      await paginate(load, { cursor: await cursorAfter(4) })
        .pages()
        .toArray(),
    ).toEqual([]);
    expect(await paginate(load, { cursor: await cursorAfter(2) }).toArray()).toEqual([3, 4]);
    expect(load).toHaveBeenCalledTimes(1);
  });

  test.each([null, "", " \n"])("%j is no cursor", async (cursor) => {
    expect(await listingOf(pages, { cursor }).toArray()).toEqual([1, 2, 3, 4]);
  });

  test("white space around a cursor is ignored, and so is the page size", async () => {
    expect(await listingOf(pages, { cursor: ` ${await cursorAfter(1)}\r\n`, pageSize: 9 }).toArray()).toEqual([
      2, 3, 4,
    ]);
  });
});

describe("markers", () => {
  test.each([
    [0],
    [false],
    [NaN],
    [-Infinity],
    [2n ** 80n],
    [["é", "😀"]],
    [new Date(5)],
    [new Set([1, "1"])],
    [new Map([[{ a: 1 }, [2]]])],
    [["bytes", "AQ"]],
    [["key", undefined, null]],
    [{ id: { B: Uint8Array.of(0, 251, 255) } }],
    [Uint8Array.of(1, 2, 3, 4).subarray(1, 3)],
    [JSON.parse('{"__proto__":{"polluted":1}}')],
  ])("%p comes back whole", async (marker) => expect(await throughCursors(marker)).toEqual(marker));

  test("text that is no UTF-8 comes back whole", async () => expect(await throughCursors("\ud800\0")).toBe("\ud800\0"));

  test("a Buffer comes back as a Buffer, and a URL as a URL", async () => {
    const [buffer, url] = await throughCursors([Buffer.from("é???>>>"), new URL("http://127.0.0.1/?page=2")]);
    expect([buffer.toString(), url.searchParams.get("page")]).toEqual(["é???>>>", "2"]);
  });

  test("a Buffer comes back as bytes where there is no Buffer", () => {
    const real = Buffer;
    Object.assign(globalThis, { Buffer: undefined });
    try {
      expect(untag(["Buffer", "-_8"])).toEqual(Uint8Array.of(251, 255));
    } finally {
      Object.assign(globalThis, { Buffer: real });
    }
  });

  test("a wrapped DynamoDB number keeps every digit", async () => {
    const digits = "0.10000000000000000001";
    const number = await throughCursors({ value: digits, toAttributeValue: () => ({ N: digits }) });
    expect([String(number), number.toAttributeValue()]).toEqual([digits, { N: digits }]);
  });

  test("values of another realm are recognised", async () => {
    const foreign = runInNewContext("[new Date(5), new Set([1]), Uint8Array.of(7), Uint8Array.of(8).buffer]");
    expect(await throughCursors(foreign)).toEqual([new Date(5), new Set([1]), Uint8Array.of(7), Uint8Array.of(8)]);
  });

  test("an object with toJSON comes back as its JSON", async () => {
    expect(await throughCursors({ toJSON: () => "id" })).toBe("id");
  });

  test("any data comes back equal", () => {
    const data = fc.anything({
      withBigInt: true,
      withMap: true,
      withSet: true,
      stringUnit: "binary",
      maxDepth: 2,
      values: [
        fc.integer(),
        fc.string({ unit: "binary" }),
        fc.uint8Array(),
        fc.constantFrom(null, undefined, true, 0.1),
      ],
    });
    return forAll({ data }, async (marker) => expect(await throughCursors(marker)).toEqual(marker));
  });
});

test("the envelope carries a position of any shape", () => {
  const cursors = new Cursors({ op: "Scan", identity: { Bucket: "b" }, isPosition: (_): _ is unknown => true });
  const position = {
    ranges: [
      [null, "m"],
      ["m", null],
    ],
  };
  expect(cursors.read(cursors.write(position))).toEqual(position);
});
