import { once } from "node:events";
import { promisify } from "node:util";
import * as Plain from "@aws-sdk/client-dynamodb";
import dynalite from "dynalite";
import { connect } from "../../paging/dynamodb-scans.js";
import { sleep } from "../../seq/helpers.js";

const MAX_WRITES_IN_A_BATCH = 25;

export const keySchema = (...names: string[]): Plain.KeySchemaElement[] =>
  names.map((AttributeName, index) => ({ AttributeName, KeyType: index === 0 ? "HASH" : "RANGE" }));

export const attributeDefinitions = (types: Record<string, Plain.ScalarAttributeType>) =>
  Object.entries(types).map(([AttributeName, AttributeType]) => ({ AttributeName, AttributeType }));

/** Runs dynalite on loopback for the tests of one file. */
export function useDynalite() {
  const server = dynalite({ createTableMs: 0 });
  const clients: Plain.DynamoDBClient[] = [];
  const endpoint = (): string => `http://127.0.0.1:${server.address().port}`;

  function open(): Plain.DynamoDBClient {
    clients.push(connect(endpoint()));
    return clients.at(-1)!;
  }

  async function createTable(table: Plain.CreateTableInput, items: Record<string, Plain.AttributeValue>[]) {
    const client = open();
    const TableName = table.TableName!;
    await client.send(new Plain.CreateTableCommand({ ...table, BillingMode: "PAY_PER_REQUEST" }));
    const status = async () => (await client.send(new Plain.DescribeTableCommand({ TableName }))).Table!.TableStatus;
    while ((await status()) !== "ACTIVE") await sleep(1);
    for (let start = 0; start < items.length; start += MAX_WRITES_IN_A_BATCH) {
      const puts = items.slice(start, start + MAX_WRITES_IN_A_BATCH).map((Item) => ({ PutRequest: { Item } }));
      await client.send(new Plain.BatchWriteItemCommand({ RequestItems: { [TableName]: puts } }));
    }
    return TableName;
  }

  beforeAll(() => once(server.listen(0, "127.0.0.1"), "listening"));
  afterAll(async () => {
    for (const client of clients) client.destroy();
    await promisify(server.close.bind(server))();
  });
  return { endpoint, open, createTable };
}
