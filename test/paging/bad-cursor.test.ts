import { paginate } from "aws-lazy-page";
import fc from "fast-check";
import { hash } from "../../src/paging/cursor/digest.js";
import { digest } from "../../src/paging/cursor/tagged-json.js";
import { drain, forAll, range } from "../seq/helpers.js";
import { listingOf, loadOf } from "./helpers.js";

const pages = [
  [1, 2],
  [3, 4],
];
const cursorAfter = async (count: number) => (await listingOf(pages).withCursors().toArray())[count - 1].cursor;

const sealed = (body: string) => body + hash(body);
const withPayload = (payload: string | Uint8Array) => sealed(`v1-${Buffer.from(payload).toString("base64url")}`);
const withPosition = (json: string) => withPayload(`["${digest(["paginate", undefined])}",${json}]`);

async function expectRefusal(cursor: string, message = "cannot resume", options = {}) {
  const load = loadOf(pages);
  const { error } = await drain(paginate(load, { cursor, ...options }));
  expect([error?.code, error?.category, load.mock.calls.length]).toEqual(["bad-cursor", "incorrect", 0]);
  expect(error.message).toContain(message);
}

describe("bad-cursor, before any request", () => {
  test("for another request", async () => expectRefusal(await cursorAfter(4), "another listing", { start: 1 }));
  test.each(["null", '""', "0"])("for the owner %s", (owner) => expectRefusal(withPayload(`[${owner},{}]`), "damaged"));
  test("for a later format", () => expectRefusal(sealed("v4-AAAA"), "newer format"));

  test("for more than 1 MiB, and not for less", async () => {
    const cursor = (length: number) => withPosition(`{"finished":true}${" ".repeat(length)}`);
    expect(cursor(786_379)).toHaveLength(2 ** 20 - 1);
    expect(await listingOf(pages, { cursor: cursor(786_379) }).toArray()).toEqual([]);
    await expectRefusal(cursor(786_380), "longer than 1 MiB");
  });

  test("for any one character changed, dropped or doubled, and any cut", async () => {
    const cursor = await cursorAfter(3);
    for (const at of range(cursor.length)) {
      const [head, char, tail] = [cursor.slice(0, at), cursor[at], cursor.slice(at + 1)];
      const damaged = [head + (char === "A" ? "B" : "A") + tail, head + tail, head + char + char + tail, head || "v"];
      for (const each of damaged) await expectRefusal(each, "damaged");
    }
  });

  test("for any text", () => forAll({ text: fc.string({ unit: "binary" }) }, ({ text }) => expectRefusal(`?${text}`)));

  test("for any payload under a valid checksum", () => {
    const cursor = fc.oneof(
      fc.uint8Array().map(withPayload),
      fc.json().map(withPayload),
      fc.string().map((text) => sealed(`v1-${text}`)),
    );
    return forAll({ cursor }, ({ cursor }) => expectRefusal(cursor), 300);
  });

  test.each([
    "null",
    "5",
    '["Array"]',
    '["Date",0]',
    '["Set"]',
    '{"skip":-1}',
    '{"skip":1.5}',
    '{"skip":"1"}',
    '{"finished":false}',
    '{"pageSize":-1}',
    '{"seen":["Array",1]}',
    '{"seen":"a"}',
    '{"key":1}',
    '{"startAfter":1}',
    '{"unordered":1}',
    '{"Bucket":"other"}',
    '{"__proto__":{}}',
    '{"constructor":1}',
    '{"marker":["nothing"]}',
    '{"marker":["Buffer",{"length":9}]}',
    '{"marker":["bigint","x"]}',
    '{"marker":["bytes","*"]}',
  ])("for the position %s", (json) => expectRefusal(withPosition(json), "damaged"));

  test("for a marker nested more than 100 deep", async () => {
    for (const depth of [100, 101, 3000, 50_000]) {
      const cursor = withPosition(`{"marker":${'["Array",'.repeat(depth)}1${"]".repeat(depth)}}`);
      const { error } = await drain(
        paginate(() => ({ items: [1, 2] }), { cursor })
          .withCursors()
          .map((row) => row.cursor),
      );
      expect(error?.code ?? error).toBe(depth > 100 ? "bad-cursor" : undefined);
    }
  });

  test("for any position with the right owner, unless it can be resumed", () => {
    const tags = fc.constantFrom(
      "bigint",
      "number",
      "decimal",
      "bytes",
      "Buffer",
      "Date",
      "URL",
      "Array",
      "Set",
      "Map",
    );
    const value = fc.oneof(fc.jsonValue(), fc.tuple(tags, fc.jsonValue()));
    const position = fc.dictionary(fc.constantFrom("marker", "skip", "seen", "finished"), value, { maxKeys: 2 });
    return forAll(
      { position },
      async ({ position }) => {
        const load = jest.fn(() => ({ items: [1, 2] }));
        const listing = paginate(load, { cursor: withPosition(JSON.stringify(position)) });
        const { error } = await drain(listing.withCursors().map((row) => row.cursor));
        expect(error && [error.code, load.mock.calls.length]).toEqual(error && ["bad-cursor", 0]);
      },
      500,
    );
  });
});
