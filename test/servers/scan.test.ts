import { DeleteObjectCommand, PutBucketVersioningCommand, PutObjectCommand } from "@aws-sdk/client-s3";
import { seq } from "aws-lazy-page";
import {
  compareKeys,
  listObjects,
  listObjectsV1,
  listObjectVersions,
  scanObjects,
  scanObjectVersions,
  splitScan,
} from "aws-lazy-page/s3";
import { extractRows } from "../../src/s3/decode/extract-rows.js";
import { drain, expectEveryCursorToResume } from "../sdk/helpers.js";
import { fillBucket, S3_SERVERS, s3On } from "./clients.js";

jest.mock("../../src/s3/decode/extract-rows.js", () => ({
  ...jest.requireActual("../../src/s3/decode/extract-rows.js"),
  extractRows: jest.fn(jest.requireActual("../../src/s3/decode/extract-rows.js").extractRows),
}));

const under = (stems: string[]) => stems.flatMap((stem) => Array.from({ length: 12 }, (_, n) => `${stem}${n}.x`));
const FLAT = under(["0", "A", "a b", "a+b", "m%", "x=&<", "~", "é", "Я", "照片", "\uffee", "😀"]);
// A walk through folders, as SeaweedFS makes, gives these in another order than S3's.
const TREE = under(["0/", "1/", "a-", "a.", "a/", "a/b.", "a/b/", "a0", "logs-old/", "logs/", "z/"]);
const sorted = (keys: string[]) => keys.toSorted(compareKeys);

describe.each(S3_SERVERS)("%s", (server) => {
  let s3, flat, tree;
  beforeAll(async () => {
    s3 = s3On(server);
    [flat, tree] = await Promise.all([fillBucket(s3, FLAT), fillBucket(s3, TREE)]);
  });
  afterAll(() => s3.destroy());

  const scan = (Bucket, options) => drain(scanObjects(s3, { Bucket }, options).map(({ Key }) => Key));

  test("the fast row reader takes every page, and gives what the SDK gives", async () => {
    const Bucket = await fillBucket(s3, ["a b", "a b", "x=&<", "é/1", "😀"], { versioned: true });
    await s3.send(new DeleteObjectCommand({ Bucket, Key: "x=&<" }));
    await s3.send(new PutObjectCommand({ Bucket, Key: "sum", Body: "sum", ChecksumAlgorithm: "SHA256" }));
    const lifts = (extractRows as jest.Mock).mockClear().mock;
    for (const list of [listObjects, listObjectsV1, listObjectVersions] as any[]) {
      for (const more of [{}, { FetchOwner: true }, { Delimiter: "/" }]) {
        const read = (fastDecode) =>
          list(s3, { Bucket, ...more }, { fastDecode })
            .pages()
            .map(({ response: { $metadata, ...response } }) => response)
            .toArray();
        expect(await read(true)).toStrictEqual(await read(false));
      }
    }
    expect(new Set(lifts.results.map(({ value }) => value !== undefined))).toEqual(new Set([true]));
    expect(lifts.results.length).toBeGreaterThanOrEqual(9);
  });

  test.each([false, true])("a scan gives every key of a flat bucket once (ordered: %s)", async (ordered) => {
    const { items, error } = await scan(flat, { pageSize: 5, ordered });
    expect(error).toBeUndefined();
    expect(ordered ? items : sorted(items)).toEqual(sorted(FLAT));
  });

  test("the shares of a split cover it once", async () => {
    const cursors = await splitScan(s3, { Bucket: flat }, 4);
    expect(cursors.length).toBeGreaterThan(1);
    const shares = await Promise.all(cursors.map((cursor) => scan(flat, { cursor })));
    expect(sorted(shares.flatMap(({ items }) => items))).toEqual(sorted(FLAT));
  });

  test.each([2, 5, 11, 17, 30])("a scan of folders in pages of %i is exact, or says why not", async (pageSize) => {
    const { items, error } = await scan(tree, { pageSize });
    expect(new Set(items).size).toBe(items.length);
    if (error && server === "seaweedfs") {
      expect(error).toMatchObject({ code: "unordered-keys", message: expect.stringContaining("listObjects") });
    } else {
      expect([error, sorted(items)]).toEqual([undefined, sorted(TREE)]);
    }
  });
});

describe.each(["moto", "minio"] as const)("versions on %s", (server) => {
  const labelOf = ({ kind, Key, VersionId }) => `${Key} ${kind} ${VersionId}`;
  const byKey = (entries) => entries.toSorted((a, b) => compareKeys(a.Key, b.Key)).map(labelOf);
  const buckets = {};
  let s3;

  /** A `null` version, then keys with one version or several pages of them, and runs of delete markers. */
  async function fillWithVersions(keys: string[]) {
    const Bucket = await fillBucket(s3, keys.slice(0, 6));
    await s3.send(new PutBucketVersioningCommand({ Bucket, VersioningConfiguration: { Status: "Enabled" } }));
    const write = async (Key: string, index: number) => {
      const writes = index % 20 === 4 ? 14 : 1 + (index % 2);
      for (let n = 0; n < writes; n++) {
        await s3.send(
          n % 7 > 3 ? new DeleteObjectCommand({ Bucket, Key }) : new PutObjectCommand({ Bucket, Key, Body: "x" }),
        );
      }
    };
    await seq(keys).forEach(write, { concurrency: 8 });
    return { Bucket, entries: await listObjectVersions(s3, { Bucket }).toArray() };
  }

  beforeAll(async () => {
    s3 = s3On(server);
    const everyOther = (keys: string[]) => keys.filter((_, index) => index % 2 === 0);
    Object.assign(buckets, {
      flat: await fillWithVersions(everyOther(FLAT)),
      tree: await fillWithVersions(everyOther(TREE)),
    });
  }, 180_000);
  afterAll(() => s3.destroy());

  function expectExact(shape: string, { items, error }: { items: any[]; error?: any }) {
    // moto sends delete markers apart from versions, so the order of those within one second is lost.
    const inOrder = (entries) => (server === "moto" ? byKey(entries).sort() : byKey(entries));
    expect([error, inOrder(items)]).toEqual([undefined, inOrder(buckets[shape].entries)]);
  }

  describe.each(["flat", "tree"])("a %s bucket", (shape) => {
    const scan = (options) => scanObjectVersions(s3, { Bucket: buckets[shape].Bucket }, options);

    test.each([{ pageSize: 8 }, { pageSize: 11, ordered: true }, { pageSize: 30 }])(
      "is scanned exactly: %j",
      async (options) => {
        expect(buckets[shape].entries.length).toBeGreaterThan(100);
        expectExact(shape, await drain(scan(options)));
      },
    );

    test("is covered once by the shares of a split", async () => {
      const cursors = await splitScan(s3, { Bucket: buckets[shape].Bucket }, 4, { versions: true });
      const shares = await Promise.all(cursors.map((cursor) => drain(scan({ cursor }))));
      const error = shares.find((share) => share.error)?.error;
      expectExact(shape, { items: shares.flatMap(({ items }) => items), error });
    });

    test("is scanned exactly in runs that stop inside keys", async () => {
      const items: unknown[] = [];
      let run;
      let cursor: string | undefined;
      do {
        run = await drain(scan({ pageSize: 10, concurrency: 4, cursor }).withCursors().take(23));
        items.push(...run.items.map(({ item }) => item));
        cursor = run.items.at(-1)?.cursor;
      } while (run.items.length === 23 && !run.error);
      expectExact(shape, { items, error: run.error });
    });
  });
});

test("versions on SeaweedFS are all scanned, in pages of any size", async () => {
  const s3 = s3On("seaweedfs");
  // In pages of two, it never sends `a.txt`.
  const keys = ["a.txt", "a/1", "a/2", "a/3", "a/4", "z"];
  const Bucket = await fillBucket(s3, keys, { versioned: true });
  const scan = (options) => drain(scanObjectVersions(s3, { Bucket }, options).map(({ Key }) => Key));
  expect(await scan({})).toEqual({ items: keys });
  expect(await scan({ pageSize: 2 })).toEqual({ items: keys });
  s3.destroy();
});

describe("MinIO, asked to start in a folder whose sibling sorts just before it", () => {
  const keys = sorted([...under(["logs-old/a", "logs-old/b", "logs/a", "logs/b"]), "z"]);
  const options = { pageSize: 10 };
  const keysOf = (listing) => listing.map(({ Key }) => Key).toArray();
  let s3, Bucket;
  beforeAll(async () => (Bucket = await fillBucket((s3 = s3On("minio")), keys)));
  afterAll(() => s3.destroy());

  test.each([listObjects, listObjectsV1, listObjectVersions] as any[])(
    "skips no key after a cursor: %#",
    async (list) => {
      await expectEveryCursorToResume(
        (more) => list(s3, { Bucket }, { ...options, ...more }),
        ({ Key }) => Key,
      );
    },
  );

  test("skips no key after the caller's own start", async () => {
    const start = keys[30];
    expect(await keysOf(listObjects(s3, { Bucket, StartAfter: start }, options))).toEqual(keys.slice(31));
    expect(await keysOf(listObjectsV1(s3, { Bucket, Marker: start }, options))).toEqual(keys.slice(31));
    expect(await keysOf(listObjectVersions(s3, { Bucket, KeyMarker: start }, options))).toEqual(keys.slice(31));
  });

  test("skips no key in a scan, whole or split", async () => {
    expect(await keysOf(scanObjects(s3, { Bucket }, { ...options, ordered: true }))).toEqual(keys);
    const cursors = await splitScan(s3, { Bucket }, 4);
    const shares = cursors.map((cursor) => keysOf(scanObjects(s3, { Bucket }, { ...options, cursor })));
    expect(sorted((await Promise.all(shares)).flat())).toEqual(keys);
  });
});
