// One test for each guard of the range logic that the property tests seldom reach.
import { scanObjects, splitScan } from "aws-lazy-page/s3";
import { byteOrder } from "../../../dev/sandbox/index.js";
import { Range } from "../../../src/s3/scan/range.js";
import { Requests } from "../../../src/s3/scan/requests.js";
import { Bucket, cursorOf, FakeBucket, sourceOn, numbered, sorted } from "./fake-bucket.js";

const scanKeys = (bucket: any, options: object, request = {}) =>
  scanObjects(bucket, { Bucket, ...request }, options)
    .map(({ Key }) => Key as string)
    .toArray();
const unordered = { code: "unordered-keys" };
/** The first two keys change places, and all else is in order. */
const swapped = (a: string, b: string) =>
  byteOrder(...([a, b].map((key) => (key === "k000001" ? "a" : key)) as [string, string]));
const startsAfter = (bucket: FakeBucket) => bucket.requests.filter(({ StartAfter }) => StartAfter);

it("resumes exactly after every item of a scan that has been cut, and says done once", async () => {
  const bucket = new FakeBucket(numbered(120));
  const rows = await scanObjects(bucket, { Bucket }, { pageSize: 7 }).withCursors().toArray();
  const keys = rows.map(({ item }) => item.Key);
  expect(bucket.peakInFlight).toBeGreaterThan(1);
  for (const [index, { cursor }] of rows.entries()) {
    expect(sorted(await scanKeys(bucket, { cursor }))).toEqual(sorted(keys.slice(index + 1)));
  }
  expect(rows.map(({ done }) => done)).toEqual(keys.map((_, index) => index === 119));
});

it("throws, and repeats nothing, where a page begins with the last key of the page before", async () => {
  const pages = [
    ["a", "b"],
    ["b", "c"],
  ];
  const send = async () => ({
    Contents: pages.shift()!.map((Key) => ({ Key })),
    IsTruncated: pages.length > 0,
    NextContinuationToken: "t" + pages.length,
  });
  await expect(scanKeys({ send }, {})).rejects.toMatchObject(unordered);
});

it("throws where the listing ends before a range's end key, which exists", async () => {
  const bucket = new FakeBucket(numbered(30));
  const send = async (command: any, options: any) =>
    command.input.StartAfter ? { IsTruncated: false } : bucket.send(command, options);
  await expect(scanKeys({ send }, { cursor: cursorOf(["k000005", "k000020"]) })).rejects.toMatchObject(unordered);
});

it("keeps to its new end when it is cut while it asks for its missing end key", async () => {
  const bucket = new FakeBucket(numbered(30), { onRequest: ({ Prefix }) => void (Prefix && range.cutAt("k000009")) });
  const { signal } = new AbortController();
  const requests = new Requests(sourceOn(bucket), { concurrency: 1, hedge: false }, { signal });
  const range: Range = new Range(requests, { after: undefined, through: "z" });
  const accept = jest.fn();
  await range.fetch(accept);
  expect(accept.mock.calls[0][1]).toEqual(numbered(10));
});

it("fails, and does not take the end key as deleted, when asking for it fails", async () => {
  const onRequest = ({ Prefix }: any) => {
    if (Prefix) throw Object.assign(new Error("reset"), { code: "ECONNRESET" });
  };
  const scan = scanKeys(new FakeBucket(numbered(30), { onRequest }), { cursor: cursorOf([null, "k000020x"]) });
  await expect(scan).rejects.toMatchObject({ code: "request-failed" });
});

it("does not blame the server for an end key that is gone for each page and back for each question", async () => {
  const bucket: FakeBucket = new FakeBucket(numbered(30), { onRequest: () => bucket.toggle("k000020") });
  const listed = await scanKeys(bucket, { cursor: cursorOf([null, "k000020"]) });
  expect(listed).toEqual(numbered(20));
});

it("ends a range in UTF-8 order", async () => {
  const bucket = new FakeBucket(["a", "\ue000", "😀", "😁"]);
  expect(await scanKeys(bucket, { cursor: cursorOf([null, "\ue000"]) })).toEqual(["a", "\ue000"]);
});

it("keeps to the request's ContinuationToken when split", async () => {
  const bucket = new FakeBucket(numbered(400));
  const request = { ContinuationToken: JSON.stringify(["k000099"]) };
  const shares = await splitScan(bucket, { Bucket, ...request }, 3);
  expect(shares.length).toBeGreaterThan(1);
  const listed = await Promise.all(shares.map((cursor) => scanKeys(bucket, { cursor }, request)));
  expect(sorted(listed.flat())).toEqual(bucket.keys.slice(100));
});

it("splits what is left after an item of the first page", async () => {
  const bucket = new FakeBucket(numbered(400));
  const [, , { cursor }] = (await scanObjects(bucket, { Bucket }).withCursors().take(3).toArray()) as any;
  const shares = await splitScan(bucket, { Bucket }, 3, { cursor });
  expect(shares).toHaveLength(3);
  expect(sorted((await Promise.all(shares.map((cursor) => scanKeys(bucket, { cursor })))).flat())).toEqual(
    bucket.keys.slice(3),
  );
});

it("never cuts once keys have come out of order, nor after resuming", async () => {
  const bucket = new FakeBucket(numbered(300), { order: swapped });
  const pages = await scanObjects(bucket, { Bucket }, { pageSize: 20 }).pages().toArray();
  await scanKeys(bucket, { pageSize: 20, cursor: pages[1]!.cursor });
  expect(startsAfter(bucket)).toEqual([]);
});

it("does not cut on the word of a few keys", async () => {
  const bucket = new FakeBucket(numbered(9));
  await scanKeys(bucket, { pageSize: 2 });
  expect(startsAfter(bucket)).toEqual([]);
});

it("does not cut at a key that lies before the guess that found it", async () => {
  const bucket = new FakeBucket(numbered(400));
  const send = (command: any, options: any) =>
    bucket.send({ input: { ...command.input, StartAfter: command.input.StartAfter && "k000024" } }, options);
  expect(await splitScan({ send } as any, { Bucket }, 4)).toHaveLength(1);
});

it("repeats nothing when an earlier key is added where StartAfter is ignored", async () => {
  const bucket = new FakeBucket(numbered(9), { startAfter: "ignore" });
  const first = await scanObjects(bucket, { Bucket }).withCursors().take(5).toArray();
  bucket.toggle("a");
  expect(await scanKeys(bucket, { cursor: first.at(-1)!.cursor })).toEqual(numbered(9).slice(5));
});

it.each([
  [
    [
      ["a", "m"],
      ["c", "z"],
    ],
  ],
  [[["m", "a"]]],
  [
    [
      ["a", null],
      ["m", "z"],
    ],
  ],
  [
    [
      ["a", "c"],
      [null, "z"],
    ],
  ],
])("refuses ranges that overlap: %j", async (ranges) => {
  await expect(scanKeys(new FakeBucket([]), { cursor: cursorOf(...ranges) })).rejects.toMatchObject({
    code: "bad-cursor",
  });
});

it("does not join ranges across a gap", async () => {
  const bucket = new FakeBucket(numbered(100));
  const cursor = cursorOf(...[0, 2, 4, 6].map((tens) => [`k0000${tens}0`, `k0000${tens}5`]));
  const shares = await splitScan(bucket, { Bucket }, 2, { cursor });
  expect((await Promise.all(shares.map((cursor) => scanKeys(bucket, { cursor })))).flat()).toHaveLength(20);
});

it("repeats nothing when it splits the cursor of an empty page", async () => {
  const bucket = new FakeBucket(numbered(400), { pageCaps: [5, 0, ...Array(999).fill(Infinity)] });
  const [, empty] = await scanObjects(bucket, { Bucket }).pages().take(2).toArray();
  const shares = await splitScan(bucket, { Bucket }, 3, { cursor: empty!.cursor });
  expect([empty!.items.length, shares.length]).toEqual([0, 3]);
  expect(sorted((await Promise.all(shares.map((cursor) => scanKeys(bucket, { cursor })))).flat())).toEqual(
    bucket.keys.slice(5),
  );
});
