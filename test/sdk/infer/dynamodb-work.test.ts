// Work on a table that changes, on dynalite: runs that stop, web pages, parallel segments and a worker that is killed.
import { fork } from "node:child_process";
import { on, once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DeleteItemCommand, PutItemCommand } from "@aws-sdk/client-dynamodb";
import { range } from "../../seq/helpers.js";
import { attributeDefinitions, keySchema, useDynalite } from "./dynalite.js";
import { KINDS, numberOf, tableOn } from "./migration.js";

const ROWS = range(200);
const dynamo = useDynalite();
const sorted = (numbers: Iterable<number>) => [...numbers].sort((a, b) => a - b);
let tables = 0;

function createTable(rows: number[], idOf = (row: number) => `customer ${row % 40}`): Promise<string> {
  const table = {
    TableName: `table-${++tables}`,
    KeySchema: keySchema("id", "at"),
    AttributeDefinitions: attributeDefinitions({ id: "S", at: "N" }),
  };
  const items = rows.map((row) => ({ id: { S: idOf(row) }, at: { N: `${row}` }, state: { S: "pending" } }));
  return dynamo.createTable(table, items);
}

describe.each(KINDS)("the %s client", (kind) => {
  const openTable = (TableName: string) => tableOn(dynamo.open(), kind, TableName);

  /** Runs `process` again and again, each time stopping after 17 calls, which is mostly inside a page. */
  async function workInShortRuns(list, finish): Promise<number> {
    let cursor: string | undefined;
    for (let runs = 1; ; runs++) {
      let calls = 0;
      const count = (item) => (calls++, finish(item));
      const result = await list({ cursor }).process(count, { concurrency: 4, stopWhen: () => calls >= 17 });
      if (result.done) return runs;
      cursor = result.cursor;
    }
  }

  test.each([
    ["pages of 30", 30],
    ["a first and only page", undefined],
  ])("work that takes each row out of the filter does 200 of 200, over %s", async (_, pageSize) => {
    const table = openTable(await createTable(ROWS));
    const finished: number[] = [];
    const runs = await workInShortRuns(
      (options) => table.pending({ ...options, pageSize }),
      (item) => table.finish(item).then(() => finished.push(numberOf(item))),
    );
    expect(sorted(finished)).toEqual(ROWS);
    expect(await table.pending().toArray()).toEqual([]);
    expect(runs).toBeGreaterThan(10);
  });

  test("the segments of a parallel Scan share one cursor, and do each row once", async () => {
    const table = openTable(await createTable(ROWS));
    const finished: number[] = [];
    const segments = new Set();
    const runs = await workInShortRuns(
      (options) => table.segments(table.isPending, options),
      async ({ source, item }) => {
        await table.finish(item);
        finished.push(numberOf(item));
        segments.add(source);
      },
    );
    expect(sorted(finished)).toEqual(ROWS);
    expect(segments.size).toBe(4);
    expect(runs).toBeGreaterThan(10);
  });

  describe.each([
    ["inside a page", { Limit: 40 }, 25],
    ["inside a first and only page", {}, 0],
    [
      "under a projection without the key",
      { Limit: 40, ProjectionExpression: "#a", ExpressionAttributeNames: { "#a": "at" } },
      0,
    ],
  ])("a web page of 25 rows that ends %s", (_, input, firstFetched) => {
    const keyOf = (at: number) => ({ id: { S: "one" }, at: { N: `${at}` } });

    test.each([
      ["an earlier row is added", (TableName) => new PutItemCommand({ TableName, Item: keyOf(3.5) })],
      ["an earlier row is deleted", (TableName) => new DeleteItemCommand({ TableName, Key: keyOf(3) })],
      ["its last row is deleted", (TableName) => new DeleteItemCommand({ TableName, Key: keyOf(24) })],
    ])("is followed by the next 25 when %s", async (_, change) => {
      const TableName = await createTable(range(60), () => "one");
      const table = openTable(TableName);
      const list = (cursor?: string) => table.query("one", input, { cursor });

      const first = await list().takePage(25);
      await dynamo.open().send(change(TableName) as PutItemCommand);
      const second = await list(first.cursor).takePage(25);
      const third = await list(second.cursor).takePage(25);
      expect([first, second, third].map(({ items }) => items.length)).toEqual([25, 25, 10]);
      expect([first, second, third].flatMap(({ items }) => items.map(numberOf))).toEqual(range(60));
      expect(third.cursor).toBeUndefined();

      // Only where the key is known is nothing read twice.
      const [{ response }]: any[] = await list(first.cursor).pages().take(1).toArray();
      expect(numberOf(response.Items[0])).toBe(firstFetched);
    });
  });

  test.each(["scan", "segments"])("a worker that is killed twice during a %s misses no row", async (listing) => {
    const TableName = await createTable(ROWS);
    const folder = mkdtempSync(join(tmpdir(), "migration-"));
    const finished = () => readFileSync(join(folder, "finished"), "utf8").trim().split("\n").map(Number);

    function startWorker(callsBeforeHang: number) {
      const args = [dynamo.endpoint(), kind, TableName, listing, folder, String(callsBeforeHang)];
      return fork(join(__dirname, "migration-worker.ts"), args, { execArgv: ["--import", "tsx"], env: process.env });
    }

    async function killMidway(): Promise<void> {
      const worker = startWorker(35);
      const exit = once(worker, "exit");
      const finishedRows = on(worker, "message", { close: ["exit"] });
      for (let laterRows = 0; laterRows < 15; laterRows++) await finishedRows.next();
      worker.kill("SIGKILL");
      expect(await exit).toEqual([null, "SIGKILL"]);
    }

    try {
      await killMidway();
      await killMidway();
      const beforeLastRun = finished().length;
      expect(await openTable(TableName).pending().toArray()).not.toEqual([]);

      expect(await once(startWorker(Infinity), "exit")).toEqual([0, null]);
      expect(sorted(new Set(finished()))).toEqual(ROWS);
      expect(await openTable(TableName).pending().toArray()).toEqual([]);
      // It went on from a checkpoint, not from the start.
      expect(finished().length - beforeLastRun).toBeLessThan(ROWS.length);
    } finally {
      rmSync(folder, { recursive: true });
    }
  });
});
