import { S3Client } from "@aws-sdk/client-s3";
import { listEntries, listObjects, listObjectsV1, listObjectVersions } from "aws-lazy-page/s3";
import fc from "fast-check";
import { byteOrder, startSandbox } from "../../dev/sandbox/index.js";
import { drain, expectEveryCursorToResume, failureOf, scripted, wired, xml } from "../sdk/helpers.js";

const Bucket = "bucket";
const nameOf = ({ Key, Prefix }) => Key ?? Prefix;
const names = (listing) => listing.map(nameOf).toArray();
const cursorAfter = async (listing, name) =>
  (await listing.withCursors().find(({ item }) => nameOf(item) === name)).cursor;

let sandbox, s3;
beforeAll(async () => (s3 = (sandbox = await startSandbox()).s3Client({ maxAttempts: 1 })));
afterEach(() => (sandbox.fault = undefined));
afterAll(() => sandbox.close());

describe.each(Object.entries({ listObjects, listObjectsV1, listEntries }))("%s", (_, list: any) => {
  test.each([2, 3, 9])("resumes after the last key, whatever happened before it (pages of %i)", async (pageSize) => {
    const bucket = sandbox.createBucket(Bucket, [..."bcdef"]);
    const cursor = await cursorAfter(list(s3, { Bucket }, { pageSize }), "d");
    for (const key of "bcd") bucket.delete(key);
    expect(await names(list(s3, { Bucket }, { pageSize, cursor }))).toEqual(["e", "f"]);
    for (const key of ["0", "1", "2", "3", "c2"]) bucket.put(key);
    expect(await names(list(s3, { Bucket }, { pageSize, cursor }))).toEqual(["e", "f"]);
  });
});

test.each(["missing-marker", "invalid-marker"])("the cursor of a %s gets past it, by key", async (fault) => {
  sandbox.createBucket(Bucket, [..."abc"]);
  sandbox.fault = ({ params }) => (params.ContinuationToken || fault === "missing-marker" ? fault : undefined);
  const { items, error } = await drain(listObjects(s3, { Bucket }, { pageSize: 2 }));
  expect(items.map(nameOf)).toEqual(["a", "b"]);
  expect(await names(listObjects(s3, { Bucket }, { pageSize: 2, cursor: error.cursor }))).toEqual(["c"]);
});

describe("a continuation token that has expired", () => {
  const expireTokens = () =>
    (sandbox.fault = ({ params }) => (params.ContinuationToken ? "invalid-marker" : undefined));

  test("is retryable where the cursor has a key, so retries get past it", async () => {
    sandbox.createBucket(Bucket, [..."abcde"]);
    expireTokens();
    expect((await failureOf(listObjects(s3, { Bucket }, { pageSize: 2 }))).retryable).toBe(true);
    expect(await names(listObjects(s3, { Bucket }, { pageSize: 2, retries: 1 }))).toEqual([..."abcde"]);
  });

  test.each([
    ["after a page that ends in a common prefix", { Delimiter: "/" }, {}],
    ["where keys have come out of order", {}, { order: "directory" }],
    ["where the token is the caller's own", { ContinuationToken: "old" }, {}],
  ])("is not retryable %s", async (_, request, quirks) => {
    sandbox.createBucket(Bucket, ["a.txt", "a/1", "b"], { quirks });
    expireTokens();
    const error = await failureOf(listObjects(s3, { Bucket, ...request }, { pageSize: 2 }));
    expect(error).toMatchObject({ status: 400, retryable: false });
  });

  test("is not retryable a second time on a server that ignores StartAfter", async () => {
    sandbox.createBucket(Bucket, [..."abcde"], { quirks: { ignoreStartAfter: true } });
    expireTokens();
    const { cursor } = await failureOf(listObjects(s3, { Bucket }, { pageSize: 2 }));
    expect((await failureOf(listObjects(s3, { Bucket }, { pageSize: 2, cursor }))).retryable).toBe(false);
  });
});

test("a page that ends in a folder and has no marker still resumes by key", async () => {
  const bucket = sandbox.createBucket(Bucket, ["a", "b/1", "c"]);
  const list = (cursor?: string) => listObjects(s3, { Bucket, Delimiter: "/" }, { pageSize: 2, cursor });
  sandbox.fault = () => "missing-marker";
  const { cursor } = await failureOf(list());
  sandbox.fault = undefined;
  bucket.put("0");
  expect(await names(list(cursor))).toEqual(["c"]);
});

test("a cursor keeps to the request's Prefix and StartAfter, and to its paginator", async () => {
  sandbox.createBucket(Bucket, ["a/1", "a/2", "a/3", "b/1"]);
  const request = { Bucket, Prefix: "a/", StartAfter: "a/1" };
  const cursor = await cursorAfter(listObjects(s3, request), "a/2");
  expect(await names(listObjects(s3, request, { cursor }))).toEqual(["a/3"]);
  for (const listing of [listObjects(s3, { Bucket }, { cursor }), listEntries(s3, request, { cursor })]) {
    expect((await failureOf(listing)).code).toBe("bad-cursor");
  }
});

test("listEntries resumes by key between a file and the folder of the same stem", async () => {
  const bucket = sandbox.createBucket(Bucket, ["0", "a.txt", "a/1", "b"]);
  const request = { Bucket, Delimiter: "/" };
  const cursor = await cursorAfter(listEntries(s3, request), "a.txt");
  bucket.delete("0");
  expect(await names(listEntries(s3, request, { cursor }))).toEqual(["a/", "b"]);
});

describe("where it must fall back to its marker, a cursor still goes by its key", () => {
  test("after a file whose folder of the same stem has gone", async () => {
    const bucket = sandbox.createBucket(Bucket, ["0", "a.txt", "a/1", "b", "c"]);
    const list = (options = {}) => listEntries(s3, { Bucket, Delimiter: "/" }, options);
    const cursor = await cursorAfter(list(), "a.txt");
    for (const key of ["0", "a/1"]) bucket.delete(key);
    expect(await names(list({ cursor }))).toEqual(["b", "c"]);
    const later = await cursorAfter(list({ cursor }), "b");
    bucket.delete("a.txt");
    expect(await names(list({ cursor: later }))).toEqual(["c"]);
  });

  test.each(["refuses", "ignores"])("on a server that %s StartAfter", async (way) => {
    const bucket = sandbox.createBucket(Bucket, [..."cdefg"], { quirks: { ignoreStartAfter: true } });
    const cursor = await cursorAfter(listObjects(s3, { Bucket }), "e");
    sandbox.fault = ({ params }) => (params.StartAfter && way === "refuses" ? "invalid-marker" : undefined);
    for (const key of "de") bucket.delete(key);
    expect(await names(listObjects(s3, { Bucket }, { cursor }))).toEqual(["f", "g"]);
    for (const key of "01234e") bucket.put(key);
    expect(await names(listObjects(s3, { Bucket }, { cursor, pageSize: 2 }))).toEqual(["f", "g"]);
  });

  test.each(["refuses", "ignores"])("again and again, on a server that %s StartAfter", async (way) => {
    const bucket = sandbox.createBucket(Bucket, ["0", "a.txt", "a/1", "c", "d", "e"], {
      quirks: { ignoreStartAfter: true },
    });
    sandbox.fault = ({ params }) => (params.StartAfter && way === "refuses" ? "invalid-marker" : undefined);
    const list = (cursor?: string) => listEntries(s3, { Bucket, Delimiter: "/" }, { cursor });
    const cursor = await cursorAfter(list(await cursorAfter(list(), "a.txt")), "c");
    bucket.delete("0");
    expect(await names(list(cursor))).toEqual(["d", "e"]);
  });
});

test("a cursor keeps its key across an empty page, and so gets past an expired token", async () => {
  const sizes = [2, 0];
  sandbox.createBucket(Bucket, [..."abc"], { quirks: { shortPages: (asked) => sizes.shift() ?? asked } });
  sandbox.fault = ({ params }) => (params.ContinuationToken && sizes.length === 0 ? "invalid-marker" : undefined);
  const { cursor } = await failureOf(listObjects(s3, { Bucket }));
  expect(await names(listObjects(s3, { Bucket }, { cursor }))).toEqual(["c"]);
});

test.each(["b--use1-az4--x-s3", "arn:aws:s3express:us-east-1:1:accesspoint/p"])(
  "%s resumes by marker",
  async (Bucket) => {
    const page = { Contents: [{ Key: "a" }, { Key: "b" }] };
    const cursor = await cursorAfter(listObjects(scripted(page), { Bucket }), "a");
    const client = scripted(page);
    expect(await names(listObjects(client, { Bucket }, { cursor }))).toEqual(["b"]);
    expect(client.sent[0]).not.toHaveProperty("StartAfter");
  },
);

describe("a version 2 cursor, whose state had no name,", () => {
  const keys = ["0", "a-b/1", "a.txt", "a/1", "a/2", "b", "c.d", "c/1"];
  const request = { Bucket, Delimiter: "/" };

  test("still resumes by key where `unordered` stands beside the key", async () => {
    const cursor =
      "v2-WyJjODI0NGY4NzQyYzVmMThkIix7ImtleSI6ImEudHh0IiwibWFya2VyIjoiU2g0RFEwQmlQMXNpSWl3aVlTMWlMeUlzSWpBaVhRPT0iLCJwYWdlU2l6ZSI6MiwicGxhY2VzIjpbIkFycmF5IiwiMS5lZWMyNTBhNzcxLmViZDA3ZDRkYmQuIl0sInVub3JkZXJlZCI6dHJ1ZX1d3c5d417bb58281c6";
    sandbox.createBucket(Bucket, keys);
    sandbox.fault = ({ params }) => (params.ContinuationToken ? "invalid-marker" : undefined);
    expect(await names(listEntries(s3, request, { cursor }))).toEqual(["a/", "b", "c.d", "c/"]);
  });

  test("still leaves out the objects up to its key where its places are empty", async () => {
    const cursor =
      "v2-WyJhZTI0ZWY1ZjkxOTdlNzMzIix7ImtleSI6ImEudHh0IiwibWFya2VyIjoiS1J1OGl5dTU0bHNpSWl3aU1DSXNJakFpWFE9PSIsInBsYWNlcyI6WyJBcnJheSJdfV005623b6411aea103";
    sandbox.createBucket(Bucket, keys, { quirks: { ignoreStartAfter: true } });
    expect(await names(listObjects(s3, request, { cursor }))).toEqual(["b", "c.d"]);
  });
});

const everyThirdFull = () => {
  let count = 0;
  return (asked) => (count++ % 3 === 2 ? asked : 0);
};

describe.each([
  ["lists folders first", { order: "directory" }],
  ["ignores StartAfter", { ignoreStartAfter: true }],
  ["ignores StartAfter and sends empty pages", { ignoreStartAfter: true, shortPages: everyThirdFull() }],
  ["refuses some keys as StartAfter", { rejectDotSegments: true }],
  ["refuses StartAfter and keeps no order", { directoryBucket: true }],
  ["sends short pages", { shortPages: 2 }],
])("on a server that %s, every cursor resumes exactly", (_, quirks) => {
  const keys = ["0", "a-b/1", "a.txt", "a/../1", "a/2", "b", "c.d", "c/1"];

  test.each([2, 9])("in pages of %i", async (pageSize) => {
    sandbox.createBucket(Bucket, keys, { quirks });
    const objects = (options) => listObjects(s3, { Bucket }, { pageSize, ...options });
    expect((await expectEveryCursorToResume(objects, nameOf)).sort()).toEqual(keys);
    const entries = (options) => listEntries(s3, { Bucket, Delimiter: "/" }, { pageSize, ...options });
    expect((await expectEveryCursorToResume(entries, nameOf)).sort()).toEqual([
      "0",
      "a-b/",
      "a.txt",
      "a/",
      "b",
      "c.d",
      "c/",
    ]);
  });
});

test("keys out of order are passed on as they come, and resumed by marker", async () => {
  const keys = [..."abcdefghijkl"];
  sandbox.createBucket(Bucket, keys, { quirks: { order: "unordered" } });
  const found = await expectEveryCursorToResume(
    (options) => listObjects(s3, { Bucket }, { pageSize: 5, ...options }),
    nameOf,
  );
  expect(found).not.toEqual(keys);
  expect(found.sort()).toEqual(keys);
});

test("versions resume from every cursor, under another page size", async () => {
  const bucket = sandbox.createBucket(Bucket, ["a", "b"], { versioned: true });
  for (const key of "ab") bucket.delete(key);
  for (const key of "ab") bucket.put(key);
  const list = ({ cursor }: any) => listObjectVersions(s3, { Bucket }, { cursor, pageSize: cursor ? 1 : 4 });
  expect(await expectEveryCursorToResume(list, ({ Key, VersionId }) => Key + VersionId)).toHaveLength(6);
});

test.each([3, 10])("8 of 10 versions are taken, and the page comes back as %i: two are left", async (size) => {
  const bucket = sandbox.createBucket(Bucket, [..."0123456789"], { versioned: true });
  const { cursor } = await listObjectVersions(s3, { Bucket }).takePage(8);
  bucket.quirks = { shortPages: size };
  expect(await names(listObjectVersions(s3, { Bucket }, { cursor }))).toEqual(["8", "9"]);
});

test.each([
  ["fails, if later keys exist", [{ Key: "b" }], "unordered-keys"],
  ["is the end, if none does", [], undefined],
])("an empty last page after a version marker %s", async (_, later, code) => {
  const first = {
    IsTruncated: true,
    NextKeyMarker: "a",
    NextVersionIdMarker: "1",
    Version: { Key: "a", VersionId: "1" },
  };
  const client = wired(S3Client, (params) => {
    const rest = { IsTruncated: false, Version: params["version-id-marker"] ? [] : later };
    return xml({ ListVersionsResult: params["key-marker"] ? rest : first });
  });
  const { items, error } = await drain(listObjectVersions(client, { Bucket }));
  expect([items.map(nameOf), error?.code]).toEqual([["a"], code]);
});

describe("stopping and resuming, again and again", () => {
  const key = fc.string({ unit: fc.constantFrom(..."ab/-+ %\uffee😀"), minLength: 1, maxLength: 4 });
  const keys = fc.uniqueArray(key, { minLength: 3, maxLength: 14 });
  const legs = fc.array(fc.record({ take: fc.integer({ min: 1, max: 4 }), pageSize: fc.integer({ min: 1, max: 5 }) }), {
    maxLength: 4,
  });

  async function inLegs(list, plan, between = (_found) => {}) {
    const found: string[] = [];
    let cursor;
    for (const { take, pageSize } of [...plan, { take: 99, pageSize: 4 }]) {
      for await (const each of list({ cursor, pageSize }).withCursors().take(take)) {
        found.push(nameOf(each.item));
        cursor = each.cursor;
      }
      between(found);
    }
    return found;
  }

  test("gives each key once while those delivered are deleted and earlier ones added", async () => {
    const property = fc.asyncProperty(
      keys,
      legs,
      fc.constantFrom<any>(listObjects, listObjectsV1, listEntries),
      async (all, plan, list) => {
        const bucket = sandbox.createBucket(Bucket, all);
        const found = await inLegs(
          (options) => list(s3, { Bucket }, options),
          plan,
          (delivered) => {
            for (const each of delivered) bucket.delete(each);
            bucket.put(`\t${delivered.length}`);
          },
        );
        expect(found).toEqual(all.toSorted(byteOrder));
      },
    );
    await fc.assert(property, { seed: 2, numRuns: 20 });
  });

  test("gives each page's common prefixes once, where they are no items", async () => {
    const lists = fc.constantFrom<any>(listObjects, listObjectsV1);
    const quirks = fc.constantFrom({}, { ignoreStartAfter: true });
    const examples: any = [
      [["a", "b/1", "c/1", "d", "e/1", "f/1", "z"], 2, listObjects, {}],
      [["a", "b", "c"], 1, listObjects, { ignoreStartAfter: true }],
    ];
    const property = fc.asyncProperty(
      keys,
      fc.integer({ min: 1, max: 3 }),
      lists,
      quirks,
      async (all, pageSize, list, quirks) => {
        sandbox.createBucket(Bucket, all, { quirks });
        const request = { Bucket, Delimiter: "/" };
        const found: string[] = [];
        for (let page: any, left = all.length; !page?.done && left-- > 0;) {
          page = await list(s3, request, { pageSize, cursor: page?.cursor })
            .pages()
            .find(() => true);
          found.push(...[...page.items, ...(page.response.CommonPrefixes ?? [])].map(nameOf));
        }
        expect(found.sort(byteOrder)).toEqual(await names(listEntries(s3, request)));
      },
    );
    await fc.assert(property, { seed: 4, numRuns: 30, examples });
  });

  test("gives each entry once on a quirky server", async () => {
    const quirks = fc.constantFrom(
      {},
      { order: "directory" },
      { ignoreStartAfter: true },
      { shortPages: 1 },
      { directoryBucket: true },
    );
    const property = fc.asyncProperty(
      keys,
      legs,
      quirks,
      fc.constantFrom("/", undefined),
      async (all, plan, quirks, Delimiter) => {
        sandbox.createBucket(Bucket, all, { quirks });
        const list = (options) => listEntries(s3, { Bucket, Delimiter }, options);
        expect((await inLegs(list, plan)).sort()).toEqual((await names(list({}))).sort());
      },
    );
    await fc.assert(property, { seed: 3, numRuns: 20 });
  });
});
