// What one server alone gets wrong, and says nothing about.
import * as sdk from "@aws-sdk/client-s3";
import {
  compareKeys,
  listEntries,
  listMultipartUploads,
  listObjects,
  listObjectsV1,
  listObjectVersions,
  scanObjects,
  scanObjectVersions,
} from "aws-lazy-page/s3";
import fc from "fast-check";
import { drain, expectEveryCursorToResume, failureOf } from "../sdk/helpers.js";
import { fillBucket, S3_SERVERS, s3On } from "./clients.js";

const RUNS = Number(process.env.QUIRK_RUNS ?? 4);
const nameOf = ({ Key, Prefix }: any) => Key ?? Prefix;
const sorted = (names) => names.toSorted(compareKeys);
const names = async (listing) => sorted(await listing.map(nameOf).toArray());

describe.each(S3_SERVERS)("%s", (server) => {
  let s3;
  beforeAll(() => void (s3 = s3On(server)));
  afterAll(() => s3.destroy());

  test("gives common prefixes as stored, in every listing", async () => {
    const folders = ["%41/", "a b/", "a+b/", "c++/"];
    const keys = folders.map((folder) => `${folder}1`);
    const Bucket = await fillBucket(s3, keys, { versioned: true });
    for (const list of [listObjects, listObjectsV1, listObjectVersions] as any[]) {
      const pages = list(s3, { Bucket, Delimiter: "/" }).pages();
      expect(await names(pages.flatMap(({ response }) => response.CommonPrefixes))).toEqual(folders);
    }
  });

  test("gives every key under a prefix that does not end in a slash", async () => {
    const wanted = ["a-0", "a.1", "a.2", "a/1", "a/2", "a/3", "ab/1", "ab/2", "ac"];
    const others = ["0", "`", "b", "b0/1"];
    const keys = [...wanted, ...others];
    const Bucket = await fillBucket(s3, [...keys, ...keys.map((key) => `x/${key}`), "y"]);
    for (const folder of ["", "x/"]) {
      const under = (list: string[]) => list.map((key) => folder + key);
      for (const pageSize of [1, 2, 4]) {
        const request = { Bucket, Prefix: `${folder}a` };
        expect(await names(listObjects(s3, request, { pageSize }))).toEqual(under(wanted));
        expect(await names(listObjectsV1(s3, request, { pageSize }))).toEqual(under(wanted));
        const entries = listEntries(s3, { ...request, Delimiter: "/" }, { pageSize });
        expect(await names(entries)).toEqual(under(["a-0", "a.1", "a.2", "a/", "ab/", "ac"]));
      }
    }
    const list = (options) => listObjects(s3, { Bucket, Prefix: "x/a" }, { pageSize: 2, ...options });
    expect(await expectEveryCursorToResume(list, nameOf)).toHaveLength(wanted.length);
    expect(await names(scanObjects(s3, { Bucket, Prefix: "x/ab" }, { pageSize: 1 }))).toEqual(["x/ab/1", "x/ab/2"]);
  });

  test("gives the uploads of this bucket and prefix, and no others", async () => {
    const [Bucket, other] = await Promise.all([fillBucket(s3, []), fillBucket(s3, [])]);
    const start = (Bucket, Key) => s3.send(new sdk.CreateMultipartUploadCommand({ Bucket, Key }));
    for (const Key of ["a", "c++/1", "c++/1", "c++/2"]) await start(Bucket, Key);
    for (const Key of ["b", "c++/1", "c++/3"]) await start(other, Key);
    expect(await names(listMultipartUploads(s3, { Bucket }))).toEqual(["a", "c++/1", "c++/1", "c++/2"]);
    expect(await names(listMultipartUploads(s3, { Bucket, Prefix: "c+" }))).toEqual(["c++/1", "c++/1", "c++/2"]);
  });

  test.each([1, 2, 5])("gives every version while they are deleted, in pages of %i", async (pageSize) => {
    const keys = [..."abbbbcdde"];
    for (const deletesLatest of [true, false]) {
      const Bucket = await fillBucket(s3, keys, { versioned: true });
      const found: string[] = [];
      for await (const { Key, VersionId } of listObjectVersions(s3, { Bucket }, { pageSize })) {
        if (deletesLatest || found.at(-1) === Key)
          await s3.send(new sdk.DeleteObjectCommand({ Bucket, Key, VersionId }));
        found.push(Key!);
      }
      // Once its marker's version is gone, MinIO gives that key's remaining versions again.
      const repeats = server === "minio" && !deletesLatest && pageSize === 5 ? ["b"] : [];
      expect(found).toEqual(sorted([...keys, ...repeats]));
    }
  });

  test("misses no version when those of the last run were deleted", async () => {
    const keys = [..."abbbbcdde"];
    const Bucket = await fillBucket(s3, keys, { versioned: true });
    for (const list of [scanObjectVersions, listObjectVersions]) {
      const { items, cursor } = await list(s3, { Bucket }, { pageSize: 2 }).takePage(2);
      for (const { Key, VersionId } of items) await s3.send(new sdk.DeleteObjectCommand({ Bucket, Key, VersionId }));
      keys.splice(0, 2);
      expect(await names(list(s3, { Bucket }, { pageSize: 2, cursor }))).toEqual(keys);
    }
  });

  test("starts versions after a key, whether or not it exists", async () => {
    const Bucket = await fillBucket(s3, [..."aacc"], { versioned: true });
    for (const KeyMarker of "ab")
      expect(await names(listObjectVersions(s3, { Bucket, KeyMarker }))).toEqual(["c", "c"]);
  });
});

describe("SeaweedFS", () => {
  let s3;
  beforeAll(() => void (s3 = s3On("seaweedfs")));
  afterAll(() => s3.destroy());

  test("gives the versions that its own order would hide", async () => {
    const key = fc.tuple(
      fc.constantFrom("", "", "d/"),
      fc.constantFrom("a", "a", "b"),
      fc.stringMatching(/^([-./ a][a1]){0,2}$/),
    );
    const keys = fc.array(
      key.map((parts) => parts.join("")),
      { minLength: 6, maxLength: 14 },
    );
    const examples: any = [[["a/1", "a/2", "a/3", "a.1", "a.2", "a.3"]], [["f", "f", "f-1", "f.a", "f.b", "g"]]];
    const property = fc.asyncProperty(keys, async (keys) => {
      const Bucket = await fillBucket(s3, keys, { versioned: true });
      for (const pageSize of [1, 2, 3, 5]) {
        for (const list of [listObjectVersions, scanObjectVersions]) {
          expect(await names(list(s3, { Bucket }, { pageSize }))).toEqual(sorted(keys));
        }
      }
    });
    await fc.assert(property, { seed: 19, numRuns: RUNS, examples, endOnFailure: true });
  });

  test("fails where even a full page would hide some, and goes on where none is hidden", async () => {
    const inFolder = Array.from({ length: 1005 }, (_, index) => `logs/day-${index}.gz`);
    const Bucket = await fillBucket(s3, [...inFolder, "logs.txt"]);
    const error = await failureOf(listObjectVersions(s3, { Bucket }));
    expect(error).toMatchObject({ code: "unordered-keys", message: expect.stringContaining('"logs.txt"') });
    expect(await names(listObjectVersions(s3, { Bucket, Prefix: "logs/" }))).toEqual(sorted(inFolder));
  });

  test("fails on a key that it spoils, but not on a true U+FFFD", async () => {
    const Bucket = await fillBucket(s3, ["a\ufffd", "b\u0001"], { versioned: true });
    for (const Key of ["a\ufffd", "b\u0001"]) await s3.send(new sdk.CreateMultipartUploadCommand({ Bucket, Key }));
    for (const list of [listObjectVersions, listMultipartUploads] as any[]) {
      expect(await names(list(s3, { Bucket, Prefix: "a" }))).toEqual(["a\ufffd"]);
      expect((await drain(list(s3, { Bucket }))).error?.message).toMatch(/"b\ufffd".*urlEncoding: false/);
      expect(await names(list(s3, { Bucket }, { urlEncoding: false }))).toEqual(["a\ufffd", "b\ufffd"]);
    }
  });
});
