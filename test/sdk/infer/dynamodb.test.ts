// Query and Scan on dynalite, whose cursors inside a page are the last item's key.
import * as Plain from "@aws-sdk/client-dynamodb";
import * as Documents from "@aws-sdk/lib-dynamodb";
import { listItems } from "aws-lazy-page";
import { range } from "../../seq/helpers.js";
import { expectEveryCursorToResume } from "../helpers.js";
import { attributeDefinitions, keySchema, useDynalite } from "./dynalite.js";

const ROWS = 10;
const PAGE_SIZE = 4;
const NAMES = range(ROWS).map((row) => `row ${row}`);
/** Bytes that are no UTF-8. */
const ID = Uint8Array.of(0, 255, 128);
/** As doubles, all the numbers of `large` are equal, and so are those of `fine`. */
const NUMBERS = {
  small: (row: number) => `${row}.5`,
  large: (row: number) => `123456789012345678901234567890123456${10 + row}`,
  fine: (row: number) => `1.0000000000000000000000000000000000${10 + row}1`,
};

const dynamo = useDynalite();
const { open } = dynamo;
let plain: Plain.DynamoDBClient;

function createTable(TableName: string, numberOf: (row: number) => string): Promise<string> {
  const table: Plain.CreateTableInput = {
    TableName,
    AttributeDefinitions: attributeDefinitions({ id: "B", at: "N", state: "S", rank: "N" }),
    KeySchema: keySchema("id", "at"),
    GlobalSecondaryIndexes: [
      { IndexName: "byState", KeySchema: keySchema("state", "rank"), Projection: { ProjectionType: "ALL" } },
    ],
  };
  // Several rows share each key of the index.
  const items = NAMES.map((title, row) => ({
    id: { B: ID },
    at: { N: numberOf(row) },
    state: { S: "pending" },
    rank: { N: `${row % 3}` },
    title: { S: title },
  }));
  return dynamo.createTable(table, items);
}

beforeAll(async () => {
  plain = open();
  for (const [name, numberOf] of Object.entries(NUMBERS)) await createTable(name, numberOf);
});

const documents = (unmarshallOptions = {}) => Documents.DynamoDBDocumentClient.from(open(), { unmarshallOptions });
const KINDS = {
  plain: () => ({ client: plain, sdk: Plain, id: { B: ID }, pending: { S: "pending" } }),
  document: () => ({ client: documents(), sdk: Documents, id: ID, pending: "pending" }),
  wrapNumbers: () => ({ ...KINDS.document(), client: documents({ wrapNumbers: true }) }),
  "wrapNumbers: String": () => ({ ...KINDS.document(), client: documents({ wrapNumbers: String }) }),
};
const titleOf = ({ title }): string => title.S ?? title;

const byId = ({ id }) => ({ KeyConditionExpression: "id = :id", ExpressionAttributeValues: { ":id": id } });
const isPending = ({ pending }) => ({
  ExpressionAttributeNames: { "#s": "state" },
  ExpressionAttributeValues: { ":s": pending },
});
const byState = (kind) => ({ IndexName: "byState", KeyConditionExpression: "#s = :s", ...isPending(kind) });

const COMMANDS = {
  scan: (kind, TableName) => new kind.sdk.ScanCommand({ TableName }),
  query: (kind, TableName) => new kind.sdk.QueryCommand({ TableName, ...byId(kind) }),
  "backward query": (kind, TableName) =>
    new kind.sdk.QueryCommand({ TableName, ...byId(kind), ScanIndexForward: false }),
  "scan of an index": (kind, TableName) => new kind.sdk.ScanCommand({ TableName, IndexName: "byState" }),
  "backward query of an index": (kind, TableName) =>
    new kind.sdk.QueryCommand({ TableName, ...byState(kind), ScanIndexForward: false }),
};

describe.each(Object.keys(KINDS))("%s", (kindName) => {
  const cases = Object.keys(COMMANDS).flatMap((command) => Object.keys(NUMBERS).map((table) => [command, table]));

  test.each(cases)(
    "a %s with %s numbers goes on just after any row, and reads none twice",
    async (commandName, table) => {
      const kind = KINDS[kindName]();
      const list = (options) =>
        listItems(kind.client, COMMANDS[commandName](kind, table), { pageSize: PAGE_SIZE, ...options });
      const rows: any[] = await list({}).withCursors().toArray();
      const titles = rows.map(({ item }) => titleOf(item));
      expect(titles.toSorted()).toEqual(NAMES);

      // Inside the first page, at its end, and inside the last, which has no key of its own.
      for (const row of [1, 3, 8]) {
        const pages = await list({ cursor: rows[row].cursor }).pages().toArray();
        const fetched = pages.flatMap(({ response }: any) => response.Items.map(titleOf));
        expect(fetched).toEqual(titles.slice(row + 1));
      }
    },
  );

  test.each([
    ["a projection that leaves the key out", { ProjectionExpression: "title", Limit: PAGE_SIZE }],
    ["a projection with half of the key", { ProjectionExpression: "title, id", Limit: PAGE_SIZE }],
    ["a first and only page", {}],
  ])("%s resumes by digests", async (_, input) => {
    const { client, sdk } = KINDS[kindName]();
    const list = (options) => listItems(client, new sdk.ScanCommand({ TableName: "fine", ...input }), options);
    expect(await expectEveryCursorToResume(list, titleOf)).toEqual(NAMES);
  });
});

test.each(["filter", "index"])(
  "work that takes each row out of the %s, and changes the item, misses none",
  async (way) => {
    const TableName = await createTable(`work-${way}`, NUMBERS.small);
    const kind = KINDS.document();
    const command: any =
      way === "index"
        ? new Documents.QueryCommand({ TableName, ...byState(kind) })
        : new Documents.ScanCommand({ TableName, FilterExpression: "#s = :s", ...isPending(kind) });
    const done: string[] = [];
    async function finish(item): Promise<void> {
      item.state = "done";
      await kind.client.send(new Documents.PutCommand({ TableName, Item: item }));
      item.at = 99;
      done.push(item.title);
    }

    let cursor: string | undefined;
    for (let run = 0; run < ROWS; run++) {
      for await (const row of listItems(kind.client, command, { pageSize: PAGE_SIZE, cursor }).withCursors().take(3)) {
        await finish(row.item);
        cursor = row.cursor;
      }
    }
    expect(done.toSorted()).toEqual(NAMES);
  },
);

test("a document command is not changed, and its middleware sees each page", async () => {
  const command = new Documents.ScanCommand({ TableName: "small", Limit: PAGE_SIZE });
  const starts: unknown[] = [];
  const note = (next) => (args) => (starts.push(args.input.ExclusiveStartKey?.at), next(args));
  command.middlewareStack.add(note, { name: "note", override: true });
  const client = documents();
  await client.send(command);
  expect(await listItems(client, command).toArray()).toHaveLength(ROWS);
  expect((await client.send(command)).Items).toHaveLength(PAGE_SIZE);
  expect(starts).toEqual([undefined, undefined, 3.5, 7.5, undefined]);
});
