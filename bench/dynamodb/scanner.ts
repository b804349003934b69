// Reads the benchmark's table in one way, in a process of its own, and prints what that took.
import { setTimeout as sleep } from "node:timers/promises";
import {
  DynamoDBClient,
  paginateScan as paginatePlain,
  ScanCommand as PlainScanCommand,
} from "@aws-sdk/client-dynamodb";
import { DynamoDBDocumentClient, paginateScan, ScanCommand } from "@aws-sdk/lib-dynamodb";
import { parallelScanAsStream } from "@shelf/dynamodb-parallel-scan";
import { countItems, scanTable } from "aws-lazy-page/dynamodb";
import { configFor } from "../../dev/servers/config.js";

const TableName = "table";
/** The peers get as many segments as `scanTable` has requests in flight. */
const SEGMENTS = 16;
/** A serial scan keeps one pace, so its first pages tell it. */
const SERIAL_PAGES = 8;

const [name, port] = process.argv.slice(2);
const plain = new DynamoDBClient(configFor(Number(port)));
const client = DynamoDBDocumentClient.from(plain);

let rows = 0;
function use(row: Record<string, unknown>): void {
  if (row.pk !== undefined) rows++;
}

async function inSegments(read: (input: { TableName: string }) => Promise<void>): Promise<void> {
  const inputs = Array.from({ length: SEGMENTS }, (_, Segment) => ({ TableName, Segment, TotalSegments: SEGMENTS }));
  await Promise.all(inputs.map(read));
}

const SCANNERS = {
  async "SDK, serial"() {
    let pages = 0;
    for await (const { Items = [] } of paginateScan({ client }, { TableName })) {
      Items.forEach(use);
      if (++pages === SERIAL_PAGES) break;
    }
  },
  "SDK, in segments": () =>
    inSegments(async (input) => {
      for await (const { Items = [] } of paginateScan({ client }, input)) Items.forEach(use);
    }),
  async "@shelf/dynamodb-parallel-scan"() {
    const chunks = await parallelScanAsStream({ TableName }, { concurrency: SEGMENTS, chunkSize: 1000, client });
    for await (const chunk of chunks) (chunk as Record<string, unknown>[]).forEach(use);
  },
  async scanTable() {
    for await (const row of scanTable(client, new ScanCommand({ TableName }))) use(row);
  },
  async "scanTable, process"() {
    await scanTable(client, new ScanCommand({ TableName })).process(use, { onCheckpoint: () => undefined });
  },
  async "scanTable, filter and process in batches"() {
    await scanTable(client, new ScanCommand({ TableName }))
      .filter(Boolean)
      .process((batch) => batch.forEach(use), { batch: 25, onCheckpoint: () => undefined });
  },
  async "scanTable, slow consumer"() {
    for await (const row of scanTable(client, new ScanCommand({ TableName }))) {
      use(row);
      // Long enough for every segment to read as far ahead as it ever will.
      if (rows % 1_000_000 === 1) await sleep(2000);
    }
  },
  "SDK, in segments, plain client": () =>
    inSegments(async (input) => {
      for await (const { Items = [] } of paginatePlain({ client: plain }, input)) Items.forEach(use);
    }),
  async "scanTable, plain client"() {
    for await (const row of scanTable(plain, new PlainScanCommand({ TableName }))) use(row);
  },
  async "SDK, counting serially"() {
    for await (const { Count = 0 } of paginateScan({ client }, { TableName, Select: "COUNT" })) rows += Count;
  },
  async countItems() {
    rows = await countItems(client, new ScanCommand({ TableName }));
  },
} satisfies Record<string, () => Promise<void>>;

export type ScannerName = keyof typeof SCANNERS;

export interface Usage {
  rows: number;
  seconds: number;
  cpuSeconds: number;
  peakMb: number;
}

const [startedAt, cpuAtStart] = [performance.now(), process.cpuUsage()];
await SCANNERS[name as ScannerName]();
const { user, system } = process.cpuUsage(cpuAtStart);
const seconds = (performance.now() - startedAt) / 1000;
const peakMb = process.resourceUsage().maxRSS / 1024;
console.log(JSON.stringify({ rows, seconds, cpuSeconds: (user + system) / 1e6, peakMb } satisfies Usage));
plain.destroy();
