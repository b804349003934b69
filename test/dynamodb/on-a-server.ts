// What must hold on a real implementation of DynamoDB. It runs on dynalite with the unit tests, and on moto too.
import { randomUUID } from "node:crypto";
import * as Plain from "@aws-sdk/client-dynamodb";
import * as Document from "@aws-sdk/lib-dynamodb";
import { countItems, queryPage, scanTable, sendBatch } from "aws-lazy-page/dynamodb";
import { wait } from "./helpers.js";

const ROWS = 60;
const range = (count: number) => Array.from({ length: count }, (_, index) => index);
const sorted = (numbers: number[]) => numbers.toSorted((a, b) => a - b);
const keySchema = (...names: string[]) =>
  names.map((AttributeName, index) => ({ AttributeName, KeyType: index === 0 ? "HASH" : "RANGE" }) as const);

/** The table's and the index's keys are reserved words. As doubles, all the sort keys are equal. */
const rowOf = (n: number) => ({
  group: { S: n < 24 ? "large" : `small ${n % 12}` },
  order: { N: `1.${String(n).padStart(19, "0")}1` },
  status: { S: n % 2 === 0 ? "even" : "odd" },
  rank: { B: Uint8Array.of(200 - n) },
  n: { N: String(n) },
  third: { BOOL: n % 3 === 0 },
});
const nOf = (row: any): number => Number(row.n.N ?? row.n);

export function testOnServer(settings: () => Plain.DynamoDBClientConfig): void {
  let plain: Plain.DynamoDBClient;
  let TableName: string;

  async function createTable(types: Record<string, Plain.ScalarAttributeType>, table: object): Promise<string> {
    const TableName = randomUUID();
    const AttributeDefinitions = Object.entries(types).map(([AttributeName, AttributeType]) => ({
      AttributeName,
      AttributeType,
    }));
    await plain.send(
      new Plain.CreateTableCommand({
        TableName,
        BillingMode: "PAY_PER_REQUEST",
        AttributeDefinitions,
        ...table,
      } as any),
    );
    while ((await plain.send(new Plain.DescribeTableCommand({ TableName }))).Table!.TableStatus !== "ACTIVE")
      await wait(1);
    return TableName;
  }

  beforeAll(async () => {
    plain = new Plain.DynamoDBClient(settings());
    const index = {
      IndexName: "by-status",
      KeySchema: keySchema("status", "rank"),
      Projection: { ProjectionType: "ALL" },
    };
    TableName = await createTable(
      { group: "S", order: "N", status: "S", rank: "B" },
      { KeySchema: keySchema("group", "order"), GlobalSecondaryIndexes: [index] },
    );
    const puts = range(ROWS).map((n) => ({ PutRequest: { Item: rowOf(n) } }));
    await sendBatch(plain, new Plain.BatchWriteItemCommand({ RequestItems: { [TableName]: puts } }));
  });
  afterAll(() => plain.destroy());

  describe.each(["plain", "document"])("with the %s client", (kind) => {
    const isPlain = kind === "plain";
    const sdk: any = isPlain ? Plain : Document;
    const client = (): any => (isPlain ? plain : Document.DynamoDBDocumentClient.from(plain));
    const value = (type: string, held: unknown) => (isPlain ? { [type]: held } : held);

    describe.each([undefined, "by-status"])("on the index %s", (IndexName) => {
      const scan = (rest = {}) => new sdk.ScanCommand({ TableName, IndexName, ...rest });

      test.each([[{}], [{ ProjectionExpression: "n" }]])(
        "a scan of %j in short runs gives each row once",
        async (input) => {
          const rows: any[] = [];
          let run: any = {};
          for (let runs = 0; !run.done; runs++) {
            const until = rows.length + 13;
            const options = { cursor: run.cursor, segments: 3 + runs, pageSize: runs % 2 ? 5 : undefined };
            run = await scanTable(client(), scan(input), options).process((row) => rows.push(row), {
              stopWhen: () => rows.length >= until,
            });
          }
          expect(sorted(rows.map(nOf))).toEqual(range(ROWS));
          expect(Object.keys(rows[0])).toHaveLength("ProjectionExpression" in input ? 1 : 6);
        },
      );

      test("a scan that is killed misses no row, from whichever checkpoint it goes on", async () => {
        const done: number[] = [];
        const checkpoints: [cursor: string, done: number[]][] = [];
        await scanTable(client(), scan(), { segments: 4, pageSize: 6 }).process(
          (row) => wait(nOf(row) % 3).then(() => done.push(nOf(row))),
          { concurrency: 4, onCheckpoint: (cursor) => checkpoints.push([cursor, [...done]]) },
        );
        expect(checkpoints.length).toBeGreaterThan(2);
        for (const [cursor, doneThen] of checkpoints.filter((_, index) => index % 3 === 0)) {
          const rest = (await scanTable(client(), scan(), { cursor }).toArray()).map(nOf);
          expect(sorted([...new Set([...doneThen, ...rest])])).toEqual(range(ROWS));
        }
      });

      const query = (rest = {}) =>
        new sdk.QueryCommand({
          TableName,
          IndexName,
          KeyConditionExpression: "#key = :key",
          FilterExpression: "third = :no",
          ProjectionExpression: "#n",
          ExpressionAttributeNames: { "#key": IndexName ? "status" : "group", "#n": "n" },
          ExpressionAttributeValues: { ":key": value("S", IndexName ? "odd" : "large"), ":no": value("BOOL", false) },
          ...rest,
        });
      const inOrder = (
        IndexName
          ? range(ROWS)
              .filter((n) => n % 2)
              .reverse()
          : range(24)
      ).filter((n) => n % 3);

      test.each([true, false])("pages go both ways, with ScanIndexForward %s", async (ScanIndexForward) => {
        const expected = ScanIndexForward ? inOrder : inOrder.toReversed();
        const page = (options: object) => queryPage(client(), query({ ScanIndexForward }), options);
        const forwards = [await page({ first: 4 })];
        while (forwards.at(-1)!.pageInfo.hasNextPage)
          forwards.push(await page({ first: 4, after: forwards.at(-1)!.pageInfo.endCursor }));
        const backwards = [await page({ last: 7 })];
        while (backwards[0].pageInfo.hasPreviousPage)
          backwards.unshift(await page({ last: 7, before: backwards[0].pageInfo.startCursor }));

        const nodes = expected.map((n) => ({ n: value("N", isPlain ? String(n) : n) }));
        for (const pages of [forwards, backwards])
          expect(pages.flatMap(({ edges }) => edges.map(({ node }) => node))).toEqual(nodes);
        expect(forwards).toHaveLength(expected.length / 4);

        const { cursor } = backwards.flatMap(({ edges }) => edges)[5];
        const around = [await page({ last: 2, before: cursor }), await page({ first: 2, after: cursor })];
        expect(around.flatMap(({ edges }) => edges.map(({ node }) => nOf(node)))).toEqual(
          [3, 4, 6, 7].map((i) => expected[i]),
        );
      });

      test("counts the rows of a Scan and of a Query", async () => {
        const thirds = { FilterExpression: "third = :yes", ExpressionAttributeValues: { ":yes": value("BOOL", true) } };
        expect(await countItems(client(), scan(thirds), { segments: 3, pageSize: 9 })).toBe(ROWS / 3);
        expect(await countItems(client(), query(), { pageSize: 9 })).toBe(inOrder.length);
      });
    });

    test("workers that each name a Segment read the table between them", async () => {
      const shares = range(3).map((Segment) => new sdk.ScanCommand({ TableName, Segment, TotalSegments: 3 }));
      const rows = await Promise.all(shares.map((share) => scanTable(client(), share).toArray()));
      expect(sorted(rows.flat().map(nOf))).toEqual(range(ROWS));
    });

    test("sendBatch finishes 10,000 writes, and gets rows back", async () => {
      const name = await createTable({ n: "N" }, { KeySchema: keySchema("n") });
      const Keys = range(10_000).map((n) => ({ n: value("N", isPlain ? String(n) : n) }));
      const [Write, Get] = isPlain
        ? [Plain.BatchWriteItemCommand, Plain.BatchGetItemCommand]
        : [sdk.BatchWriteCommand, sdk.BatchGetCommand];
      await sendBatch(
        client(),
        new Write({ RequestItems: { [name]: Keys.map((Item) => ({ PutRequest: { Item } })) } }),
        { concurrency: 4 },
      );
      expect(await countItems(client(), new sdk.ScanCommand({ TableName: name }), { segments: 1 })).toBe(10_000);
      const { Responses }: any = await sendBatch(
        client(),
        new Get({ RequestItems: { [name]: { Keys: Keys.slice(0, 250) } } }),
      );
      expect(sorted(Responses[name].map(nOf))).toEqual(range(250));
    });
  });
}
