import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { devNull, tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { DeleteItemCommand, DynamoDBClient, PutItemCommand, ScanCommand } from "@aws-sdk/client-dynamodb";
import { listItems } from "aws-lazy-page";
import { configFor, CREDENTIALS } from "../../dev/servers/config.js";
import { fillTable, startDynalite } from "../../dev/servers/dynamodb.js";
import { migrateTable } from "../../recipes/migrate-table.js";

let server: Awaited<ReturnType<typeof startDynalite>>;
let dynamodb: DynamoDBClient;
let TableName: string;
let tables = 0;
beforeAll(async () => {
  server = await startDynalite();
  dynamodb = new DynamoDBClient(configFor(server.port));
});
afterAll(async () => {
  dynamodb.destroy();
  await server.close();
});

/** As doubles, all these keys are equal. */
const idOf = (row: number) => ({ N: `1${String(row).padStart(37, "0")}` });
async function fill(count: number) {
  TableName = `table-${++tables}`;
  const rows = Array.from({ length: count }, (_, row) => ({ id: idOf(row), name: { S: `Row ${row}` } }));
  await fillTable(dynamodb, TableName, rows);
}
const read = () => listItems(dynamodb, new ScanCommand({ TableName })).toArray();
const backfill = (row: any) => (row.lower ? undefined : { lower: { S: row.name.S.toLowerCase() } });
const run = (options = {}) =>
  migrateTable(dynamodb, { TableName, job: "lower", backfill, perSecond: 10_000, dryRun: false, ...options });

test("only counts unless it is told to write", async () => {
  await fill(30);
  const before = await read();
  expect(await run({ dryRun: undefined })).toMatchObject({ dryRun: true, scanned: 30, updated: 30, done: true });
  expect(await read()).toEqual(before);
});

test("takes the whole row back from backfill, and sets only what differs", async () => {
  await fill(3);
  expect(await run({ backfill: (row) => ({ ...row, added: { S: "x" } }) })).toMatchObject({ updated: 3 });
  expect((await read()).map(({ added }) => added)).toEqual(Array(3).fill({ S: "x" }));
  expect(await run({ backfill: (row) => row })).toMatchObject({ updated: 0 });
});

test.each([
  [() => ({ added: "x" }), "Expected added to be such as"],
  [(row) => ({ added: row.missing }), "got undefined"],
  [() => ({ id: { N: "-7" } }), "part of the key"],
  [(row) => void (row.added = { S: "x" }), "to return what it changes"],
])("a dry run refuses a backfill that could not be written (%#)", async (backfill, message) => {
  await fill(1);
  await expect(run({ backfill, dryRun: true })).rejects.toThrow(message);
});

test("updates each row once, in runs that stop inside the pages of several segments", async () => {
  await fill(330);
  const runs: Awaited<ReturnType<typeof run>>[] = [];
  while (!runs.at(-1)?.done) {
    let rows = 0;
    const limit = { onProgress: ({ items }: any) => (rows = items), stopWhen: () => rows >= 40 };
    runs.push(await run({ ...limit, segments: 3, cursor: runs.at(-1)?.cursor }));
  }
  const total = (field: "scanned" | "updated") => runs.reduce((sum, each) => sum + each[field], 0);
  expect([runs.length > 5, total("scanned"), total("updated")]).toEqual([true, 330, 330]);
  expect((await read()).filter((row) => row.lower?.S === row.name.S!.toLowerCase())).toHaveLength(330);
});

test("neither brings back a deleted row nor overwrites a newer write", async () => {
  await fill(3);
  const newer = { id: idOf(1), name: { S: "Newer" } };
  const seen: string[] = [];
  async function shout(row: any) {
    seen.push(row.name.S);
    if (row.name.S === "Row 0") await dynamodb.send(new DeleteItemCommand({ TableName, Key: { id: row.id } }));
    if (row.name.S === "Row 1") await dynamodb.send(new PutItemCommand({ TableName, Item: newer }));
    row.name.S += "!";
    return { name: row.name };
  }
  expect(await run({ backfill: shout })).toMatchObject({ scanned: 3, updated: 2, done: true });
  expect((await read()).map(({ name }) => name.S).sort()).toEqual(["Newer!", "Row 2!"]);
  expect(seen.sort()).toEqual(["Newer", "Row 0", "Row 1", "Row 2"]);
});

test.each([
  ["erased", { id: idOf(0) }, { id: idOf(0) }],
  ["changed", { id: idOf(0), name: { S: "New" } }, { id: idOf(0), name: { S: "New" }, lower: { S: "new" } }],
  [
    "forbidden",
    { id: idOf(0), name: { S: "Row 0" }, optOut: { BOOL: true } },
    { id: idOf(0), name: { S: "Row 0" }, optOut: { BOOL: true } },
  ],
])("writes nothing that it derived from an attribute that was %s after the Scan", async (_, Item: any, expected) => {
  await fill(1);
  let calls = 0;
  async function racing(row: any) {
    if (++calls === 1) await dynamodb.send(new PutItemCommand({ TableName, Item }));
    return row.name && !("optOut" in row) ? backfill(row) : undefined;
  }
  await run({ backfill: racing });
  expect(await read()).toEqual([expected]);
});

test("a write to an attribute that backfill never read is no conflict", async () => {
  await fill(1);
  let calls = 0;
  async function racing(row: any) {
    const Item = { id: row.id, name: row.name, views: { N: String(++calls) } };
    await dynamodb.send(new PutItemCommand({ TableName, Item }));
    return backfill(row);
  }
  expect([(await run({ backfill: racing })).updated, calls]).toEqual([1, 1]);
});

test("fails on a row that always changes first, with a checkpoint before it", async () => {
  await fill(1);
  let writes = 0;
  let cursor: string | undefined;
  async function contested({ id }: any) {
    await dynamodb.send(new PutItemCommand({ TableName, Item: { id, name: { S: `Write ${++writes}` } } }));
    return { name: { S: "lost" } };
  }
  const failing = run({ backfill: contested, onCheckpoint: (saved: string) => (cursor = saved) });
  await expect(failing).rejects.toMatchObject({ name: "ConditionalCheckFailedException" });
  expect(await run({ cursor })).toMatchObject({ updated: 1, done: true });
});

test("keeps to its pace", async () => {
  await fill(10);
  const started = performance.now();
  await run({ perSecond: 20, segments: 1 });
  expect(performance.now() - started).toBeGreaterThan(8.5 * 50);
});

test("refuses the cursor of a dry run, or of another job or table", async () => {
  await fill(2);
  const dry = await run({ dryRun: true });
  await expect(run({ cursor: dry.cursor })).rejects.toMatchObject({ code: "bad-cursor" });
  const { cursor } = await run();
  await expect(run({ cursor, job: "other" })).rejects.toMatchObject({ code: "bad-cursor" });
  expect(await run({ cursor, segments: 5 })).toMatchObject({ scanned: 0, done: true });
  await fill(2);
  await expect(run({ cursor })).rejects.toMatchObject({ code: "bad-cursor" });
});

test.each<[object, string]>([
  [{ segments: 0 }, "segments to be a whole number"],
  [{ segments: "4" }, "segments to be a whole number"],
  [{ job: undefined }, "Expected job to be a name"],
  [{ perSecond: 0 }, "perSecond"],
])("refuses %p", (options, message) => expect(run(options)).rejects.toThrow(message));

test("the command misses no row when it is killed and run again", async () => {
  await fill(330);
  const folder = mkdtempSync(join(tmpdir(), "migrate-"));
  const file = join(folder, "checkpoint");
  const env = {
    AWS_ACCESS_KEY_ID: CREDENTIALS.accessKeyId,
    AWS_SECRET_ACCESS_KEY: CREDENTIALS.secretAccessKey,
    AWS_REGION: "us-east-1",
    AWS_ENDPOINT_URL: configFor(server.port).endpoint,
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    AWS_EC2_METADATA_DISABLED: "true",
  };
  const line = `--import tsx demo/recipe.ts migrate-table --aws --table ${TableName} --set tier=free --write --file`;
  const start = () =>
    spawn(process.execPath, [...line.split(" "), file], { env, cwd: join(__dirname, "../.."), stdio: "ignore" });
  const migrated = async () => (await read()).filter(({ tier }) => tier?.S === "free").length;

  const first = start();
  const exit = once(first, "exit");
  while (!existsSync(file) && first.exitCode === null) await sleep(5);
  first.kill("SIGKILL");
  expect(await exit).toEqual([null, "SIGKILL"]);
  expect(await migrated()).toBeLessThan(330);

  expect(await once(start(), "exit")).toEqual([0, null]);
  expect([await migrated(), readdirSync(folder)]).toEqual([330, []]);
  rmSync(folder, { recursive: true });
});
