import { fork } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { exportInventory } from "../../recipes/export-inventory.js";
import { sandboxConfig, startSandbox, type Sandbox } from "../../dev/sandbox/index.js";
import { DENIED, numbered } from "./helpers.js";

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

const run = (options = {}) => exportInventory(sandbox.s3Client(), { Bucket, file, ...options });
const linesOf = (path: string) => readFileSync(path, "utf8").split(/\r?\n/).slice(0, -1);

async function failAtThirdPage(options = {}) {
  sandbox.fault = ({ index }) => (index === 2 ? DENIED : undefined);
  await expect(run(options)).rejects.toThrow("AccessDenied");
}

/** An export takes seven steps: a checkpoint for each of five pages, the file's rename and the checkpoint's removal. */
async function killAfter(steps: number) {
  const order = { settings: sandboxConfig(sandbox.endpoint), options: { Bucket, file }, steps };
  const child = fork(join(__dirname, "export-child.ts"), [JSON.stringify(order)], { execArgv: ["--import", "tsx"] });
  const exit = once(child, "exit");
  await Promise.race([once(child, "message"), exit]);
  child.kill("SIGKILL");
  expect(await exit).toEqual([null, "SIGKILL"]);
}

test("writes each object once across a kill -9 between a page and its checkpoint", async () => {
  await killAfter(2);
  expect([linesOf(`${file}.partial`).length, existsSync(file)]).toEqual([30, false]);

  sandbox.clearLog();
  expect(await run()).toBe(50);
  expect(linesOf(file).map((line) => JSON.parse(line).Key)).toEqual(keys);
  expect(sandbox.requests.at(-3)?.params.StartAfter).toBe(keys[19]);
  expect(readdirSync(folder)).toEqual(["out"]);
});

test.each([
  ["before", 5],
  ["after", 6],
])("keeps a finished export across a kill -9 just %s its rename", async (_, steps) => {
  writeFileSync(file, "an older export\n");
  await killAfter(steps);
  sandbox.clearLog();
  await expect(run({ format: "csv" })).rejects.toThrow("is not that of a csv export");
  await expect(run({ Prefix: "other" })).rejects.toMatchObject({ code: "bad-cursor" });
  expect([await run(), sandbox.requestCount, readdirSync(folder)]).toEqual([50, 0, ["out"]]);
  expect(linesOf(file).map((line) => JSON.parse(line).Key)).toEqual(keys);
});

test("does not take an older file for a finished export that was lost", async () => {
  writeFileSync(file, "an older export\n".repeat(1000));
  await killAfter(5);
  rmSync(`${file}.partial`);
  await expect(run()).rejects.toThrow("Delete it to start again");
  expect(linesOf(file)).toHaveLength(1000);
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
  expect(readdirSync(folder)).toEqual([]);
});

test("resumes a CSV after a failure and a torn row, with one header", async () => {
  await failAtThirdPage({ format: "csv" });
  appendFileSync(`${file}.partial`, '"é000');
  expect(await run({ format: "csv" })).toBe(50);
  expect(linesOf(file).map((line) => line.split(",")[0])).toEqual(["\uFEFFKey", ...keys.map((key) => `"${key}"`)]);
});

test("refuses a checkpoint of another format, prefix or file, and loses nothing by it", async () => {
  await failAtThirdPage();
  await expect(run({ format: "csv" })).rejects.toThrow("is not that of a csv export");
  await expect(run({ Prefix: "other" })).rejects.toMatchObject({ code: "bad-cursor" });
  expect(linesOf(`${file}.partial`)).toHaveLength(20);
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
  ["marketing/plan.txt", '"marketing/plan.txt"'],
  ['a,"b"\r\n=c', '"a,""b""\r\n=c"'],
])("keeps the key %j text in a spreadsheet", async (key, cell) => {
  sandbox.createBucket(Bucket).put(key, { size: 5, lastModified: new Date(0), etag: "1e10" });
  await run({ format: "csv" });
  expect(readFileSync(file, "utf8")).toBe(
    `\uFEFFKey,Size,LastModified,StorageClass,ETag\r\n${cell},5,1970-01-01T00:00:00.000Z,STANDARD,"'1e10"\r\n`,
  );
});
