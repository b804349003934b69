import { once } from "node:events";
import { createServer } from "node:net";
import { APIGatewayClient, GetUsageCommand } from "@aws-sdk/client-api-gateway";
import { CloudFrontClient, ListDistributionsCommand } from "@aws-sdk/client-cloudfront";
import { CloudWatchLogsClient, GetLogEventsCommand } from "@aws-sdk/client-cloudwatch-logs";
import { CreateTableCommand, DynamoDBClient, ScanCommand } from "@aws-sdk/client-dynamodb";
import { KinesisClient, ListShardsCommand } from "@aws-sdk/client-kinesis";
import { LambdaClient, ListFunctionsCommand } from "@aws-sdk/client-lambda";
import { ListResourceRecordSetsCommand, Route53Client } from "@aws-sdk/client-route-53";
import * as documents from "@aws-sdk/lib-dynamodb";
import { lazyPage } from "aws-lazy-page";
import dynalite from "dynalite";
import { sandboxConfig } from "../../dev/sandbox/index.js";
import { expectEveryCursorToResume, failureOf, HTML, wired, xml } from "./helpers.js";

test("CloudFront: list, flag and marker inside DistributionList", async () => {
  const list = lazyPage({
    op: ListDistributionsCommand,
    results: "DistributionList.Items",
    isTruncated: "DistributionList.IsTruncated",
    nextMarker: "DistributionList.NextMarker",
  });
  const client = wired(CloudFrontClient, ({ Marker = "a" }) => {
    const NextMarker = { a: "b", b: "c" }[Marker];
    const Items = { DistributionSummary: { Id: Marker } };
    return xml({ DistributionList: { Marker, NextMarker, IsTruncated: Boolean(NextMarker), Items } });
  });
  expect(
    await list(client)
      .map(({ Id }) => Id)
      .toArray(),
  ).toEqual(["a", "b", "c"]);
  // The body is one member, which the SDK may make up from anything.
  for (const reply of ["", HTML]) {
    expect((await failureOf(list(wired(CloudFrontClient, () => reply)))).code).toBe("malformed-page");
  }
});

test("Route 53: three markers, of which the last comes and goes", async () => {
  const list = lazyPage({
    op: ListResourceRecordSetsCommand,
    results: "ResourceRecordSets",
    marker: ["StartRecordName", "StartRecordType", "StartRecordIdentifier"],
    nextMarker: ["NextRecordName", "NextRecordType", "NextRecordIdentifier"],
    pageSizeField: "MaxItems",
  });
  const records = [
    ["a.", "A", "1"],
    ["a.", "A", "2"],
    ["a.", "MX"],
    ["b.", "A"],
  ];
  const client = wired(Route53Client, ({ name, type, identifier }) => {
    const at = name ? records.findIndex(([n, t, i]) => n === name && t === type && i === identifier) : 0;
    const [Name, Type, SetIdentifier] = records[at];
    const [NextRecordName, NextRecordType, NextRecordIdentifier] = records[at + 1] ?? [];
    const next = { NextRecordName, NextRecordType, NextRecordIdentifier, IsTruncated: at < 3 };
    const ResourceRecordSets = { ResourceRecordSet: { Name, Type, SetIdentifier } };
    return xml({ ListResourceRecordSetsResponse: { ResourceRecordSets, ...next } });
  });
  const found = await expectEveryCursorToResume(
    (options) => list(client, { HostedZoneId: "Z" }, { pageSize: 1, ...options }),
    (record) => Object.values(record),
  );
  expect(found).toEqual(records);
  expect(client.sent[0].params).toEqual({ maxitems: "1" });
});

test("CloudWatch Logs: an echoed token is the end", async () => {
  const list = lazyPage({
    op: GetLogEventsCommand,
    results: "events",
    marker: "nextToken",
    nextMarker: "nextForwardToken",
    sameMarker: "end",
  });
  const client = wired(CloudWatchLogsClient, ({ nextToken }) => ({
    events: nextToken ? [] : [{ message: "e" }],
    nextForwardToken: "A",
  }));
  expect(await list(client, { logStreamName: "s" }).toArray()).toEqual([{ message: "e" }]);
  expect(client.sent).toHaveLength(2);
});

test("Kinesis: the stream's name is refused beside a token", async () => {
  const definition = { op: ListShardsCommand, results: "Shards", marker: "NextToken" } as const;
  const client = wired(KinesisClient, ({ StreamName, NextToken }) => {
    if (StreamName && NextToken) return { status: 400, body: { __type: "InvalidArgumentException" } };
    return NextToken ? { Shards: [{ ShardId: "b" }] } : { Shards: [{ ShardId: "a" }], NextToken: "A" };
  });
  const list = lazyPage({ ...definition, nextRequest: ({ StreamName, ...rest }) => rest });
  expect(await list(client, { StreamName: "s" }).toArray()).toEqual([{ ShardId: "a" }, { ShardId: "b" }]);
  expect((await failureOf(lazyPage(definition)(client, { StreamName: "s" }))).category).toBe("incorrect");
});

describe("Lambda", () => {
  const list = lazyPage({ op: ListFunctionsCommand, results: "Functions", nextMarker: "NextMarker" });

  test("a plain token", async () => {
    const client = wired(LambdaClient, ({ Marker = "a" }) => ({
      Functions: [{ FunctionName: Marker }],
      NextMarker: Marker === "a" ? "b" : null,
    }));
    expect(await list(client).toArray()).toEqual([{ FunctionName: "a" }, { FunctionName: "b" }]);
  });

  test("with no flag, {} is an empty listing but HTML is not", async () => {
    expect(await list(wired(LambdaClient, () => "{}")).toArray()).toEqual([]);
    expect((await failureOf(list(wired(LambdaClient, () => HTML)))).code).toBe("malformed-page");
  });

  test("with no flag, an empty body is a listing only if it has a request id", async () => {
    const empty = (more) => wired(LambdaClient, () => ({ body: "", headers: { "content-length": "0", ...more } }));
    expect((await failureOf(list(empty({})))).code).toBe("malformed-page");
    expect(await list(empty({ "x-amzn-requestid": "1" })).toArray()).toEqual([]);
  });

  test.each([
    { status: 204 },
    { headers: { "transfer-encoding": "chunked" } },
    { headers: { "content-length": "0", "x-request-id": "of a proxy" } },
    { headers: { "content-type": "text/plain" } },
  ])("with no flag, a second page with no body does not end the listing: %j", async (reply) => {
    const client = wired(LambdaClient, ({ Marker }) => (Marker ? { ...reply, body: "" } : { NextMarker: "b" }));
    expect((await failureOf(list(client))).code).toBe("malformed-page");
  });

  test.each([
    "Connection: close\r\n\r\n",
    "Content-Type: application/json\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n",
  ])("with no flag, an empty body that the headers do not announce is no listing: %j", async (rest) => {
    const server = createServer((socket) => socket.once("data", () => socket.end(`HTTP/1.1 200 OK\r\n${rest}`)));
    await once(server.listen(0, "127.0.0.1"), "listening");
    const client = new LambdaClient(sandboxConfig(`http://127.0.0.1:${(server.address() as any).port}`));
    try {
      expect((await failureOf(list(client))).code).toBe("malformed-page");
    } finally {
      client.destroy();
      server.close();
    }
  });
});

test("API Gateway: a map of results", async () => {
  const list = lazyPage({
    op: GetUsageCommand,
    results: (page) => Object.entries(page.items ?? {}),
    marker: "position",
  });
  const client = wired(APIGatewayClient, ({ position }) =>
    position ? { values: { b: [[3, 4]] } } : { values: { a: [[1, 2]] }, position: "A" },
  );
  const usage = await list(client, { usagePlanId: "p", startDate: "2024-01-01", endDate: "2024-01-02" }).toArray();
  expect(Object.fromEntries(usage)).toEqual({ a: [[1, 2]], b: [[3, 4]] });
});

describe("DynamoDB: a map as marker, with a binary key", () => {
  const server = dynalite({ createTableMs: 0 });
  const byKey = { results: "Items", marker: "ExclusiveStartKey", nextMarker: "LastEvaluatedKey" } as const;
  const scan = lazyPage({ op: ScanCommand, ...byKey, pageSizeField: "Limit" });
  const query = lazyPage({ op: documents.QueryCommand, ...byKey, pageSizeField: "Limit" });
  const TableName = "table";
  const bytes = [0, 1, 0x80, 0xfd, 0xfe, 0xff];
  let client, documentClient;

  beforeAll(async () => {
    await once(server.listen(0, "127.0.0.1"), "listening");
    client = new DynamoDBClient(sandboxConfig(`http://127.0.0.1:${server.address().port}`));
    documentClient = documents.DynamoDBDocumentClient.from(client);
    await client.send(
      new CreateTableCommand({
        TableName,
        BillingMode: "PAY_PER_REQUEST",
        KeySchema: [
          { AttributeName: "pk", KeyType: "HASH" },
          { AttributeName: "sk", KeyType: "RANGE" },
        ],
        AttributeDefinitions: [
          { AttributeName: "pk", AttributeType: "N" },
          { AttributeName: "sk", AttributeType: "B" },
        ],
      }),
    );
    await new Promise((resolve) => setTimeout(resolve, 20));
    for (const n of bytes) {
      await documentClient.send(new documents.PutCommand({ TableName, Item: { pk: 1, sk: Uint8Array.of(n), n } }));
    }
  });
  afterAll(async () => {
    client.destroy();
    await new Promise((resolve) => server.close(resolve));
  });

  test("Scan resumes from every cursor", async () => {
    const list = (options) => scan(client, { TableName }, { pageSize: 2, ...options });
    expect(await expectEveryCursorToResume(list, ({ sk }) => sk.B[0])).toEqual(bytes);
  });

  test("the document client's Query does too, through pages that a filter empties", async () => {
    const request = {
      TableName,
      KeyConditionExpression: "pk = :pk",
      FilterExpression: "n > :n",
      ExpressionAttributeValues: { ":pk": 1, ":n": 0x80 },
    };
    const list = (options) => query(documentClient, request, { pageSize: 2, ...options });
    expect(await expectEveryCursorToResume(list, ({ n }) => n)).toEqual(bytes.slice(3));
  });

  test("a missing table is not-found, though its status is 400", async () => {
    const error = await failureOf(
      lazyPage({ op: documents.ScanCommand, ...byKey })(documentClient, { TableName: "gone" }),
    );
    expect(error).toMatchObject({ op: "Scan", category: "not-found", status: 400 });
  });
});
