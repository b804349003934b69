import { randomUUID } from "node:crypto";
import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { fillTable } from "../../dev/servers/dynamodb.js";
import { migrateTable } from "../../recipes/migrate-table.js";
import { testOnServer } from "../dynamodb/on-a-server.js";
import { motoConfig } from "./clients.js";

describe("on moto", () => testOnServer(motoConfig));

// dynalite takes any two maps for different, so this cannot run there.
test("migrate-table's condition holds on unchanged attributes of every kind", async () => {
  const dynamodb = new DynamoDBClient(motoConfig());
  const TableName = randomUUID();
  const lines = { L: [{ M: { sku: { S: "a" } } }] };
  const row = { id: { N: "1" }, lines, tags: { SS: ["b", "a"] }, hash: { B: Uint8Array.of(1) }, gone: { NULL: true } };
  await fillTable(dynamodb, TableName, [row]);
  const backfill = (whole: any) => ({ ...whole, lineCount: { N: String(whole.lines.L.length) } });
  expect(await migrateTable(dynamodb, { TableName, job: "count", backfill, dryRun: false })).toMatchObject({
    updated: 1,
  });
  dynamodb.destroy();
});
