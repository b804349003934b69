import { setTimeout } from "node:timers/promises";
import * as sdk from "@aws-sdk/client-s3";
import {
  compareKeys,
  listBuckets,
  listEntries,
  listMultipartUploads,
  listObjects,
  listObjectsV1,
  listObjectVersions,
  listParts,
} from "aws-lazy-page/s3";
import { expectEveryCursorToResume, failureOf } from "../sdk/helpers.js";
import { fillBucket, S3_SERVERS, s3On } from "./clients.js";

const ODD_KEYS = ["100%", "%41", "a b", "a+b", "c\rd", "c\nd", "c\u0001d", "x=1&<y>", "é", "\uffee", "😀"];
const TREE = ["a-b/1", "a.txt", "a/1", "a/2", "b c/1", "b+c/1", "d", "e/\u0001", "e/f/1", "z%/1"];
const nameOf = ({ Key, Prefix }) => Key ?? Prefix;
const sorted = (names) => names.toSorted(compareKeys);

describe.each(S3_SERVERS)("%s", (server) => {
  // moto cannot store a key that holds a line feed.
  const ODD = ODD_KEYS.filter((key) => server !== "moto" || !key.includes("\n"));
  let s3, odd, tree;
  beforeAll(async () => {
    s3 = s3On(server);
    [odd, tree] = await Promise.all([fillBucket(s3, ODD), fillBucket(s3, TREE)]);
  });
  afterAll(() => s3.destroy());

  const resumed = (list, request, pageSize, idOf = nameOf) =>
    expectEveryCursorToResume((options) => list(s3, request, { pageSize, maxPages: 30, ...options }), idOf);

  describe.each([1, 3])("in pages of %i, resuming from every cursor", (pageSize) => {
    test.each(Object.entries({ listObjects, listObjectsV1 }))("%s gives keys as stored", async (_, list) => {
      expect(sorted(await resumed(list, { Bucket: odd }, pageSize))).toEqual(sorted(ODD));
      expect(sorted(await resumed(list, { Bucket: tree }, pageSize))).toEqual(sorted(TREE));
      expect(await resumed(list, { Bucket: tree, Prefix: "e/" }, pageSize)).toEqual(["e/\u0001", "e/f/1"]);
    });

    test.each(Object.entries({ listObjects, listObjectsV1 }))("%s passes over folders", async (_, list) => {
      expect(await resumed(list, { Bucket: tree, Delimiter: "/" }, pageSize)).toEqual(["a.txt", "d"]);
    });

    test("listEntries gives files and folders", async () => {
      const found = await resumed(listEntries, { Bucket: tree, Delimiter: "/" }, pageSize);
      expect(server === "seaweedfs" ? sorted(found) : found).toEqual([
        "a-b/",
        "a.txt",
        "a/",
        "b c/",
        "b+c/",
        "d",
        "e/",
        "z%/",
      ]);
    });

    test("listObjectVersions gives versions and delete markers", async () => {
      const keys = ["100%", "a b", "a+b", "x=1"];
      const Bucket = await fillBucket(s3, [...keys, ...keys], { versioned: true });
      await s3.send(new sdk.DeleteObjectCommand({ Bucket, Key: "a+b" }));
      const idOf = ({ Key, kind, VersionId }: any) => [Key, kind, VersionId];
      const found = await resumed(listObjectVersions, { Bucket }, pageSize, idOf);
      expect(found.map(([key]) => key)).toEqual(sorted([...keys, ...keys, "a+b"]));
      expect(found[4][1]).toBe("delete-marker");
      expect(new Set(found.map(String)).size).toBe(9);
    });
  });

  test.each([true, false])("one key's versions come newest first, with fastDecode: %s", async (fastDecode) => {
    const Bucket = await fillBucket(s3, [], { versioned: true });
    const newestFirst: string[] = [];
    for (const Command of [sdk.PutObjectCommand, sdk.DeleteObjectCommand, sdk.PutObjectCommand] as any[]) {
      // moto sends the two kinds apart, with dates to the second, so there only a later second shows the order.
      if (server === "moto") await setTimeout(1000);
      const { VersionId } = await s3.send(new Command({ Bucket, Key: "k", Body: "k" }));
      newestFirst.unshift(VersionId);
    }
    const found = await listObjectVersions(s3, { Bucket }, { fastDecode }).toArray();
    expect(found.map(({ VersionId }) => VersionId)).toEqual(newestFirst);
  });

  test("urlEncoding: false gives the keys that XML can carry", async () => {
    const keys = ["%41", "100%", "a b", "a+b", "x=1&<y>", "é"];
    const Bucket = await fillBucket(s3, keys, { versioned: true });
    for (const list of [listObjects, listObjectsV1, listObjectVersions] as any[]) {
      const listing = list(s3, { Bucket }, { pageSize: 1, urlEncoding: false });
      expect(await listing.map(nameOf).toArray()).toEqual(keys);
    }
  });

  test("no version is skipped when those delivered from a page are deleted before it is resumed", async () => {
    const Bucket = await fillBucket(s3, [..."aabbcc"], { versioned: true });
    const all = await listObjectVersions(s3, { Bucket }).withCursors().toArray();
    for (const { item } of all.slice(0, 3)) {
      await s3.send(new sdk.DeleteObjectCommand({ Bucket, Key: item.Key, VersionId: item.VersionId }));
    }
    const rest = await listObjectVersions(s3, { Bucket }, { cursor: all[2].cursor }).toArray();
    expect(rest.map(({ VersionId }) => VersionId)).toEqual(all.slice(3).map(({ item }) => item.VersionId));
  });

  test("listMultipartUploads and listParts give every upload and part", async () => {
    const Bucket = await fillBucket(s3, []);
    const keys = ["100%", "a b", "a+b", "x=1"];
    const start = (Key) => s3.send(new sdk.CreateMultipartUploadCommand({ Bucket, Key }));
    const uploads = await Promise.all(keys.map(start));
    const [{ Key, UploadId }] = uploads;
    for (const PartNumber of [1, 2, 3, 4, 5]) {
      await s3.send(new sdk.UploadPartCommand({ Bucket, Key, UploadId, PartNumber, Body: "part" }));
    }
    expect(await resumed(listParts, { Bucket, Key, UploadId }, 2, ({ PartNumber }: any) => PartNumber)).toEqual([
      1, 2, 3, 4, 5,
    ]);
    // MinIO lists the uploads of every bucket, other tests' among them.
    const own = listMultipartUploads(s3, { Bucket }, { pageSize: 1 }).filter((found) =>
      uploads.some((upload) => upload.UploadId === found.UploadId),
    );
    expect(sorted(await own.map(({ Key }) => Key).toArray())).toEqual(keys);
  });

  test("an empty bucket is empty, and a missing one is not-found", async () => {
    const Bucket = await fillBucket(s3, []);
    for (const list of [listObjects, listObjectsV1, listObjectVersions, listEntries] as any[]) {
      expect(await list(s3, { Bucket }).toArray()).toEqual([]);
    }
    expect(await failureOf(listObjects(s3, { Bucket: "no-such-bucket" }))).toMatchObject({
      category: "not-found",
      status: 404,
    });
  });

  test("listBuckets finds the buckets", async () => {
    expect(
      await listBuckets(s3)
        .map(({ Name }) => Name)
        .toArray(),
    ).toEqual(expect.arrayContaining([odd, tree]));
  });

  test("no row is skipped when an earlier key is deleted between two requests", async () => {
    const Bucket = await fillBucket(s3, [..."abcd"]);
    const [{ cursor }] = await listObjects(s3, { Bucket }).withCursors().drop(1).toArray();
    await s3.send(new sdk.DeleteObjectCommand({ Bucket, Key: "a" }));
    expect(
      await listObjects(s3, { Bucket }, { cursor })
        .map(nameOf as any)
        .toArray(),
    ).toEqual(["c", "d"]);
  });
});
