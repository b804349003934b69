// DynamoDB in this process, by dynalite.
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import {
  BatchWriteItemCommand,
  CreateTableCommand,
  DescribeTableCommand,
  type AttributeValue,
  type DynamoDBClient,
} from "@aws-sdk/client-dynamodb";
import { seq } from "aws-lazy-page";
import dynalite from "dynalite";

const MAX_WRITES_A_BATCH = 25;

export async function startDynalite(): Promise<{ port: number; close(): Promise<void> }> {
  const server = dynalite({ createTableMs: 0 });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = (): Promise<void> =>
    new Promise((resolve) => {
      server.close(() => resolve());
      server.closeAllConnections();
    });
  return { port: (server.address() as AddressInfo).port, close };
}

/** Makes a table whose key is the number `id`. */
export async function fillTable(
  client: DynamoDBClient,
  TableName: string,
  rows: Record<string, AttributeValue>[],
): Promise<void> {
  await client.send(
    new CreateTableCommand({
      TableName,
      BillingMode: "PAY_PER_REQUEST",
      AttributeDefinitions: [{ AttributeName: "id", AttributeType: "N" }],
      KeySchema: [{ AttributeName: "id", KeyType: "HASH" }],
    }),
  );
  while ((await client.send(new DescribeTableCommand({ TableName }))).Table?.TableStatus !== "ACTIVE") await sleep(1);
  const puts = seq(rows).map((Item) => ({ PutRequest: { Item } }));
  for await (const batch of puts.batch(MAX_WRITES_A_BATCH)) {
    await client.send(new BatchWriteItemCommand({ RequestItems: { [TableName]: batch } }));
  }
}
