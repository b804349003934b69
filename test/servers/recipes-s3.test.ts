import { randomUUID } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as sdk from "@aws-sdk/client-s3";
import { seq } from "aws-lazy-page";
import { listMultipartUploads, listObjects, listObjectVersions } from "aws-lazy-page/s3";
import { abortStaleUploads } from "../../recipes/abort-stale-uploads.js";
import { browseFolders } from "../../recipes/browse-folders.js";
import { diffBuckets } from "../../recipes/diff-buckets.js";
import { diskUsage } from "../../recipes/disk-usage.js";
import { emptyBucket } from "../../recipes/empty-bucket.js";
import { exportInventory } from "../../recipes/export-inventory.js";
import { findObjects as findByGlob } from "../../recipes/find-objects.js";
import { findObjects } from "../../recipes/list-objects.js";
import { pagedEndpoint } from "../../recipes/paged-endpoint.js";
import { slowCalls } from "../../recipes/slow-calls.js";
import { collect, listen, numbered } from "../recipes/helpers.js";
import { fillBucket, S3_SERVERS, s3On, type S3Server } from "./clients.js";

const ODD = ["odd/100%", "odd/a b", "odd/a+b", "odd/\uff5e", "odd/😀"];
const logs = numbered(60, (n, i) => `logs/${n}.${i % 2 ? "gz" : "txt"}`);
const keys = [...logs, ...ODD, "root"];

/** A client whose listings come in small pages, so that a small bucket has many. */
function inSmallPages(server: S3Server) {
  const s3 = s3On(server);
  s3.middlewareStack.add(
    (next, { commandName }) =>
      (args: any) =>
        next(commandName!.startsWith("ListObject") ? { ...args, input: { MaxKeys: 7, ...args.input } } : args),
    { step: "initialize" },
  );
  return s3;
}

describe.each(["moto", "minio"] as const)("on %s", (server) => {
  let s3: sdk.S3Client;
  let Bucket: string;
  beforeAll(async () => {
    s3 = inSmallPages(server);
    Bucket = await fillBucket(s3, keys);
  });

  test("list-objects filters by suffix and age", async () => {
    const found = await findObjects(s3, { Bucket, suffix: ".gz", limit: 10 }).toArray();
    expect(found.map(({ Key }) => Key)).toEqual(logs.filter((key) => key.endsWith(".gz")).slice(0, 10));
    expect(await findObjects(s3, { Bucket, olderThanDays: 1 }).toArray()).toEqual([]);
  });

  test("browse-folders shows one level", async () => {
    const paths = async (folder: string) => (await collect(browseFolders(s3, { Bucket, folder }))).map((c) => c.path);
    expect([await paths(""), await paths("odd")]).toEqual([["logs/", "odd/", "root"], ODD]);
  });

  test("disk-usage adds up every object", async () => {
    expect(await diskUsage(s3, { Bucket })).toMatchObject([
      { prefix: "logs/", objects: 60, bytes: Buffer.byteLength(logs.join("")) },
      { prefix: "odd/", objects: 5, bytes: Buffer.byteLength(ODD.join("")) },
      { prefix: "", objects: 1, bytes: 4 },
    ]);
  });

  test("export-inventory resumes after a failure", async () => {
    const folder = mkdtempSync(join(tmpdir(), "inventory-"));
    const file = join(folder, "out");
    const onProgress = ({ items }: { items: number }) => {
      if (items > 20) throw new Error("stopped");
    };
    await expect(exportInventory(s3, { Bucket, file, onProgress })).rejects.toThrow("stopped");
    await exportInventory(s3, { Bucket, file });
    const lines = readFileSync(file, "utf8").trimEnd().split("\n");
    rmSync(folder, { recursive: true });
    expect(lines.map((line) => JSON.parse(line).Key)).toEqual(keys);
  });

  test("diff-buckets does not call a multipart copy changed", async () => {
    const copy = { Bucket: await fillBucket(s3, [...logs, "odd/100%", "odd/a b", "odd/😀"]), Key: "root" };
    await s3.send(new sdk.PutObjectCommand({ ...copy, Key: "odd/a+b", Body: "changed" }));
    const { UploadId } = await s3.send(new sdk.CreateMultipartUploadCommand(copy));
    const { ETag } = await s3.send(new sdk.UploadPartCommand({ ...copy, UploadId, PartNumber: 1, Body: "root" }));
    const MultipartUpload = { Parts: [{ ETag, PartNumber: 1 }] };
    await s3.send(new sdk.CompleteMultipartUploadCommand({ ...copy, UploadId, MultipartUpload }));
    expect(await collect(diffBuckets(s3, { Bucket }, { Bucket: copy.Bucket }))).toEqual([
      { name: "odd/a+b", status: "etag-differs" },
      { name: "odd/\uff5e", status: "only-left" },
      { name: "root", status: "unverified" },
    ]);
  });

  test("abort-stale-uploads aborts an upload", async () => {
    await s3.send(new sdk.CreateMultipartUploadCommand({ Bucket, Key: "a b+c" }));
    const result = await abortStaleUploads(s3, { Bucket, olderThanDays: 0, dryRun: false });
    expect(result).toMatchObject({ aborted: [{ Key: "a b+c" }], failed: [] });
    expect(await listMultipartUploads(s3, { Bucket }).toArray()).toEqual([]);
  });

  test("paged-endpoint serves every row once", async () => {
    const endpoint = createServer(pagedEndpoint(s3, { Bucket, public: true }));
    const url = `http://127.0.0.1:${await listen(endpoint)}/?cursor=`;
    const pages: any[] = [];
    try {
      do pages.push(await (await fetch(url + (pages.at(-1)?.next ?? ""))).json());
      while (pages.at(-1).next);
    } finally {
      endpoint.close().closeAllConnections();
    }
    const served = pages.map(({ rows }) => rows.map(({ key }: any) => key));
    expect(served).toEqual([keys.slice(0, 25), keys.slice(25, 50), keys.slice(50)]);
  });

  test("slow-calls logs the server's request id", async () => {
    const client = s3On(server);
    const lines: string[] = [];
    const watch = slowCalls(client, { slowMs: 0, log: (line) => lines.push(line) });
    const [{ response }] = await watch(() => listObjects(client, { Bucket }).pages().toArray())();
    expect(JSON.parse(lines[0])).toMatchObject({ requestId: response.$metadata.requestId });
  });

  async function expectToEmpty(Bucket: string, deleted: number) {
    const s3 = s3On(server);
    expect(await emptyBucket(s3, { Bucket })).toEqual({ dryRun: true, deleted, failed: [], keptMarkers: [] });
    expect(await emptyBucket(s3, { Bucket, dryRun: false })).toEqual({
      dryRun: false,
      deleted,
      failed: [],
      keptMarkers: [],
    });
    // This fails on a bucket that holds anything.
    await s3.send(new sdk.DeleteBucketCommand({ Bucket }));
  }

  test("empty-bucket empties a bucket with no versions", async () => {
    await expectToEmpty(await fillBucket(s3, [...ODD, "odd/a\ttab"]), 6);
  });

  // Only past 1,000 versions does a deletion fall between two pages, which is where moto loses its place.
  test("empty-bucket empties a bucket of more than one batch of versions and delete markers", async () => {
    const Bucket = await fillBucket(s3, [...ODD, ...ODD], { versioned: true });
    const Objects = numbered(1010).map((Key) => ({ Key }));
    const put = ({ Key }: { Key: string }) => s3.send(new sdk.PutObjectCommand({ Bucket, Key, Body: "x" }));
    await seq(Objects).forEach(put, { concurrency: 8 });
    await seq(Objects)
      .batch(1000)
      .forEach((Objects) => s3.send(new sdk.DeleteObjectsCommand({ Bucket, Delete: { Objects } })));
    await expectToEmpty(Bucket, 10 + 2 * 1010);
  });

  test("empty-bucket leaves an object under legal hold deleted", async () => {
    const held = { Bucket: `test-${randomUUID()}`, Key: " held &+é " };
    const { Bucket, Key } = held;
    await s3.send(new sdk.CreateBucketCommand({ Bucket, ObjectLockEnabledForBucket: true }));
    await s3.send(new sdk.PutObjectCommand({ ...held, Body: "x", ObjectLockLegalHoldStatus: "ON" }));
    await s3.send(new sdk.PutObjectCommand({ ...held, Body: "y" }));
    const marker = await s3.send(new sdk.DeleteObjectCommand(held));
    expect(await emptyBucket(s3, { Bucket, dryRun: false })).toMatchObject({
      deleted: 1,
      failed: [{ Key }],
      keptMarkers: [{ Key, VersionId: marker.VersionId }],
    });
    expect(await listObjects(s3, { Bucket }).toArray()).toEqual([]);
  });
});

describe.each(S3_SERVERS)("in many small pages on %s", (server) => {
  const months = ["2025-12", "2026-01", "2026-02", "2026-04"];
  const dated = ["api", "web"].flatMap((service) =>
    months.flatMap((month) => numbered(16, (n, i) => `logs/${service}/${month}/${i % 2 ? `${n}/a.gz` : `${n}.txt`}`)),
  );
  let Bucket: string;
  beforeAll(async () => void (Bucket = await fillBucket(s3On(server), dated)));

  async function exported(options: { Bucket: string; versions?: boolean }) {
    const folder = mkdtempSync(join(tmpdir(), "inventory-"));
    await exportInventory(inSmallPages(server), { ...options, file: join(folder, "out") });
    const lines = readFileSync(join(folder, "out"), "utf8").trimEnd().split("\n");
    rmSync(folder, { recursive: true });
    return lines.map((line) => JSON.parse(line));
  }

  test("find-objects lists only the folders that can match", async () => {
    const s3 = inSmallPages(server);
    const prefixes: string[] = [];
    s3.middlewareStack.add((next) => (args: any) => (prefixes.push(args.input.Prefix), next(args)));
    const found = await findByGlob(s3, { Bucket, glob: "logs/*/2026-0[1-3]/**/*.gz" }).toArray();
    expect(found.map(({ Key }) => Key).sort()).toEqual(dated.filter((key) => /2026-0[12].*gz$/.test(key)));
    // One for the services, two for their months, and three pages of each of four months.
    // SeaweedFS can end a listing of a partial name early, so those two are checked with one more request each.
    expect([found.length, prefixes.length]).toEqual([32, 1 + (server === "seaweedfs" ? 4 : 2) + 4 * 3]);
  });

  test("export-inventory writes every key, in order", async () => {
    expect((await exported({ Bucket })).map(({ Key }) => Key)).toEqual(dated);
  });

  test("diff-buckets finds what a folder lacks", async () => {
    const copy = await fillBucket(s3On(server), dated.slice(1, -1));
    const differences = await collect(diffBuckets(inSmallPages(server), { Bucket }, { Bucket: copy }));
    expect(differences).toEqual([dated[0], dated.at(-1)].map((name) => ({ name, status: "only-left" })));
  });

  test("diff-buckets misses no key that sorts just before a folder, beside a server in key order", async () => {
    const keys = ["a-b/1", "a.txt", ...numbered(20, (n) => `a/${n}`), "b"];
    const here = { Bucket: await fillBucket(s3On(server), keys.slice(0, -1)) };
    const other = { Bucket: await fillBucket(s3On("moto"), keys), s3: s3On("moto") };
    expect(await collect(diffBuckets(inSmallPages(server), here, other))).toEqual([
      { name: "b", status: "only-right" },
    ]);
  });

  test.each(["/", "/keep/", "keep//"])("empty-bucket deletes nothing outside the prefix %s", async (Prefix) => {
    const Bucket = await fillBucket(s3On(server), ["keep/1"]);
    const outcome = await emptyBucket(s3On(server), { Bucket, Prefix, dryRun: false }).catch((error) => error);
    expect(outcome).toMatchObject(outcome instanceof Error ? { name: "PaginationError" } : { deleted: 0 });
    expect(await listObjects(s3On(server), { Bucket }).toArray()).toHaveLength(1);
  });

  test("paged-endpoint serves a tenant's rows once", async () => {
    const options = { Bucket, tenantOf: () => "web", Prefix: (tenant: string) => `logs/${tenant}/` };
    const endpoint = createServer(pagedEndpoint(inSmallPages(server), options));
    const url = `http://127.0.0.1:${await listen(endpoint)}/?suffix=.gz&cursor=`;
    const pages: any[] = [];
    try {
      do pages.push(await (await fetch(url + (pages.at(-1)?.next ?? ""))).json());
      while (pages.at(-1).next);
    } finally {
      endpoint.close().closeAllConnections();
    }
    const served = pages.flatMap(({ rows }) => rows.map(({ key }: any) => key));
    expect([pages.length, served]).toEqual([2, dated.filter((key) => /web.*gz$/.test(key))]);
  });

  test("export-inventory and empty-bucket miss no version of keys that sort just before a folder", async () => {
    const keys = ["a.", "a/"].flatMap((start) => numbered(9, (n) => start + n));
    const Bucket = await fillBucket(s3On(server), keys, { versioned: true });
    expect((await exported({ Bucket, versions: true })).map(({ Key }) => Key).sort()).toEqual(keys);
    expect(await emptyBucket(inSmallPages(server), { Bucket })).toMatchObject({ deleted: 18 });
    expect(await emptyBucket(inSmallPages(server), { Bucket, dryRun: false })).toMatchObject({ deleted: 18 });
    expect(await listObjectVersions(s3On(server), { Bucket }).toArray()).toEqual([]);
  });

  test("export-inventory writes every version, and empty-bucket leaves none", async () => {
    const s3 = inSmallPages(server);
    const Bucket = await fillBucket(s3, [...dated, ...Array(20).fill(dated[50])], { versioned: true });
    for (const Key of dated.slice(40, 60)) await s3.send(new sdk.DeleteObjectCommand({ Bucket, Key }));
    const rows = await exported({ Bucket, versions: true });
    expect(new Set(rows.map(({ Key, VersionId }) => Key + VersionId)).size).toBe(168);
    expect([rows.length, rows.filter((row) => row.IsDeleteMarker).length]).toEqual([168, 20]);

    expect(await emptyBucket(s3, { Bucket, dryRun: false })).toMatchObject({ deleted: 168, failed: [] });
    expect(await listObjectVersions(s3On(server), { Bucket }).toArray()).toEqual([]);
  });
});

describe("abort-stale-uploads", () => {
  async function withUpload(server: "moto" | "minio", check: (s3: sdk.S3Client, upload: any) => Promise<void>) {
    const s3 = s3On(server);
    const upload = { Bucket: await fillBucket(s3, []), Key: "folder/running" };
    const { UploadId } = await s3.send(new sdk.CreateMultipartUploadCommand(upload));
    await check(s3, { ...upload, UploadId }).finally(() =>
      s3.send(new sdk.AbortMultipartUploadCommand({ ...upload, UploadId })),
    );
  }

  test("on moto, which dates every upload 2010, leaves one that has a new part", () =>
    withUpload("moto", async (s3, upload) => {
      const found = async () => (await abortStaleUploads(s3, { Bucket: upload.Bucket })).aborted;
      expect((await found()).map(({ Initiated }) => Initiated?.getUTCFullYear())).toEqual([2010]);
      await s3.send(new sdk.UploadPartCommand({ ...upload, PartNumber: 1, Body: "part" }));
      expect(await found()).toEqual([]);
    }));

  test("on MinIO, finds a folder's uploads, and none of another bucket", () =>
    withUpload("minio", async (s3, { Bucket }) => {
      const found = (place: { Bucket: string; Prefix?: string }) =>
        abortStaleUploads(s3, { ...place, olderThanDays: 0 });
      expect(await found({ Bucket, Prefix: "folder/" })).toMatchObject({ aborted: [{ Key: "folder/running" }] });
      expect(await found({ Bucket: await fillBucket(s3, []) })).toMatchObject({ aborted: [], failed: [] });
    }));
});
