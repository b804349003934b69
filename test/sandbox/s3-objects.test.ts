import { Readable } from "node:stream";
import * as S3 from "@aws-sdk/client-s3";
import { startSandbox, type Sandbox } from "../../dev/sandbox/index.js";

const Bucket = "bucket";
let sandbox: Sandbox;
let s3: S3.S3Client;
beforeAll(async () => {
  sandbox = await startSandbox();
  s3 = sandbox.s3Client();
});
afterAll(() => sandbox.close());

test.each(["a b+%/é?#", "a/../b", "/lead"])("the object %j is stored, read and deleted", async (Key) => {
  const bucket = sandbox.createBucket(Bucket);
  await s3.send(new S3.PutObjectCommand({ Bucket, Key, Body: "hello" }));
  expect(bucket.keys()).toEqual([Key]);
  const { Body, ETag } = await s3.send(new S3.GetObjectCommand({ Bucket, Key }));
  expect([await Body?.transformToString(), ETag]).toEqual(["hello", '"5d41402abc4b2a76b9719d911017c592"']);
  expect(await s3.send(new S3.HeadObjectCommand({ Bucket, Key }))).toMatchObject({ ContentLength: 5 });
  await s3.send(new S3.DeleteObjectCommand({ Bucket, Key }));
  await expect(s3.send(new S3.GetObjectCommand({ Bucket, Key }))).rejects.toMatchObject({ name: "NoSuchKey" });
});

test("a streamed upload is stored without its framing", async () => {
  const bucket = sandbox.createBucket(Bucket);
  const Body = Readable.from([Buffer.from("a\r\n"), Buffer.from("b")]);
  await s3.send(new S3.PutObjectCommand({ Bucket, Key: "k", Body, ContentLength: 4 }));
  expect(bucket.versions("k")[0]?.body?.toString()).toBe("a\r\nb");
});

test("a missing bucket and an operation that is not served are errors", async () => {
  sandbox.createBucket(Bucket);
  await expect(s3.send(new S3.ListObjectsV2Command({ Bucket: "none" }))).rejects.toMatchObject({
    name: "NoSuchBucket",
  });
  await expect(s3.send(new S3.GetBucketAclCommand({ Bucket }))).rejects.toMatchObject({ name: "NotImplemented" });
});

test("a key that S3 could not hold is refused", () => {
  for (const key of ["", "\ud800", "é".repeat(513)])
    expect(() => sandbox.createBucket(Bucket, [key])).toThrow(RangeError);
});

test("a delete marker hides a key, and its folder, from object listings", async () => {
  const bucket = sandbox.createBucket(Bucket, ["a/1", "b"], { versioned: true });
  const marker = bucket.delete("a/1");
  const page = await s3.send(new S3.ListObjectsV2Command({ Bucket, Delimiter: "/" }));
  expect(page).toMatchObject({ KeyCount: 1, Contents: [{ Key: "b" }] });
  bucket.delete("a/1", marker);
  expect(bucket.keys()).toEqual(["a/1", "b"]);
});

test("versions come newest first, and keep their place while each is deleted", async () => {
  const bucket = sandbox.createBucket(Bucket, ["a", "b"], { versioned: true });
  bucket.put("a");
  bucket.delete("a");
  const ids = ["a", "b"].flatMap((key) => bucket.versions(key).map((version) => bucket.versionId(key, version)));
  const seen: unknown[] = [];
  let page: Partial<S3.ListObjectVersionsOutput> = {};
  do {
    const marker = { KeyMarker: page.NextKeyMarker, VersionIdMarker: page.NextVersionIdMarker };
    page = await s3.send(new S3.ListObjectVersionsCommand({ Bucket, MaxKeys: 1, ...marker }));
    const { Key, VersionId } = (page.Versions ?? page.DeleteMarkers)![0]!;
    seen.push([Key, VersionId, page.Versions ? "version" : "marker"]);
    await s3.send(new S3.DeleteObjectCommand({ Bucket, Key, VersionId }));
  } while (page.IsTruncated);
  expect(seen).toEqual([
    ["a", ids[0], "marker"],
    ["a", ids[1], "version"],
    ["a", ids[2], "version"],
    ["b", ids[3], "version"],
  ]);
  expect(bucket.index).toEqual([]);
});

test("DeleteObjects reports the keys that it cannot delete, and deletes the rest", async () => {
  const keys = ["a&<\r\n", "locked"];
  const bucket = sandbox.createBucket(Bucket, keys);
  bucket.deleteErrors.set("locked", "AccessDenied");
  const Delete = { Objects: keys.map((Key) => ({ Key })), Quiet: true };
  const { Errors, Deleted } = await s3.send(new S3.DeleteObjectsCommand({ Bucket, Delete }));
  expect({ Errors, Deleted }).toMatchObject({ Errors: [{ Key: "locked", Code: "AccessDenied" }], Deleted: undefined });
  expect(bucket.keys()).toEqual(["locked"]);
});

test("uploads page inside a key, and can be aborted", async () => {
  const bucket = sandbox.createBucket(Bucket);
  const uploads = [bucket.addUpload("a"), bucket.addUpload("a", { initiated: null }), bucket.addUpload("b")];
  const first = await s3.send(new S3.ListMultipartUploadsCommand({ Bucket, MaxUploads: 1 }));
  const marker = { KeyMarker: first.NextKeyMarker, UploadIdMarker: first.NextUploadIdMarker };
  const rest = await s3.send(new S3.ListMultipartUploadsCommand({ Bucket, ...marker }));
  const listed = [...first.Uploads!, ...rest.Uploads!];
  expect(listed.map(({ UploadId, Initiated }) => [UploadId, Initiated ?? null])).toEqual(
    uploads.map(({ uploadId, initiated }) => [uploadId, initiated]),
  );
  await s3.send(new S3.AbortMultipartUploadCommand({ Bucket, Key: "b", UploadId: uploads[2]!.uploadId }));
  expect(bucket.uploads).toEqual(uploads.slice(0, 2));
});

test("parts page, and the last page still names a marker", async () => {
  const { uploadId } = sandbox.createBucket(Bucket).addUpload("k", { parts: [5, 6, 7] });
  const parts = (PartNumberMarker?: string) =>
    s3.send(new S3.ListPartsCommand({ Bucket, Key: "k", UploadId: uploadId, MaxParts: 2, PartNumberMarker }));
  expect(await parts()).toMatchObject({
    IsTruncated: true,
    NextPartNumberMarker: "2",
    Parts: [{ Size: 5 }, { Size: 6 }],
  });
  expect(await parts("2")).toMatchObject({ IsTruncated: false, NextPartNumberMarker: "3", Parts: [{ Size: 7 }] });
});
