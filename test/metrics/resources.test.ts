import { readdirSync, readFileSync } from "node:fs";
import * as dynamo from "@aws-sdk/client-dynamodb";
import * as documents from "@aws-sdk/lib-dynamodb";
import { constructStack } from "@smithy/middleware-stack";
import * as metrics from "aws-lazy-page/metrics";
import { getClientMetricsData, MetricRegistry, metricsPlugin, type MetricsOptions } from "aws-lazy-page/metrics";
import { tagInput } from "../../src/common/metric-id.js";
import { hasSchemas, settings, watched } from "./helpers.js";

/** A handler that answers in this process. `answer` gets the request. */
const answering = (answer: (request: any) => unknown) => ({
  endpoint: "http://127.0.0.1:1",
  requestHandler: {
    handle: async (request: any) => ({
      response: { statusCode: 200, headers: {}, body: Buffer.from(JSON.stringify(answer(request))) },
    }),
  } as any,
});

/** Sends an input through a stack that has only the plugin, as a client of that name would. */
async function sampleOf(service: string, operation: string, input: object, registry?: MetricRegistry) {
  const watch = watched(registry);
  const stack = constructStack<any, any>();
  stack.use(metricsPlugin(watch.registry));
  const context = { clientName: `${service}Client`, commandName: `${operation}Command` };
  await stack.resolve(async () => ({ response: { statusCode: 200 }, output: {} }), context)({ input });
  return watch.samples[0];
}

const arn = (service: string, rest: string) => `arn:aws:${service}:us-east-1:123456789012:${rest}`;

test.each<[string, object, string[] | undefined]>([
  ["DynamoDB", { TableName: arn("dynamodb", "table/orders") }, ["orders"]],
  ["DynamoDB", { RequestItems: { a: {}, b: {} } }, ["a", "b"]],
  ["DynamoDB", { TransactItems: [{ Put: { TableName: "a" } }, { ConditionCheck: { TableName: "a" } }, null] }, ["a"]],
  ["DynamoDB", { Statement: `select * from "my.table"."index" where a = ' FROM b'` }, ["my.table"]],
  [
    "DynamoDB",
    { Statements: [{ Statement: "UPDATE a SET x=1" }, { Statement: "INSERT INTO b VALUE {}" }] },
    ["a", "b"],
  ],
  ["DynamoDB", { Statement: "SELECT ' FROM secret'" }, undefined],
  ["DynamoDB", { TableName: 5 }, undefined],
  ["DynamoDBStreams", { StreamArn: arn("dynamodb", "table/orders/stream/2026") }, ["orders"]],
  ["S3", { Bucket: arn("s3", "accesspoint/reports"), Key: "k" }, ["reports"]],
  ["SQS", { QueueUrl: "https://sqs.us-east-1.amazonaws.com/123456789012/jobs.fifo?a=b/c" }, ["jobs.fifo"]],
  ["S3", { Bucket: arn("s3-outposts", "outpost/op-01/accesspoint/reports") }, ["reports"]],
  ["S3", { Bucket: arn("s3", "accesspoint:reports/object/SECRET") }, ["reports"]],
  ["S3", { Bucket: "arn:aws:s3:::photos/SECRET/SECRET" }, ["photos"]],
  ["S3", { Bucket: "photos/SECRET" }, ["photos"]],
  ["S3", { Bucket: "s3://photos/SECRET" }, ["photos"]],
  ["S3", { Bucket: "https://me:SECRET@photos.example/SECRET?X-Amz-Signature=SECRET" }, ["photos.example"]],
  ["SQS", { QueueUrl: "https://me:SECRET@queues.example" }, ["queues.example"]],
  ["SQS", { QueueUrl: "https://me:SECRET@queues.example/1/jobs/" }, ["jobs"]],
  ["DynamoDB", { Statement: `SELECT "sent from home", "a-b" FROM mail` }, ["mail"]],
  ["DynamoDB", { Statement: "SELECT * /* request from SECRET */ FROM mail" }, undefined],
  ["DynamoDB", { Statement: "SELECT * -- request from SECRET\nFROM mail" }, undefined],
  ["SQS", { QueueName: "jobs" }, ["jobs"]],
  ["Kinesis", { ConsumerARN: arn("kinesis", "stream/clicks/consumer/c:1") }, ["clicks"]],
  ["Firehose", { DeliveryStreamName: "clicks" }, ["clicks"]],
  ["Lambda", { FunctionName: arn("lambda", "function:resize:live") }, ["resize"]],
  ["Lambda", { FunctionName: "resize:7" }, ["resize"]],
  ["CloudWatchLogs", { logGroupIdentifier: arn("logs", "log-group:/aws/lambda/f:*") }, ["/aws/lambda/f"]],
  ["CloudWatchLogs", { logGroupNames: ["/a", "/b"] }, ["/a", "/b"]],
  ["BedrockRuntime", { modelId: "x".repeat(9000) }, ["x".repeat(512)]],
  ["IAM", { Bucket: "b", TableName: "t" }, undefined],
])("the resources of %s (%#)", async (service, input, names) => {
  expect((await sampleOf(service, "Any", input)).resources?.map(({ name }) => name)).toEqual(names);
});

test("resources are capped like other timers", async () => {
  const registry = new MetricRegistry({ maxTimers: 2 });
  for (const Bucket of ["a", "b", "c", "a", "d"]) await sampleOf("S3", "HeadBucket", { Bucket }, registry);
  expect(getClientMetricsData(registry).resource).toMatchObject([
    { service: "S3", resource: "a", count: 2 },
    { resource: "b", count: 1 },
    { resource: "{overflow}", overflow: true, count: 2 },
  ]);
});

test.each<[string, string, object, true | undefined]>([
  ["SWF", "PollForDecisionTask", {}, true],
  ["SFN", "GetActivityTask", {}, true],
  ["QConnect", "GetRecommendations", { waitTimeSeconds: 5 }, true],
  ["RedshiftData", "DescribeStatement", { WaitTimeSeconds: 5 }, true],
  ["RedshiftData", "DescribeStatement", {}, undefined],
  ["CodePipeline", "PollForJobs", {}, undefined],
])("whether %s.%s with %j is a long poll", async (service, operation, input, longPoll) => {
  expect((await sampleOf(service, operation, input)).longPoll).toBe(longPoll);
});

test("a client that discards the request for capacity, as old document clients do, causes a warning", async () => {
  const onWarning = jest.fn();
  const client = new dynamo.DynamoDBClient({ ...settings, ...answering(() => ({})) });
  client.middlewareStack.use(metricsPlugin(new MetricRegistry(), { capacity: true, onWarning }));
  await client.send(new dynamo.ScanCommand({ TableName: "a" }));
  await client.send(new dynamo.ListTablesCommand());
  expect(onWarning).not.toHaveBeenCalled();
  client.middlewareStack.add((next) => (args) => next({ ...args, input: { TableName: "a" } }));
  await client.send(new dynamo.ScanCommand({ TableName: "a" }));
  expect(onWarning).toHaveBeenCalledWith(expect.stringContaining("upgrade @aws-sdk/lib-dynamodb"));
});

describe.each(hasSchemas ? ["plain", "document"] : ["plain"])("capacity through the %s client", (kind) => {
  function setUp(ConsumedCapacity: unknown, options: MetricsOptions = { capacity: true }) {
    const requests: any[] = [];
    const base = new dynamo.DynamoDBClient({
      ...settings,
      ...answering(({ body }) => {
        requests.push(JSON.parse(typeof body === "string" ? body : new TextDecoder().decode(body)));
        return requests.at(-1).ReturnConsumedCapacity?.match(/TOTAL|INDEXES/) ? { ConsumedCapacity } : {};
      }),
    });
    const client: any = kind === "plain" ? base : documents.DynamoDBDocumentClient.from(base);
    const { registry, samples } = watched();
    client.middlewareStack.use(metricsPlugin(registry, options));
    function send(operation: string, input: object) {
      const Command =
        kind === "plain"
          ? (dynamo as any)[`${operation}Command`]
          : (documents as any)[`${operation.replace(/Items?$/, "")}Command`];
      return client.send(new Command(input));
    }
    return { client, registry, samples, requests, send };
  }

  const units = (TableName: string, CapacityUnits: number, split?: object) => ({ TableName, CapacityUnits, ...split });
  const item = (TableName: string) => ({ TableName, Key: {} });

  test.each<[string, object, unknown, object, object]>([
    ["GetItem", item("a"), units("a", 0.5), { readUnits: 0.5 }, { a: { readUnits: 0.5 } }],
    ["Query", { TableName: arn("dynamodb", "table/a") }, units("a", 9), { readUnits: 9 }, { a: { readUnits: 9 } }],
    ["UpdateItem", item("a"), units("a", 3), { writeUnits: 3 }, { a: { writeUnits: 3 } }],
    [
      "BatchGetItem",
      { RequestItems: { a: { Keys: [] }, b: { Keys: [] } } },
      [units("b", 2), units("a", 1)],
      { readUnits: 3 },
      { a: { readUnits: 1 }, b: { readUnits: 2 } },
    ],
    [
      "BatchWriteItem",
      { RequestItems: { a: [], b: [] } },
      [units("a", 4)],
      { writeUnits: 4 },
      { a: { writeUnits: 4 } },
    ],
    [
      "TransactGetItems",
      { TransactItems: [{ Get: item("a") }] },
      [units("a", 2)],
      { readUnits: 2 },
      { a: { readUnits: 2 } },
    ],
    [
      "TransactWriteItems",
      { TransactItems: [{ Delete: item("a") }, { Delete: item("b") }] },
      [units("a", 6, { ReadCapacityUnits: 2, WriteCapacityUnits: 4 }), units("b", 2)],
      { readUnits: 2, writeUnits: 6 },
      { a: { readUnits: 2, writeUnits: 4 }, b: { writeUnits: 2 } },
    ],
    ["ExecuteStatement", { Statement: " select * from a" }, units("a", 1), { readUnits: 1 }, { a: { readUnits: 1 } }],
    [
      "ExecuteTransaction",
      { TransactStatements: [{ Statement: "DELETE FROM a" }] },
      [units("a", 2)],
      { writeUnits: 2 },
      { a: { writeUnits: 2 } },
    ],
  ])("%s", async (operation, input, consumed, usage, byTable) => {
    const { registry, samples, send } = setUp(consumed);
    await send(operation, Object.freeze(input));
    const rows = getClientMetricsData(registry);
    expect([samples[0].usage, rows.operation[0].usage]).toEqual([usage, usage]);
    expect(Object.fromEntries(rows.resource.map((row) => [row.resource, row.usage]))).toEqual(byTable);
  });

  test("is asked for only under the option, and never against the caller's choice", async () => {
    const [off, on] = [setUp(units("a", 1), {}), setUp(units("a", 1))];
    for (const { send } of [off, on]) {
      for (const ReturnConsumedCapacity of [undefined, "NONE", "INDEXES"])
        await send("GetItem", { ...item("a"), ReturnConsumedCapacity });
    }
    const asked = ({ requests }: typeof on) => requests.map((each) => each.ReturnConsumedCapacity);
    expect([asked(off), asked(on)]).toEqual([
      [undefined, "NONE", "INDEXES"],
      ["TOTAL", "NONE", "INDEXES"],
    ]);
    expect(off.samples.map(({ usage }) => usage)).toEqual([undefined, undefined, { readUnits: 1 }]);
  });

  test("is filed under a listing's id, by a second registry too", async () => {
    const { client, registry, send } = setUp(units("a", 1));
    const second = new MetricRegistry();
    client.middlewareStack.use(metricsPlugin(second));
    const input = { TableName: "a" };
    tagInput(input, ["job"]);
    await send("Scan", input);
    const rows = [registry, second].map((each) => getClientMetricsData(each).metricId);
    expect(rows).toMatchObject(Array(2).fill([{ metricId: ["job"], usage: { readUnits: 1 } }]));
  });
});

describe("path parameters", () => {
  const exportsOf = (registry: MetricRegistry) =>
    [
      metrics.formatReport(registry, { maxRows: 9999 }),
      metrics.toPrometheus(registry),
      ...metrics.toEmf(registry),
      JSON.stringify(registry.snapshot()),
    ].join("\n");

  test("give way to the operation's template, or without schemas to the origin alone", async () => {
    const { GetFunctionCommand, LambdaClient } = await import("@aws-sdk/client-lambda");
    const { registry, samples } = watched();
    const lambda = new LambdaClient({ ...settings, ...answering(() => ({})) });
    lambda.middlewareStack.use(metricsPlugin(registry));
    await lambda.send(new GetFunctionCommand({ FunctionName: "resize", Qualifier: "7" }));
    const url = `http://127.0.0.1:1${hasSchemas ? "/2015-03-31/functions/{FunctionName}" : ""}`;
    expect(samples).toMatchObject([{ url }]);
    expect(metrics.getClientMetricsDataByUrl(registry, `${url}?Qualifier=7`)).toMatchObject([{ url, count: 1 }]);
  });

  /** The parameters that name one of the kinds of resource. */
  const RESOURCES = /^(Bucket|FunctionName|modelId)$/;
  const PACKAGES = `${__dirname}/../../node_modules/@aws-sdk`;
  /** Loading a client is slow, so those whose schemas hold no path with a parameter are passed over. */
  const hasPathParameters = (name: string) =>
    /"\/[^"]*\{\w+\+?\}/.test(readFileSync(`${PACKAGES}/${name}/dist-es/schemas/schemas_0.js`, "utf8"));

  (hasSchemas ? test : test.skip)("of no operation of any installed client reach a default export", async () => {
    let operations = 0;
    for (const name of readdirSync(PACKAGES).filter((each) => each.startsWith("client-") && hasPathParameters(each))) {
      const sdk = jest.requireActual<any>(`@aws-sdk/${name}`);
      const clientName = Object.keys(sdk).find((key) => /^[A-Z]\w+Client$/.test(key))!;
      const paths: string[] = [];
      const client = new sdk[clientName]({
        ...settings,
        ...answering(({ path }) => (paths.push(path), {})),
        forcePathStyle: true,
        disableHostPrefix: true,
        maxAttempts: 1,
      });
      const registry = new MetricRegistry();
      client.middlewareStack.use(metricsPlugin(registry));
      for (const key of Object.keys(sdk).filter((each) => /^[A-Z]\w+Command$/.test(each))) {
        const uri: string = sdk[key.replace(/Command$/, "$")]?.[3]?.http?.[1] ?? "";
        const labels = Array.from(uri.matchAll(/\{(\w+)\+?\}/g), ([, label]) => label);
        if (labels.length === 0) continue;
        const input = Object.fromEntries(
          labels.map((label) => [label, RESOURCES.test(label) ? "named" : "SECRET/SECRET"]),
        );
        const sent = paths.length;
        await client
          .send(new sdk[key]({ Bucket: "named", CopySource: "a/b", ContentLength: 0, ...input }))
          .catch(() => {});
        if (paths.length > sent) operations++;
      }
      expect([name, exportsOf(registry).match(/^.*SECRET.*/m)?.[0]]).toEqual([name, undefined]);
    }
    expect(operations).toBeGreaterThan(300);
  });
});
