import { appendFileSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { listObjects } from "aws-lazy-page/s3";
import { exportInventory } from "../../recipes/export-inventory.js";
import { sandboxConfig, startSandbox, type Sandbox } from "../../dev/sandbox/index.js";
import { DENIED, killWhenStopped, numbered } from "./helpers.js";

const Bucket = "data";
const keys = numbered(50, (n) => `é${n}`);
let sandbox: Sandbox;
let folder: string;
let file: string;
beforeEach(async () => {
  sandbox = await startSandbox();
  sandbox.createBucket(Bucket, keys, { quirks: { shortPages: 10 } });
  folder = mkdtempSync(join(tmpdir(), "inventory-"));
  file = join(folder, "out");
});
afterEach(async () => {
  await sandbox.close();
  rmSync(folder, { recursive: true });
});

const run = (options = {}) => exportInventory(sandbox.s3Client(), { Bucket, file, checkpointMs: 0, ...options });
const linesOf = (path: string) => readFileSync(path, "utf8").split(/\r?\n/).slice(0, -1);

/** Where a scan's pages end is its own affair, so this resolves with the rows that were written. */
async function failHalfWay(options = {}) {
  let rows = 0;
  const onProgress = ({ items }: { items: number }) => {
    if ((rows = items) >= 20) throw new Error("stopped");
  };
  await expect(run({ ...options, onProgress })).rejects.toThrow("stopped");
  return rows;
}

/** An export renames a checkpoint for each page, then renames the partial file, and then removes the checkpoint. */
async function killAt(steps: number | ".partial" | ".checkpoint") {
  const options = { Bucket, file, checkpointMs: 0 };
  await killWhenStopped("export-child.ts", { settings: sandboxConfig(sandbox.endpoint), options, steps });
}

test("writes each object once across a kill -9 between a page and its checkpoint", async () => {
  await killAt(1);
  const { rows } = JSON.parse(readFileSync(`${file}.checkpoint`, "utf8"));
  expect([rows, linesOf(`${file}.partial`).length > rows, existsSync(file)]).toEqual([10, true, false]);

  sandbox.clearLog();
  expect(await run()).toBe(50);
  expect(linesOf(file).map((line) => JSON.parse(line).Key)).toEqual(keys);
  expect(sandbox.requests.map(({ params }) => params.StartAfter)).toContain(keys[9]);
  expect(readdirSync(folder)).toEqual(["out"]);
});

test.each([
  ["before", ".partial"],
  ["after", ".checkpoint"],
] as const)("keeps a finished export across a kill -9 just %s its rename", async (_, steps) => {
  writeFileSync(file, "an older export\n");
  await killAt(steps);
  sandbox.clearLog();
  await expect(run({ format: "csv" })).rejects.toThrow("is not that of a csv export");
  await expect(run({ Prefix: "other" })).rejects.toMatchObject({ code: "bad-cursor" });
  expect([await run(), sandbox.requestCount, readdirSync(folder)]).toEqual([50, 0, ["out"]]);
  expect(linesOf(file).map((line) => JSON.parse(line).Key)).toEqual(keys);
});

test("does not take an older file for a finished export that was lost", async () => {
  writeFileSync(file, "an older export\n".repeat(1000));
  await killAt(".partial");
  rmSync(`${file}.partial`);
  await expect(run()).rejects.toThrow("Delete it to start again");
  expect(linesOf(file)).toHaveLength(1000);
});

test("scans many pages at once, and stays exact and in order through failures between checkpoints", async () => {
  const many = numbered(4000);
  sandbox.createBucket(Bucket, many, { quirks: { shortPages: 20 } });
  sandbox.latencyMs = 10;
  for (const stopAt of [500, 1500, 3000]) {
    const onProgress = ({ items }: { items: number }) => {
      if (items > stopAt) throw new Error("stopped");
    };
    await expect(run({ onProgress, checkpointMs: 100 })).rejects.toThrow("stopped");
  }
  expect(await run()).toBe(4000);
  expect(linesOf(file).map((line) => JSON.parse(line).Key)).toEqual(many);
  expect(sandbox.peakInFlight).toBeGreaterThan(4);
});

test("fails where another run writes to the same file, and the next run starts over", async () => {
  const onProgress = () => appendFileSync(`${file}.partial`, '{"Key":"of another run"}\n');
  await expect(run({ onProgress })).rejects.toThrow("Run one export at a time");
  expect(await run()).toBe(50);
  expect(linesOf(file).map((line) => JSON.parse(line).Key)).toEqual(keys);
});

test("fails where S3 does, and puts no file in place", async () => {
  sandbox.fault = ({ index }) => (index > 0 ? DENIED : undefined);
  await expect(run()).rejects.toThrow("AccessDenied");
  expect(readdirSync(folder)).toEqual(["out.checkpoint", "out.partial"]);
  sandbox.fault = undefined;
  expect(await run()).toBe(50);
});

test("goes on from the checkpoint of a plain listing", async () => {
  const [{ items, cursor }] = await listObjects(sandbox.s3Client(), { Bucket }).pages().take(1).toArray();
  const written = items.map(({ Key }) => `${JSON.stringify({ Key })}\n`).join("");
  writeFileSync(`${file}.partial`, written);
  const checkpoint = { format: "ndjson", cursor, offset: Buffer.byteLength(written), rows: 10, done: false };
  writeFileSync(`${file}.checkpoint`, JSON.stringify(checkpoint));
  expect(await run()).toBe(50);
  expect(linesOf(file).map((line) => JSON.parse(line).Key)).toEqual(keys);
});

test("starts over as a plain listing on a server with another order", async () => {
  const others = [...numbered(30), "z/1", "z.txt"];
  sandbox.createBucket(Bucket, others, { quirks: { shortPages: 10, order: "directory" } });
  expect(await run()).toBe(32);
  expect(linesOf(file).map((line) => JSON.parse(line).Key)).toEqual(others);
});

test("writes versions and delete markers when asked, and keeps their checkpoint apart", async () => {
  const bucket = sandbox.createBucket(Bucket, [], { versioned: true });
  const version = bucket.put("a", { size: 5, lastModified: new Date(0), etag: "e" });
  const marker = bucket.delete("a");
  await run({ versions: true });
  expect(linesOf(file).map((line) => JSON.parse(line))).toMatchObject([
    { Key: "a", VersionId: marker, IsLatest: true, IsDeleteMarker: true },
    { Key: "a", VersionId: version, IsLatest: false, IsDeleteMarker: false, Size: 5 },
  ]);
  await run({ versions: true, format: "csv" });
  expect(linesOf(file).map((line) => line.replaceAll("'", ""))).toEqual([
    "\uFEFFKey,Size,LastModified,StorageClass,ETag,VersionId,IsLatest,IsDeleteMarker",
    `"a",,1970-01-01T00:00:01.000Z,,"","${marker}",true,true`,
    `"a",5,1970-01-01T00:00:00.000Z,STANDARD,"e","${version}",false,false`,
  ]);

  sandbox.createBucket(Bucket, keys, { quirks: { shortPages: 10 } });
  await failHalfWay();
  await expect(run({ versions: true })).rejects.toMatchObject({ code: "bad-cursor" });
});

test("takes the format from the file's name, unless it is given", async () => {
  const named = join(folder, "out.CSV");
  await run({ file: named });
  expect(linesOf(named)[0]).toBe("\uFEFFKey,Size,LastModified,StorageClass,ETag");
  await run({ file: named, format: "ndjson" });
  expect(JSON.parse(linesOf(named)[0]!).Key).toBe(keys[0]);
});

test("refuses an unknown format before it writes anything", async () => {
  await expect(run({ format: "json" })).rejects.toThrow('Expected format to be "ndjson" or "csv", got json');
  await expect(run({ file: undefined })).rejects.toThrow("Expected file to be a path");
  expect(readdirSync(folder)).toEqual([]);
});

test("resumes a CSV after a failure and a torn row, with one header", async () => {
  await failHalfWay({ format: "csv" });
  appendFileSync(`${file}.partial`, '"é000');
  expect(await run({ format: "csv" })).toBe(50);
  expect(linesOf(file).map((line) => line.split(",")[0])).toEqual(["\uFEFFKey", ...keys.map((key) => `"${key}"`)]);
});

test("refuses a checkpoint of another format, prefix or file, and loses nothing by it", async () => {
  const rows = await failHalfWay();
  await expect(run({ format: "csv" })).rejects.toThrow("is not that of a csv export");
  await expect(run({ Prefix: "other" })).rejects.toMatchObject({ code: "bad-cursor" });
  expect(linesOf(`${file}.partial`)).toHaveLength(rows);
  rmSync(`${file}.partial`);
  await expect(run()).rejects.toThrow("Delete it to start again");
});

test("a finished export is replaced by the next, even by an empty one", async () => {
  await run();
  expect([await run({ Prefix: "none" }), readFileSync(file, "utf8")]).toEqual([0, ""]);
});

test.each([
  ...["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1", "007", "1e5", "2024-01-02", "TRUE", "March-1", "'a"].map((key) => [
    key,
    `"'${key}"`,
  ]),
  ...["Mar 1 10:00 AM", "Friday, March 1st, 2024", "Sept 5 3 p.m.", "mon 1 jan", "Jan 1 2024 10:00 EST", "Okt-24"]
    .concat("März 2024", "janv.-24")
    .map((key) => [key, `"'${key}"`]),
  ...["out/part-1.csv", "march/2024.txt", "May"].map((key) => [key, `"${key}"`]),
  ["marketing/plan.txt", '"marketing/plan.txt"'],
  ['a,"b"\r\n=c', '"a,""b""\r\n=c"'],
])("keeps the key %j text in a spreadsheet", async (key, cell) => {
  sandbox.createBucket(Bucket).put(key, { size: 5, lastModified: new Date(0), etag: "1e10" });
  await run({ format: "csv" });
  expect(readFileSync(file, "utf8")).toBe(
    `\uFEFFKey,Size,LastModified,StorageClass,ETag\r\n${cell},5,1970-01-01T00:00:00.000Z,STANDARD,"'1e10"\r\n`,
  );
});
