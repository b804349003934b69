import { abortStaleUploads } from "../../recipes/abort-stale-uploads.js";
import { browseFolders } from "../../recipes/browse-folders.js";
import { diffBuckets } from "../../recipes/diff-buckets.js";
import { diskUsage } from "../../recipes/disk-usage.js";
import { emptyBucket } from "../../recipes/empty-bucket.js";
import { findObjects } from "../../recipes/list-objects.js";
import { startSandbox, type Sandbox } from "../../dev/sandbox/index.js";
import { BAD_NUMBERS, collect, daysAgo, DENIED, numbered } from "./helpers.js";

const Bucket = "data";
let sandbox: Sandbox;
let s3: ReturnType<Sandbox["s3Client"]>;
beforeEach(async () => {
  sandbox = await startSandbox();
  s3 = sandbox.s3Client({ maxAttempts: 1 });
});
afterEach(() => sandbox.close());

async function untilQuiet() {
  for (let seen = -1; seen < sandbox.requestCount || sandbox.inFlight > 0;) {
    seen = sandbox.requestCount;
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
}

/** How often a bucket was listed from its start. */
const startsOf = (name: string) =>
  sandbox.requests.filter(
    ({ params }) => params.Bucket === name && !(params.StartAfter || params.ContinuationToken || params.Prefix),
  ).length;

describe("list-objects", () => {
  test("keeps the objects with both the suffix and the age", async () => {
    const bucket = sandbox.createBucket(Bucket);
    for (const [key, days] of Object.entries({ "in/a.gz": 40, "in/b.gz": 5, "in/c.gz.txt": 40, "out/d.gz": 40 }))
      bucket.put(key, { lastModified: daysAgo(days) });
    const found = await findObjects(s3, { Bucket, Prefix: "in/", suffix: ".gz", olderThanDays: 30 }).toArray();
    expect(found.map(({ Key }) => Key)).toEqual(["in/a.gz"]);
  });

  test.each(BAD_NUMBERS)("refuses an age of %p", (olderThanDays) => {
    expect(() => findObjects(s3, { Bucket, olderThanDays })).toThrow("olderThanDays to be a number of 0 or more");
  });

  test("counts matches against the limit, and fetches no page after the last", async () => {
    sandbox.createBucket(Bucket, numbered(100), { quirks: { shortPages: 10 } });
    const found = await findObjects(s3, { Bucket, suffix: "9", limit: 3 }).toArray();
    expect([found.map(({ Key }) => Key), sandbox.requestCount]).toEqual([["k00009", "k00019", "k00029"], 3]);
  });
});

test("browse-folders shows one level across pages, without the folder's placeholder or its namesakes", async () => {
  const keys = ["logs-old/x", "logs/a b.txt", "logs/api/1", "logs/api/2/3", "logs/z", "top"];
  sandbox.createBucket(Bucket, keys, { quirks: { shortPages: 2 } }).put("logs/", { size: 0 });
  const browse = (folder?: string) =>
    browseFolders(s3, { Bucket, folder })
      .map(({ kind, name }) => `${kind} ${name}`)
      .toArray();
  expect(await browse()).toEqual(["folder logs-old/", "folder logs/", "file top"]);
  expect(await browse("logs")).toEqual(["file a b.txt", "folder api/", "file z"]);
  expect(await browse("logs/api/")).toEqual(["file 1", "folder 2/"]);
});

test("disk-usage puts every object in one row, those at the root included", async () => {
  const bucket = sandbox.createBucket(Bucket, [], { quirks: { shortPages: 20 } });
  for (const key of numbered(200, (n) => `a/b/${n}`)) bucket.put(key, { size: 10 });
  bucket.put("a/cold", { size: 5000, storageClass: "GLACIER" });
  bucket.put("root", { size: 7 });
  bucket.put("/slash", { size: 3 });
  const rows = async (options = {}) => (await diskUsage(s3, { Bucket, ...options })).map(Object.values);
  expect(await rows()).toEqual([
    ["a/", "GLACIER", 1, 5000],
    ["a/", "STANDARD", 200, 2000],
    ["", "STANDARD", 1, 7],
    ["/", "STANDARD", 1, 3],
  ]);
  expect(await rows({ Prefix: "a/" })).toEqual([
    ["a/", "GLACIER", 1, 5000],
    ["a/b/", "STANDARD", 200, 2000],
  ]);
  expect(await rows({ depth: 2 })).toContainEqual(["a/b/", "STANDARD", 200, 2000]);
});

test.each(BAD_NUMBERS)("disk-usage refuses a depth of %p", async (depth) => {
  await expect(diskUsage(s3, { Bucket, depth })).rejects.toThrow("depth to be a number of 0 or more");
});

describe.each([
  ["empty-bucket", emptyBucket],
  ["abort-stale-uploads", abortStaleUploads],
])("%s, before any request,", (_, recipe) => {
  test.each<[object, string]>([
    [{ prefix: "tmp/" }, 'Unknown option "prefix"'],
    [{ Prefx: "tmp/" }, 'Unknown option "Prefx"'],
    [{ Prefix: "tmp/", olderThan: 30 }, 'Unknown option "olderThan"'],
    [{ Prefix: undefined }, "Expected Prefix to be a string"],
    [{ Prefix: null }, "Expected Prefix to be a string"],
    [{ Prefix: "" }, "Leave it out for the whole bucket"],
    [{ Prefix: "logs" }, '"logs" also takes in "logs-old/"'],
    [{ Prefix: "logs", partialPrefix: "false" }, 'Expected Prefix to end in "/", or partialPrefix: true'],
  ])("refuses %p", async (job, message) => {
    sandbox.createBucket(Bucket, ["keep"]).addUpload("keep");
    await expect(recipe(s3, { Bucket, ...job, dryRun: false })).rejects.toThrow(message);
    expect(sandbox.requestCount).toBe(0);
  });
});

test.each([
  ["empty-bucket", emptyBucket, { left: [0, 6] }],
  ["abort-stale-uploads", abortStaleUploads, { left: [6, 0] }],
])("%s leaves a client that follows redirects in its own region", async (_, recipe, { left }) => {
  const bucket = sandbox.createBucket(Bucket, numbered(recipe === emptyBucket ? 3001 : 6));
  for (const key of numbered(6)) bucket.addUpload(key);
  const redirect = { status: 301, code: "PermanentRedirect", headers: { "x-amz-bucket-region": "eu-west-1" } };
  sandbox.fault = ({ headers }) => (headers.authorization!.includes("/eu-west-1/") ? undefined : redirect);
  sandbox.latencyMs = ({ operation, index }) => (operation.startsWith("List") ? 0 : 20 + 5 * index);
  const client = sandbox.s3Client({ followRegionRedirects: true });
  expect(await recipe(client, { Bucket, dryRun: false })).toMatchObject({ failed: [] });
  expect([await client.config.region(), bucket.keys().length, bucket.uploads.length]).toEqual(["us-east-1", ...left]);
});

describe("empty-bucket", () => {
  const versioned = (keys: string[]) => sandbox.createBucket(Bucket, keys, { versioned: true });

  test("only counts unless it is told to delete", async () => {
    versioned(["a", "b"]).delete("a");
    expect(await emptyBucket(s3, { Bucket })).toEqual({ dryRun: true, deleted: 3, failed: [], keptMarkers: [] });
    expect(sandbox.counts).toEqual({ ListObjectVersions: 1 });
  });

  test("deletes versions and delete markers 1,000 at a time, and nothing outside the prefix", async () => {
    const bucket = versioned([...numbered(1001), "other"]);
    bucket.put("k00000");
    bucket.delete("k00001");
    const result = await emptyBucket(s3, { Bucket, Prefix: "k", partialPrefix: true, dryRun: false });
    expect([result, bucket.index]).toEqual([{ dryRun: false, deleted: 1003, failed: [], keptMarkers: [] }, ["other"]]);
    expect(sandbox.requests.flatMap(({ params }) => params.Delete?.Objects.length ?? [])).toEqual([1000, 2, 1]);
  });

  test("reports each refused key once, and deletes singly those that XML cannot carry", async () => {
    const bucket = versioned(["a", "held", "odd\x01", "odd\x02held", "odd\r"]);
    for (const key of ["held", "odd\x02held"]) bucket.deleteErrors.set(key, "AccessDenied");
    expect(await emptyBucket(s3, { Bucket, dryRun: false })).toMatchObject({
      deleted: 3,
      failed: [
        { Key: "held", Code: "AccessDenied" },
        { Key: "odd\x02held", Code: "AccessDenied" },
      ],
    });
    expect(bucket.index).toEqual(["held", "odd\x02held"]);
    expect(sandbox.requests[1].params.Delete?.Objects.map(({ Key }) => Key)).toEqual(["a", "held"]);
  });

  test.each([
    ["in one batch", 0],
    ["batches apart", 2100],
  ])("keeps and reports the delete marker over a refused version, with the two %s", async (_, versionsBetween) => {
    const bucket = versioned(["free", "held"]);
    const held = bucket.versionId("held", bucket.versions("held")[0]);
    for (let i = 0; i < versionsBetween; i++) bucket.put("held");
    bucket.delete("free");
    const marker = bucket.delete("held");
    // The server refuses by key, where a legal hold is on one version.
    s3.middlewareStack.add(
      (next) => async (args: any) => {
        const all: any[] | undefined = args.input.Delete?.Objects;
        const refused = all?.find(({ Key, VersionId }) => Key === "held" && VersionId === held);
        if (!refused) return next(args);
        for (const { Key, VersionId } of all!.filter((each) => each !== refused)) bucket.delete(Key, VersionId);
        return { response: {}, output: { $metadata: {}, Errors: [{ ...refused, Code: "AccessDenied" }] } };
      },
      { step: "initialize" },
    );
    expect(await emptyBucket(s3, { Bucket, dryRun: false })).toEqual({
      dryRun: false,
      deleted: versionsBetween + 2,
      failed: [{ Key: "held", VersionId: held, Code: "AccessDenied" }],
      keptMarkers: [{ Key: "held", VersionId: marker }],
    });
    expect([bucket.keys(), bucket.index, bucket.versions("held").length]).toEqual([[], ["held"], 2]);
  });

  test("brings no deleted object back when it fails half way", async () => {
    const bucket = versioned(["a"]);
    for (let i = 0; i < 1100; i++) bucket.put("a");
    bucket.delete("a");
    let batches = 0;
    sandbox.fault = ({ operation }) => (operation === "DeleteObjects" && ++batches === 2 ? DENIED : undefined);
    await expect(emptyBucket(s3, { Bucket, dryRun: false })).rejects.toThrow("AccessDenied");
    expect([bucket.keys(), bucket.versions("a").length]).toEqual([[], 102]);
  });

  test.each([undefined, "directory"] as const)("leaves nothing of many pages, in the order %s", async (order) => {
    const keys = numbered(1500, (n, i) => `${n.slice(0, -1)}${i % 2 ? "/" : "."}${i}`);
    const bucket = sandbox.createBucket(Bucket, keys, { versioned: true, quirks: { shortPages: 50, order } });
    for (const key of keys.filter((_, i) => i % 3 === 0)) bucket.delete(key);
    for (let i = 0; i < 200; i++) bucket.put(keys[700]);
    sandbox.latencyMs = 5;
    expect(await emptyBucket(s3, { Bucket })).toMatchObject({ deleted: 2200 });
    expect(await emptyBucket(s3, { Bucket, dryRun: false })).toMatchObject({ deleted: 2200, failed: [] });
    expect(bucket.index).toEqual([]);
  });

  test("has no deletion under way once it has failed", async () => {
    const bucket = versioned(numbered(3000));
    let batches = 0;
    sandbox.latencyMs = ({ operation }) => (operation === "DeleteObjects" && batches < 3 ? 1500 : 0);
    sandbox.fault = ({ operation }) => (operation === "DeleteObjects" && ++batches === 3 ? DENIED : undefined);
    await expect(emptyBucket(s3, { Bucket, dryRun: false })).rejects.toThrow("AccessDenied");
    expect(bucket.index).toHaveLength(1000);
  });

  test("waits and goes on when S3 throttles its deletions", async () => {
    const bucket = versioned(["a"]);
    let batches = 0;
    sandbox.fault = ({ operation }) => (operation === "DeleteObjects" && ++batches < 3 ? "throttle" : undefined);
    expect([(await emptyBucket(s3, { Bucket, dryRun: false })).deleted, bucket.index]).toEqual([1, []]);
  });

  test("reports a delete marker that is itself refused", async () => {
    const bucket = versioned([]);
    const VersionId = bucket.delete("lone");
    bucket.deleteErrors.set("lone", "AccessDenied");
    const result = await emptyBucket(s3, { Bucket, dryRun: false });
    expect(result).toMatchObject({ deleted: 0, failed: [{ Key: "lone", VersionId }], keptMarkers: [] });
  });

  test("fails, and does not go round for ever, where a deletion has no effect", async () => {
    versioned(["a"]);
    sandbox.fault = ({ operation }) =>
      operation === "DeleteObjects" ? { body: "<DeleteResult><Deleted/></DeleteResult>" } : undefined;
    await expect(emptyBucket(s3, { Bucket, dryRun: false })).rejects.toThrow("was deleted, but is listed again");
  });
});

describe("diff-buckets", () => {
  const diff = async (left = {}, right = {}) => {
    const differences = await collect(diffBuckets(s3, { Bucket: "left", ...left }, { Bucket: "right", ...right }));
    return differences.map(({ status, name }) => `${status} ${name}`);
  };

  test("walks both sides in UTF-8 order", async () => {
    sandbox.createBucket("left", ["a", "\uff5e", "😀"], { quirks: { shortPages: 1 } });
    sandbox.createBucket("right", ["b", "😀", "😁"]);
    expect(await diff()).toEqual(["only-left a", "only-right b", "only-left \uff5e", "only-right 😁"]);
  });

  test("takes no multipart ETag for a hash, and compares names below each prefix", async () => {
    const [left, right] = [sandbox.createBucket("left"), sandbox.createBucket("right")];
    const [x, y] = ["a".repeat(32), "b".repeat(32)];
    const pairs = { changed: [x, y], mixed: [x, `${y}-2`], parts: [`${x}-2`, `${y}-3`], same: [`${x}-2`, `${x}-2`] };
    for (const [name, etags] of Object.entries(pairs)) {
      left.put(`old/${name}`, { size: 1, etag: etags[0] });
      right.put(`new/${name}`, { size: 1, etag: etags[1] });
    }
    left.put("old/size", { size: 1, etag: `${x}-2` });
    right.put("new/size", { size: 2, etag: `${y}-2` });
    expect(await diff({ Prefix: "old/" }, { Prefix: "new/" })).toEqual([
      "etag-differs changed",
      "unverified mixed",
      "unverified parts",
      "size-differs size",
    ]);
  });

  test("reads only so far ahead of the difference that it yields, and nothing once it is left", async () => {
    sandbox.createBucket("left", numbered(20_000), { quirks: { shortPages: 10 } });
    sandbox.createBucket("right", numbered(20_000).slice(1), { quirks: { shortPages: 10 } });
    const differences = diffBuckets(s3, { Bucket: "left" }, { Bucket: "right" });
    expect((await differences.next()).value).toEqual({ name: "k00000", status: "only-left" });
    await untilQuiet();
    // The two sides have 4,000 pages, and their scans stop at about 400.
    expect(sandbox.requestCount).toBeLessThan(500);
    await differences.return();
    sandbox.clearLog();
    await untilQuiet();
    expect(sandbox.requestCount).toBe(0);
  });

  test("scans both sides, and finds every difference among many pages", async () => {
    const keys = numbered(3000);
    sandbox.createBucket(
      "left",
      keys.filter((_, i) => i % 700 !== 1),
      { quirks: { shortPages: 20 } },
    );
    sandbox.createBucket("right", keys.slice(0, -1), { quirks: { shortPages: 30 } });
    sandbox.latencyMs = 10;
    const missing = keys.filter((_, i) => i % 700 === 1).map((key) => `only-right ${key}`);
    expect(await diff()).toEqual([...missing, "only-left k02999"]);
    expect(sandbox.peakInFlight).toBeGreaterThan(4);
  });

  test("finishes with a plain listing where a scan cannot go on", async () => {
    const left = sandbox.createBucket("left", numbered(2000), { quirks: { shortPages: 20 } });
    sandbox.createBucket("right", numbered(2000).slice(1, -1));
    // The server keeps another order only for a while, so the plain listing finds nothing wrong.
    const onProgress = ({ items }: { items: number }) => {
      if (items > 200 && startsOf("left") === 1) left.quirks.order = "unordered";
    };
    sandbox.fault = () => void (startsOf("left") === 2 && delete left.quirks.order);
    expect(await diff({ onProgress })).toEqual(["only-left k00000", "only-left k01999"]);
    expect(startsOf("left")).toBe(2);
  });

  test.each<[object, object, string]>([
    [{ Bucket: "left--use1-az4--x-s3" }, {}, "a directory bucket has no key order"],
    [{}, { Bucket: "point--use1-az4--xa-s3" }, "a directory bucket has no key order"],
    [{ Prefix: "old" }, { Prefix: "new/" }, 'Expected the prefix "old" to end in "/"'],
    [{}, { Prefix: "backup" }, 'Expected the prefix "backup" to end in "/"'],
  ])("refuses %j beside %j at the call", (left, right, message) => {
    expect(() => diffBuckets(s3, { Bucket: "left", ...left }, { Bucket: "right", ...right })).toThrow(message);
  });

  test("sorts a side that is not in key order", async () => {
    sandbox.createBucket("left", ["a.txt", "a/1", "a/2"], { quirks: { order: "directory" } });
    sandbox.createBucket("right", ["a.txt", "a/1"]);
    expect(await diff()).toEqual(["only-left a/2"]);
  });

  test("throws where the other order shows only after keys were passed over", async () => {
    const keys = ["a.txt", ...numbered(9, (n) => `a/${n}`)];
    sandbox.createBucket("left", keys, { quirks: { order: "directory", shortPages: 3 } });
    sandbox.createBucket("right", keys);
    await expect(diff()).rejects.toThrow("left is not in key order");
  });
});

describe("abort-stale-uploads", () => {
  function withUploads() {
    const bucket = sandbox.createBucket(Bucket, [], { quirks: { shortPages: 2 } });
    const dates = { fresh: daysAgo(1), old: daysAgo(8), older: daysAgo(80), undated: null };
    for (const [key, initiated] of Object.entries(dates)) bucket.addUpload(key, { initiated });
    return () => bucket.uploads.map(({ key }) => key);
  }

  test("does a dry run, and when told to, aborts the old uploads and none without a date", async () => {
    const left = withUploads();
    const expected = { aborted: [{ Key: "old" }, { Key: "older" }], undated: [{ Key: "undated" }], failed: [] };
    expect(await abortStaleUploads(s3, { Bucket })).toMatchObject({ dryRun: true, ...expected });
    expect(left()).toHaveLength(4);
    expect(await abortStaleUploads(s3, { Bucket, dryRun: false })).toMatchObject({ dryRun: false, ...expected });
    expect(left()).toEqual(["fresh", "undated"]);
  });

  test("leaves an old upload that still gets parts, and those outside the prefix", async () => {
    const bucket = sandbox.createBucket(Bucket);
    for (const key of ["in/idle", "in/running", "in-old/idle"]) bucket.addUpload(key, { parts: [5] });
    const part = `<Part><PartNumber>1</PartNumber><LastModified>${daysAgo(1).toISOString()}</LastModified></Part>`;
    const body = `<ListPartsResult><IsTruncated>false</IsTruncated>${part}</ListPartsResult>`;
    sandbox.fault = ({ operation, params }) =>
      operation === "ListParts" && params.Key === "in/running" ? { body } : undefined;
    await abortStaleUploads(s3, { Bucket, Prefix: "in/", dryRun: false });
    expect(bucket.uploads.map(({ key }) => key)).toEqual(["in/running", "in-old/idle"]);
  });

  test("reports a refusal, and passes over an upload that ended meanwhile", async () => {
    withUploads();
    sandbox.fault = ({ params }) => ({ old: DENIED, older: { status: 404, code: "NoSuchUpload" } })[params.Key!];
    expect(await abortStaleUploads(s3, { Bucket, dryRun: false })).toMatchObject({
      aborted: [],
      failed: [{ upload: { Key: "old" }, error: { name: "AccessDenied" } }],
    });
  });

  test.each(BAD_NUMBERS)("refuses an age of %p", async (olderThanDays) => {
    await expect(abortStaleUploads(s3, { Bucket, olderThanDays, dryRun: false })).rejects.toThrow("0 or more");
    expect(sandbox.requestCount).toBe(0);
  });
});
