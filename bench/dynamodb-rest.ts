// The rest of aws-lazy-page/dynamodb beside what a user would write, and the heap of a large scan.
import {
  BatchGetCommand,
  BatchWriteCommand,
  DynamoDBDocumentClient,
  PutCommand,
  QueryCommand,
} from "@aws-sdk/lib-dynamodb";
import { capacityPlugin, queryPage, sendBatch } from "aws-lazy-page/dynamodb";
import { MeteredTable } from "../dev/dynamodb/metered-table.js";
import { makeRows } from "../dev/dynamodb/rows.js";
import { inProcessClient } from "../dev/dynamodb/serve.js";
import { measure } from "./dynamodb/measure.js";
import type { ScannerName } from "./dynamodb/scanner.js";
import { figure, printRow, printTable, quick } from "./figures.js";
import { race } from "./race.js";

const TableName = "table";
const CALLS = quick ? 5 : 200;

const table = new MeteredTable(makeRows("nested orders", 1000), 1_000_000);
const connect = (): DynamoDBDocumentClient =>
  DynamoDBDocumentClient.from(inProcessClient((operation, request) => table.answer(operation, request)));
const [client, pacedClient] = [connect(), connect()];
pacedClient.middlewareStack.use(capacityPlugin({ writeUnits: 1e9 }));

const Keys = Array.from({ length: CALLS * 100 }, (_, index) => ({ pk: `row-${index}` }));
const puts = Keys.slice(0, CALLS * 25).map((key) => ({
  PutRequest: { Item: { ...key, lines: [{ sku: "a", price: 1.5 }] } },
}));
const query = { TableName, KeyConditionExpression: "pk = :pk", ExpressionAttributeValues: { ":pk": "a" } };

const repeat = (call: (index: number) => Promise<unknown>) => async (): Promise<void> => {
  for (let index = 0; index < CALLS; index++) await call(index);
};
const part = <T>(list: T[], index: number, size: number): T[] => list.slice(index * size, (index + 1) * size);

/** A Relay page as it is often written: one row more is read, and each row's key is its cursor. */
async function pageByHand(size: number): Promise<unknown> {
  const { Items = [] } = await client.send(new QueryCommand({ ...query, Limit: size + 1 }));
  const cursorOf = ({ pk }: Record<string, unknown>): string =>
    Buffer.from(JSON.stringify({ pk })).toString("base64url");
  return { edges: Items.slice(0, size).map((node) => ({ node, cursor: cursorOf(node) })), more: Items.length > size };
}

const PAIRS: Record<string, (() => Promise<void>)[]> = {
  "sendBatch, writes": [
    repeat((index) => client.send(new BatchWriteCommand({ RequestItems: { [TableName]: part(puts, index, 25) } }))),
    async () => void (await sendBatch(client, new BatchWriteCommand({ RequestItems: { [TableName]: puts } }))),
  ],
  "sendBatch, gets": [
    repeat((index) =>
      client.send(new BatchGetCommand({ RequestItems: { [TableName]: { Keys: part(Keys, index, 100) } } })),
    ),
    async () => void (await sendBatch(client, new BatchGetCommand({ RequestItems: { [TableName]: { Keys } } }))),
  ],
  "queryPage of 25": [
    repeat(() => pageByHand(25)),
    repeat(() => queryPage(client, new QueryCommand(query), { first: 25 })),
  ],
  "queryPage of 250": [
    repeat(() => pageByHand(250)),
    repeat(() => queryPage(client, new QueryCommand(query), { first: 250 })),
  ],
  "a put under capacityPlugin": [client, pacedClient].map((sender) =>
    repeat((index) => sender.send(new PutCommand({ TableName, Item: Keys[index] }))),
  ),
};

printTable("Microseconds a request, with no network", ["Work", "By hand", "aws-lazy-page", "Ratio"]);
for (const [work, contenders] of Object.entries(PAIRS)) {
  const [byHand = NaN, ours = NaN] = await race(contenders, quick ? 1 : 5);
  printRow([work, figure((byHand * 1000) / CALLS), figure((ours * 1000) / CALLS), figure(ours / byHand, 2)]);
}

async function printScans(megabytes: number, names: ScannerName[]): Promise<void> {
  const orders = { shape: "nested orders", megabytes, latencyMs: 70 } as const;
  const usages = await measure(orders, names, ["--max-old-space-size=256"]);
  usages.forEach(({ rows, seconds, peakMb }, index) =>
    printRow([names[index]!, figure(megabytes), figure(rows / seconds), figure(peakMb)]),
  );
}

printTable("Nested orders, 70 ms a request, in a heap of 256 MB", ["Scanner", "MB", "Rows a second", "Peak RSS, MB"]);
await printScans(quick ? 2 : 60, [
  "SDK, counting serially",
  "countItems",
  "SDK, in segments, plain client",
  "scanTable, plain client",
  "scanTable, process",
  "scanTable, filter and process in batches",
]);
await printScans(quick ? 2 : 2048, ["scanTable, slow consumer"]);
