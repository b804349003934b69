import {
  ListBucketsCommand,
  ListObjectsCommand,
  ListObjectsV2Command,
  paginateListObjectsV2,
  type ListObjectsV2CommandInput,
  type ListObjectsV2CommandOutput,
  type S3Client,
} from "@aws-sdk/client-s3";
import fc from "fast-check";
import { startSandbox, type Quirks, type Sandbox } from "../../dev/sandbox/index.js";

const Bucket = "bucket";
let sandbox: Sandbox;
let s3: S3Client;
beforeAll(async () => {
  sandbox = await startSandbox();
  s3 = sandbox.s3Client();
});
afterAll(() => sandbox.close());

type Request = Partial<ListObjectsV2CommandInput>;
const list = (request: Request = {}) => s3.send(new ListObjectsV2Command({ Bucket, ...request }));
const namesOf = ({ Contents = [], CommonPrefixes = [] }: ListObjectsV2CommandOutput) => [
  ...Contents.map(({ Key }) => Key!),
  ...CommonPrefixes.map(({ Prefix }) => Prefix!),
];
async function pages(request: Request = {}) {
  const all: string[][] = [];
  for await (const page of paginateListObjectsV2({ client: s3 }, { Bucket, ...request })) all.push(namesOf(page));
  return all;
}
const byBytes = (a: string, b: string) => Buffer.compare(Buffer.from(a), Buffer.from(b));

test("lists in UTF-8 order, which is not JavaScript's, whether keys are loaded or put", async () => {
  sandbox.createBucket(Bucket, ["😀", "\uff5e", "a/1", "a/1"]).put("\ue000");
  sandbox.buckets.get(Bucket)!.put("a.txt");
  expect(await pages({ MaxKeys: 2 })).toEqual([["a.txt", "a/1"], ["\ue000", "\uff5e"], ["😀"]]);
});

test("pages agree with a plain filter and sort, for any keys, prefix, delimiter and start", async () => {
  const text = (minLength: number, maxLength: number) =>
    fc.string({ unit: fc.constantFrom(..."ab/ +%\r\uff5e😀"), minLength, maxLength });
  const request = fc.record({
    Prefix: text(0, 1),
    Delimiter: fc.constantFrom("", "/", "ab"),
    StartAfter: text(0, 2),
    MaxKeys: fc.integer({ min: 2, max: 9 }),
  });
  const order = fc.constantFrom(undefined, "unordered" as const);
  const property = fc.asyncProperty(
    fc.array(text(1, 4), { maxLength: 40, size: "max" }),
    request,
    order,
    async (keys, input, order) => {
      sandbox.createBucket(Bucket, keys, { quirks: { order } });
      const rolledUp = keys
        .filter((key) => key.startsWith(input.Prefix))
        .map((key) => {
          const [head, ...rest] = input.Delimiter ? key.slice(input.Prefix.length).split(input.Delimiter) : [];
          return rest.length > 0 ? input.Prefix + head + input.Delimiter : key;
        });
      const expected = [...new Set(rolledUp)].filter((name) => byBytes(name, input.StartAfter) > 0).sort(byBytes);
      const decoded = (await pages({ ...input, EncodingType: "url" })).map((page) =>
        page.map((name) => decodeURIComponent(name.replaceAll("+", " "))),
      );
      const listed = order ? decoded.flat().sort(byBytes) : decoded.flatMap((page) => page.sort(byBytes));
      expect(listed).toEqual(expected);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 80 });
});

test("a row holds what was set, and an owner only on request", async () => {
  const lastModified = new Date("2020-02-03T04:05:06Z");
  sandbox.createBucket(Bucket).put(`<a&"b'>`, { size: 7, lastModified, storageClass: "GLACIER", etag: "abc-2" });
  const row = { Key: `<a&"b'>`, Size: 7, LastModified: lastModified, StorageClass: "GLACIER", ETag: '"abc-2"' };
  expect((await list()).Contents).toEqual([{ ...row, ChecksumAlgorithm: ["CRC32"], ChecksumType: "FULL_OBJECT" }]);
  expect((await list({ FetchOwner: true })).Contents?.[0]?.Owner?.ID).toHaveLength(64);
});

test("a page holds at most 1,000 keys, and a full last page is not truncated", async () => {
  sandbox.createBucket(
    Bucket,
    Array.from({ length: 2000 }, (_, i) => `${i}`),
  );
  expect((await pages({ MaxKeys: 5000 })).map((page) => page.length)).toEqual([1000, 1000]);
});

test("a token keeps its place when keys are deleted, and a made-up one is refused", async () => {
  const bucket = sandbox.createBucket(Bucket, "abcd");
  const { NextContinuationToken } = await list({ MaxKeys: 2 });
  bucket.delete("a");
  bucket.delete("b");
  expect(namesOf(await list({ ContinuationToken: NextContinuationToken }))).toEqual(["c", "d"]);
  await expect(list({ ContinuationToken: "b" })).rejects.toMatchObject({ name: "InvalidArgument" });
});

test("ListObjects names its next marker only under a delimiter", async () => {
  sandbox.createBucket(Bucket, ["a/1", "a/2", "b"]);
  const v1 = (request: object) => s3.send(new ListObjectsCommand({ Bucket, MaxKeys: 1, ...request }));
  expect(await v1({})).not.toHaveProperty("NextMarker");
  expect(await v1({ Delimiter: "/" })).toMatchObject({ IsTruncated: true, NextMarker: "a/" });
  expect(await v1({ Delimiter: "/", Marker: "a/" })).toMatchObject({ IsTruncated: false, Contents: [{ Key: "b" }] });
});

test("ListBuckets pages", async () => {
  for (const name of ["x-2", "x-1", "x-3"]) sandbox.createBucket(name);
  const first = await s3.send(new ListBucketsCommand({ Prefix: "x-", MaxBuckets: 2 }));
  const second = await s3.send(new ListBucketsCommand({ Prefix: "x-", ContinuationToken: first.ContinuationToken }));
  expect([first, second].map(({ Buckets }) => Buckets?.map(({ Name }) => Name))).toEqual([["x-1", "x-2"], ["x-3"]]);
  expect(second.ContinuationToken).toBeUndefined();
});

describe("quirks", () => {
  const sizes = [0, 0, 1, 2];
  test.each<[string, Quirks, string[], Request, string[][]]>([
    ["directory order", { order: "directory" }, ["a.txt", "a/1"], { MaxKeys: 1 }, [["a/1"], ["a.txt"]]],
    ["keys before StartAfter", { order: "directory" }, ["a.txt", "a/1"], { StartAfter: "a/1" }, [["a.txt"]]],
    ["StartAfter ignored", { ignoreStartAfter: true }, ["a", "b"], { StartAfter: "a" }, [["a", "b"]]],
    ["EncodingType ignored", { ignoreEncodingType: true }, ["a b+"], { EncodingType: "url" }, [["a b+"]]],
    ["a space as +", {}, ["a b+/é"], { EncodingType: "url" }, [["a+b%2B/%C3%A9"]]],
    ["a space as %20", { space: "%20" }, ["a b+"], { EncodingType: "url" }, [["a%20b%2B"]]],
    ["short and empty pages", { shortPages: () => sizes.shift()! }, ["a", "b", "c"], {}, [[], [], ["a"], ["b", "c"]]],
  ])("%s", async (_, quirks, keys, request, expected) => {
    sandbox.createBucket(Bucket, keys, { quirks });
    expect(await pages(request)).toEqual(expected);
  });

  test("a dot segment in StartAfter is refused", async () => {
    sandbox.createBucket(Bucket, ["b"], { quirks: { rejectDotSegments: true } });
    await expect(list({ StartAfter: "a/../" })).rejects.toMatchObject({ $metadata: { httpStatusCode: 400 } });
    expect(namesOf(await list({ StartAfter: "a/..." }))).toEqual(["b"]);
  });

  test("a directory bucket is unordered and refuses StartAfter", async () => {
    const keys = [..."abcdefgh"];
    const { name } = sandbox.createBucket("fast--use1-az4--x-s3", keys);
    const listed = (await pages({ Bucket: name, MaxKeys: 3 })).flat();
    expect(listed).not.toEqual(keys);
    expect(listed.sort()).toEqual(keys);
    await expect(list({ Bucket: name, StartAfter: "a" })).rejects.toMatchObject({ name: "NotImplemented" });
  });
});
