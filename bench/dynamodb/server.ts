// The benchmark's table, in a process of its own. Its argument is a `BenchTable`, in JSON.
import { setTimeout as sleep } from "node:timers/promises";
import { MeteredTable } from "../../dev/dynamodb/metered-table.js";
import { makeRows, type RowShape } from "../../dev/dynamodb/rows.js";
import { serve } from "../../dev/dynamodb/serve.js";

export interface BenchTable {
  shape: RowShape;
  megabytes: number;
  latencyMs: number;
}

/** Enough that no page of all but the smallest rows holds one twice. */
const DISTINCT_ROWS = 5000;

const { shape, megabytes, latencyMs } = JSON.parse(process.argv[2]!) as BenchTable;
const table = new MeteredTable(makeRows(shape, DISTINCT_ROWS), DISTINCT_ROWS);
table.rowCount = Math.floor((DISTINCT_ROWS * megabytes * 2 ** 20) / table.bytes);

const { port, close } = await serve(async (operation, request) => {
  const latency = sleep(operation === "DescribeTable" ? latencyMs / 10 : latencyMs);
  const { status, body } = table.answer(operation, request);
  const bytes = Buffer.from(body);
  await latency;
  return { status, body: bytes };
});
process.on("disconnect", close);
process.send?.({ port, rows: table.rowCount });
