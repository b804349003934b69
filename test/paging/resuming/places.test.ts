import { lazyPage, paginate } from "aws-lazy-page";
import { drain, expectEveryCursorToResume } from "../../sdk/helpers.js";
import { range } from "../../seq/helpers.js";
import { ListCommand } from "./changing-service.js";

/** A listing of these responses, each of which is the answer to its index as a token. */
function listingOf(responses: object[], options = {}, definition = {}) {
  const send = jest.fn(async ({ input }) => {
    const index = Number(input.NextToken ?? 0);
    return { NextToken: index + 1 < responses.length ? String(index + 1) : undefined, ...responses[index] };
  });
  const list = (lazyPage as any)({ op: ListCommand, results: "Items", marker: "NextToken", ...definition });
  return Object.assign(list({ send }, {}, options), { send });
}

const named = (names: string) => ({ Items: [...names].map((Name) => ({ Name })) });
const namesOf = (items) => items.map((item) => item.Name).join("");

async function resumed(before: object[], count: number, after: object[], definition = {}) {
  const { cursor } = await listingOf(before, {}, definition).takePage(count);
  return listingOf(after, { cursor }, definition).toArray();
}

test.each([
  ["nothing has changed", "abcdefg", "efg"],
  ["an earlier item has gone", "bcdefg", "efg"],
  ["an earlier item is new", "xabcdefg", "efg"],
  ["the last item delivered has gone", "abcefg", "efg"],
  ["the next item has gone", "abcdfg", "fg"],
  ["a new item follows the last one delivered", "abcdxefg", "xefg"],
  ["every item delivered has gone", "efg", "efg"],
  ["the page has become shorter", "ab cd efg", "efg"],
  ["new items have pushed the place onto the next page", "uvwxyab cdefg", "efg"],
  ["empty pages have come between", "ab   cdefg", "efg"],
  ["a delivered item has moved to the end", "abcefgd", "efgd"],
  ["nothing is as it was", "tuvwxyz", "tuvwxyz"],
])("four items into a page, it goes on at the right one when %s", async (_, pages, rest) => {
  expect(namesOf(await resumed([named("abcdefg")], 4, pages.split(" ").map(named)))).toBe(rest);
});

test("wholly equal items do not repeat on unchanged data", async () => {
  const pages = [named("aaabaa"), named("aaa")];
  expect(await expectEveryCursorToResume((options) => listingOf(pages, options))).toHaveLength(9);
});

test("among equal items whose number has changed, it repeats rather than guess", async () => {
  expect(namesOf(await resumed([named("aaab")], 2, [named("aab")]))).toBe("aab");
});

test("an equal of the last item delivered that moves up from the next page does not mark the place", async () => {
  expect(namesOf(await resumed([named("abb"), named("ac")], 1, [named("bba"), named("c")]))).toBe("bbac");
});

test("a name alone does not mark the place, because names repeat", async () => {
  const record = (Name, Type) => ({ Name, Type });
  const rest = [record("www", "TXT"), record("zoo", "A")];
  const before = { Items: [record("api", "A"), record("www", "A"), ...rest] };
  expect(await resumed([before], 2, [{ Items: rest }])).toEqual(rest);
});

describe("items that differ on every request", () => {
  const withUrl = (names: string, Url: string) => ({ Items: [...names].map((Name) => ({ Name, Url })) });

  test("repeat, though their names have kept their places", async () => {
    expect(namesOf(await resumed([withUrl("abcd", "1")], 2, [withUrl("abcd", "2")]))).toBe("abcd");
  });

  test("are found by keyOf, though they have moved", async () => {
    const definition = { keyOf: (item) => item.Name };
    expect(namesOf(await resumed([withUrl("abcd", "1")], 2, [withUrl("bcd", "2")], definition))).toBe("cd");
  });

  test.each([
    ["X-Amz-Date=#&X-Amz-Signature=#&X-Amz-Security-Token=#&x-id=GetObject", "cd"],
    ["AWSAccessKeyId=A#&Expires=#&Signature=#&x-amz-security-token=#", "cd"],
    ["Policy=#&Signature=#&Key-Pair-Id=K", "cd"],
    ["versionId=#&X-Amz-Signature=#", "bcd"],
    ["Expires=#", "bcd"],
  ])("with the query %s go on with %s", async (query, rest) => {
    const url = (value: string) => `https://example.test/key?${query.replaceAll("#", value)}`;
    expect(namesOf(await resumed([withUrl("abcd", url("1"))], 2, [withUrl("bcd", url("2"))]))).toBe(rest);
  });
});

test("a shard is not taken for its neighbour, whose id it holds", async () => {
  const shards = range(5).map((n) => ({ ShardId: `s${n}`, ParentShardId: `s${n - 1}` }));
  expect(await resumed([{ Items: shards }], 2, [{ Items: shards.slice(1) }])).toEqual(shards.slice(2));
});

test("a row is not taken for another with the same part of a composite key", async () => {
  const [t1, t2] = ["t1", "t2"].map((pk) => ({ Items: ["profile", "settings"].map((id) => ({ pk, id })) }));
  expect(await resumed([t1, t2], 1, [t2])).toEqual(t2.Items);
});

test("messages that were shown and marked read do not come again, though one was added", async () => {
  const page = (ids: number[], read: number[]) => ({ Items: ids.map((id) => ({ id, read: read.includes(id) })) });
  const ids = range(12).reverse();
  const rest = await resumed([page(ids, [])], 4, [page([99, ...ids], ids.slice(0, 4))]);
  expect(rest.map(({ id }) => id)).toEqual(ids.slice(4));
});

test.each([
  ["to the end", "cdeab", "cdeab"],
  ["to the front", "bacde", "cde"],
  ["to the end, and the next ones after them", "eabcd", "eabcd"],
])("under keyOf, nothing is lost where the work moves its items %s", async (_, page, rest) => {
  expect(namesOf(await resumed([named("abcde")], 2, [named(page)], { keyOf: (item) => item.Name }))).toBe(rest);
});

test("the search for a place holds to maxPages", async () => {
  const { cursor } = await listingOf([named("abcdefg")]).takePage(6);
  const listing = listingOf([..."abcdefg"].map(named), { cursor, maxPages: 2 });
  expect((await drain(listing)).error.code).toBe("page-limit");
  expect(listing.send).toHaveBeenCalledTimes(2);
});

test("the pages that a search has passed count towards maxPages", async () => {
  const { cursor } = await listingOf([named("abcdefg")]).takePage(2);
  const listing = listingOf([..."abcdefg"].map(named), { cursor, maxPages: 3 });
  expect(namesOf((await drain(listing)).items)).toBe("c");
  expect(listing.send).toHaveBeenCalledTimes(3);
});

test("a results function finds its place though the page comes back shorter", async () => {
  const definition = { results: (page) => page.Items };
  expect(namesOf(await resumed([named("abcdefghij")], 8, ["abc", "def", "ghij"].map(named), definition))).toBe("ij");
});

test("a request is read at the call, its dates, bytes and sets too", async () => {
  const request = { Since: new Date(1), Bytes: Buffer.of(1), Ids: new Set([1]) };
  const send = jest.fn(async (_command) => ({ Items: [] }));
  const listing = (lazyPage as any)({ op: ListCommand, results: "Items", marker: "NextToken" })({ send }, request);
  request.Since.setTime(2);
  request.Bytes.fill(2);
  request.Ids.add(2);
  await listing.toArray();
  expect(send.mock.calls[0][0].input).toEqual({ Since: new Date(1), Bytes: Buffer.of(1), Ids: new Set([1]) });
});

describe("rows that the work has changed", () => {
  const table = (keys: string, changed = 0) => ({
    Items: [...keys].map((pk, index) => ({ pk, balance: index < changed ? -index : index + 1 })),
  });
  const keysAfter = async (page) => (await resumed([table("abcd")], 2, [page])).map(({ pk }) => pk).join("");

  test("do not repeat if the next row is unchanged", async () => {
    expect(await keysAfter(table("abcd", 2))).toBe("cd");
  });

  test("repeat if the next row has changed too", async () => {
    expect(await keysAfter(table("abcd", 3))).toBe("abcd");
  });

  test("are not known by a rank, which stays in place while rows move", async () => {
    const ranked = (players: string) => ({ Items: [...players].map((who, rank) => ({ rank, who })) });
    expect(await resumed([ranked("abcd")], 2, [ranked("bcde")])).toEqual(ranked("bcde").Items);
  });
});

describe("a page with several lists", () => {
  const definition = { results: ["Items", "Others"] };
  const page = (items: string, others: string) => ({ ...named(items), Others: named(others).Items });

  test("keeps a place in each", async () => {
    expect(namesOf(await resumed([page("ab", "xyz")], 3, [page("abc", "xyz")], definition))).toBe("cyz");
  });

  test("does not take a namesake from the next page for an item that has gone", async () => {
    const withItem = (Value, NextToken) => ({ Items: [{ Name: "a", Value }], Others: [{ Name: "x" }], NextToken });
    const { cursor } = await listingOf([withItem(1, "after 1")], {}, definition).takePage(1);
    const { items } = await listingOf([withItem(2, "after 2")], { cursor }, definition).takePage(1);
    expect(items).toEqual([{ Name: "a", Value: 2 }]);
  });

  test("finds the place in each though the page comes back shorter", async () => {
    const pages = [page("a", "x"), page("b", "yz")];
    expect(namesOf(await resumed([page("ab", "xyz")], 4, pages, definition))).toBe("z");
  });

  test("cannot have markerOf", () => {
    expect(() => listingOf([], {}, { ...definition, markerOf: String })).toThrow(TypeError);
  });
});

test("a consumer that changes its items does no harm", async () => {
  let cursor;
  for await (const entry of listingOf([named("abcd")])
    .withCursors()
    .take(2)) {
    entry.item.Name = "done";
    cursor = entry.cursor;
  }
  expect(namesOf(await listingOf([named("bcd")], { cursor }).toArray())).toBe("cd");
});

test("with markerOf, the cursor is the item's marker and nothing is read twice", async () => {
  const definition = { markerOf: (item) => `after ${item.Name}` };
  const { cursor } = await listingOf([named("abcd")], {}, definition).takePage(2);
  const listing = listingOf([], { cursor }, definition);
  listing.send.mockResolvedValue(named("cd"));
  expect(namesOf(await listing.toArray())).toBe("cd");
  expect(listing.send.mock.calls.map(([command]) => command.input)).toEqual([{ NextToken: "after b" }]);
});

test("a keyOf that gives no string or number fails the page, and says so", async () => {
  const { error } = await drain(listingOf([named("ab")], {}, { keyOf: (item) => item.Id }).withCursors());
  expect(error).toMatchObject({ code: "malformed-page", message: expect.stringMatching(/keyOf .* got undefined/) });
});

test("paginate finds its place by the same rule", async () => {
  async function resume(options) {
    const { cursor } = await paginate(() => ({ items: [1, 2, 3, 4] }), options).takePage(2);
    return paginate(() => ({ items: [2, 3, 4] }), { ...options, cursor }).toArray();
  }
  expect(await resume({})).toEqual([3, 4]);
  expect(await resume({ keyOf: (item) => item })).toEqual([3, 4]);
});

test.each([1, 2, 3, 5])("a cursor inside a page of %i lists stays under 600 characters", async (listCount) => {
  const results = range(listCount).map((index) => `List${index}`);
  const listOf = (name) => range(200).map((index) => ({ Arn: `${name}/${index}`, Text: "x".repeat(500) }));
  const response = Object.fromEntries(results.map((name) => [name, listOf(name)]));
  const entries = await listingOf([response], { scope: "y".repeat(900) }, { results })
    .withCursors()
    .toArray();
  expect(Math.max(...entries.map(({ cursor }) => cursor.length))).toBeLessThan(600);
});

test("a cursor that would not open is never handed out", async () => {
  const listing = paginate((marker) => ({ items: [1, 2], next: marker ? undefined : "x".repeat(800_000) }));
  const refusal = { code: "bad-cursor", message: expect.stringMatching(/longer than 1 MiB/) };
  await expect(listing.pages().toArray()).rejects.toMatchObject(refusal);
  await expect(listing.takePage(2)).rejects.toMatchObject(refusal);
  await expect(listing.process(() => {})).resolves.toMatchObject({ done: true });
  expect(await listing.toArray()).toEqual([1, 2, 1, 2]);
});
