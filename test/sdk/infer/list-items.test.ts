import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { GetUsageCommand } from "@aws-sdk/client-api-gateway";
import { DescribeAlarmsCommand } from "@aws-sdk/client-cloudwatch";
import * as Lambda from "@aws-sdk/client-lambda";
import { ListQueuesCommand, SQSClient } from "@aws-sdk/client-sqs";
import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { DynamoDBDocumentClient, QueryCommand } from "@aws-sdk/lib-dynamodb";
import { listItems } from "aws-lazy-page";
import { mockClient } from "aws-sdk-client-mock";
import { buildSync } from "esbuild";
import { expectEveryCursorToResume, failureOf, HTML, scripted, wired } from "../helpers.js";

const NAMES = ["a", "b", "c", "d", "e"];

function functionsAfter({ Marker = "0" }) {
  const end = Number(Marker) + 2;
  const Functions = NAMES.slice(Number(Marker), end).map((FunctionName) => ({ FunctionName }));
  return { Functions, NextMarker: end < NAMES.length ? String(end) : undefined };
}

const lambda = (config = {}) => wired(Lambda.LambdaClient, functionsAfter, config);
const namesIn = (listing) => listing.map(({ FunctionName }) => FunctionName).toArray();

describe("a listing", () => {
  test("sends nothing until it is read, then follows the markers, and can be read again", async () => {
    const client = lambda();
    const listing = listItems(client, new Lambda.ListFunctionsCommand({}), { pageSize: 2 });
    expect(client.sent).toEqual([]);
    expect([await namesIn(listing), await namesIn(listing)]).toEqual([NAMES, NAMES]);
    expect(client.sent.slice(0, 3).map(({ params }) => params)).toEqual([
      { MaxItems: "2" },
      { MaxItems: "2", Marker: "2" },
      { MaxItems: "2", Marker: "4" },
    ]);
  });

  test("starts at the command's own marker", async () => {
    expect(await namesIn(listItems(lambda(), new Lambda.ListFunctionsCommand({ Marker: "3" })))).toEqual(["d", "e"]);
  });

  test("resumes from each of its cursors", async () => {
    const list = (options) => listItems(lambda(), new Lambda.ListFunctionsCommand({}), options);
    expect(await expectEveryCursorToResume(list, (item) => item.FunctionName)).toEqual(NAMES);
  });

  test("takes keyOf and markerOf", async () => {
    const command = new Lambda.ListFunctionsCommand({});
    const markerOf = ({ FunctionName }) => String(NAMES.indexOf(FunctionName) + 1);
    const [{ cursor }] = await listItems(lambda(), command, { markerOf }).withCursors().take(1).toArray();
    const client = lambda();
    expect(await namesIn(listItems(client, command, { markerOf, cursor }))).toEqual(NAMES.slice(1));
    expect(client.sent[0].params).toEqual({ Marker: "1" });

    const keyOf = ({ FunctionName }) => FunctionName;
    const page = (Description, ...names) =>
      scripted({ Functions: names.map((FunctionName) => ({ FunctionName, Description })) });
    const [first] = await listItems(page("old", "b", "c"), command, { keyOf })
      .withCursors()
      .take(1)
      .toArray();
    expect(await namesIn(listItems(page("new", "a", "b", "c"), command, { keyOf, cursor: first.cursor }))).toEqual([
      "c",
    ]);
  });

  test("opens no cursor of another request, list or operation", async () => {
    const page = { MetricAlarms: [1, 2], CompositeAlarms: [3], QueueUrls: [4] };
    const alarms = (input, results, cursor?) =>
      listItems(scripted(page), new DescribeAlarmsCommand(input), { results, cursor });
    const input = { AlarmTypes: ["MetricAlarm", "CompositeAlarm"] };
    const [{ cursor }] = await alarms(input, "MetricAlarms").withCursors().take(1).toArray();
    expect(await alarms(input, ["MetricAlarms"], cursor).toArray()).toEqual([2]);

    const others = [
      alarms({ ...input, StateValue: "OK" }, "MetricAlarms", cursor),
      alarms(input, "CompositeAlarms", cursor),
      listItems(scripted(page), new ListQueuesCommand({}), { cursor }),
    ];
    for (const other of others) expect(await failureOf(other)).toMatchObject({ code: "bad-cursor" });
  });

  test("takes the service's {} for an empty page, and a proxy's page for none", async () => {
    const empty = wired(SQSClient, () => ({ body: {}, headers: { "x-amzn-requestid": "1" } }));
    expect(await listItems(empty, new ListQueuesCommand({})).toArray()).toEqual([]);
    const proxied = wired(SQSClient, () => ({ ...HTML, body: "" }));
    expect(await failureOf(listItems(proxied, new ListQueuesCommand({})))).toMatchObject({
      code: "malformed-page",
      op: "ListQueues",
    });
  });
});

describe("the command", () => {
  function countCalls(command, options = {}) {
    const seen: unknown[] = [];
    command.middlewareStack.add((next) => (args) => (seen.push(args.input.Marker), next(args)), options);
    return seen;
  }

  test.each([{}, { cacheMiddleware: true }])("has its middleware run once for each page, under %j", async (config) => {
    const client = lambda(config);
    await client.send(new Lambda.ListFunctionsCommand({}));
    const command = new Lambda.ListFunctionsCommand({});
    const seen = countCalls(command, { name: "count" });
    await listItems(client, command).toArray();
    expect(seen).toEqual([undefined, "2", "4"]);
  });

  test("is not changed, and may be sent before and after, by another client too", async () => {
    const command = new Lambda.ListFunctionsCommand(Object.freeze({ MaxItems: 2 }));
    await lambda().send(command);
    const middleware = command.middlewareStack.identify();
    const client = lambda({ region: "eu-west-1" });
    expect(await namesIn(listItems(client, command))).toEqual(NAMES);
    expect(client.sent[2].headers.authorization).toContain("/eu-west-1/");
    expect([command.input, command.middlewareStack.identify()]).toEqual([{ MaxItems: 2 }, middleware]);
    expect((await lambda().send(command)).NextMarker).toBe("2");
  });

  test("is read at the call", async () => {
    const command = new Lambda.ListFunctionsCommand({});
    const listing = listItems(lambda(), command);
    command.input.Marker = "4";
    const seen = countCalls(command);
    expect([await namesIn(listing), seen]).toEqual([NAMES, []]);
  });

  test("may be of a subclass with a constructor of its own", async () => {
    let seen;
    class ListAll extends Lambda.ListFunctionsCommand {
      constructor() {
        super({ FunctionVersion: "ALL" });
        seen = countCalls(this, { name: "count" });
      }
    }
    expect(await namesIn(listItems(lambda(), new ListAll()))).toEqual(NAMES);
    expect(seen).toEqual([undefined, "2", "4"]);
  });
});

describe("works", () => {
  test("under aws-sdk-client-mock", async () => {
    const mock = mockClient(Lambda.LambdaClient);
    try {
      mock.on(Lambda.ListFunctionsCommand).callsFake(functionsAfter);
      expect(await namesIn(listItems(lambda(), new Lambda.ListFunctionsCommand({})))).toEqual(NAMES);
      expect(mock.commandCalls(Lambda.ListFunctionsCommand, { Marker: "4" })).toHaveLength(1);
    } finally {
      mock.restore();
    }
  });

  test("under a mock of the document client", async () => {
    const mock = mockClient(DynamoDBDocumentClient);
    try {
      mock
        .on(QueryCommand)
        .resolvesOnce({ Items: [{ id: 1 }], LastEvaluatedKey: { id: 1 } })
        .resolves({ Items: [{ id: 2 }] });
      const documents = DynamoDBDocumentClient.from(wired(DynamoDBClient, () => ({})));
      expect(await listItems(documents, new QueryCommand({ TableName: "t" })).toArray()).toEqual([
        { id: 1 },
        { id: 2 },
      ]);
      expect(mock.call(1).args[0].input).toEqual({ TableName: "t", ExclusiveStartKey: { id: 1 } });
    } finally {
      mock.restore();
    }
  });

  function bundle(contents: string): string {
    const stdin = { contents, resolveDir: join(__dirname, "../../..") };
    return buildSync({
      stdin,
      bundle: true,
      minify: true,
      platform: "node",
      write: false,
      mainFields: ["module", "main"],
    }).outputFiles[0].text;
  }

  test("in a minified bundle", () => {
    const input = bundle(`
      import { ListQueuesCommand } from "@aws-sdk/client-sqs";
      import { listItems } from "./src/index.ts";
      const send = async ({ input }) => ({ QueueUrls: [input.MaxResults], NextToken: input.NextToken ? undefined : "2" });
      listItems({ send }, new ListQueuesCommand({})).toArray().then((items) => console.log(items.join()));
    `);
    expect(execFileSync(process.execPath, { input, encoding: "utf8" })).toBe("1000,1000\n");
  });

  test("without adding its tables to a bundle of lazyPage", () => {
    const holdsTables = (name: string) =>
      /ListDeadLetterSourceQueues|NextPageMarker|OwningAccounts|MaxDatapoints/.test(
        bundle(`export { ${name} } from "./src/index.ts";`),
      );
    expect([holdsTables("listItems"), holdsTables("lazyPage")]).toEqual([true, false]);
  });
});

describe("a wrong argument throws at the call", () => {
  const functions = new Lambda.ListFunctionsCommand({});
  const alarms = new DescribeAlarmsCommand({});
  const usage = new GetUsageCommand({ usagePlanId: "p", startDate: "a", endDate: "b" });
  const withSchema = (output) => ({
    input: {},
    schema: [9, "com.amazonaws.new", "ListThings", 0, [3, "", "", 0, ["NextToken"], [0]], output],
  });
  const responding = (names, members) => withSchema([3, "", "", 0, ["NextToken", ...names], [0, ...members]]);

  test.each<[string, any, any, RegExp]>([
    ["a class", Lambda.ListFunctionsCommand, {}, /command to be a command, such as new .*, got a function/],
    ["a promise", Promise.resolve(), {}, /got a promise/],
    [
      "a command that does not page",
      new Lambda.GetFunctionCommand({ FunctionName: "f" }),
      {},
      /known to page, got GetFunction.*lazyPage/,
    ],
    ["several lists", alarms, {}, /options.results.*"CompositeAlarms", "MetricAlarms"/],
    ["no list", usage, {}, /options.results.*Object.entries\(response.items \?\? \{\}\)/],
    ["a misspelt list", functions, { results: "Function" }, /one or more of "Functions".*got "Function"/],
    ["a field that is no list", functions, { results: "NextMarker" }, /got "NextMarker"/],
    ["no results at all", functions, { results: [] }, /options.results to be a field/],
    ["an unknown option", functions, { marker: "Marker" }, /options to hold only.*got "marker"/],
    ["an option in the input", new Lambda.ListFunctionsCommand({ cursor: "c" } as any), {}, /cursor in the options/],
    [
      "markerOf on several lists",
      alarms,
      { results: ["MetricAlarms", "CompositeAlarms"], markerOf: String },
      /no markerOf/,
    ],
    ["a size that it does not take", responding(["Things"], [64]), { pageSize: 5 }, /ListThings takes no page size/],
    ["a lone list of warnings", responding(["Warnings"], [64]), {}, /options.results.*"Warnings"/],
    [
      "a list beside a map",
      responding(["Failed", "Things"], [64, 128]),
      {},
      /options.results.*"Failed".*response.Things/,
    ],
    [
      "a list that is a detail",
      responding(["Thing"], [[3, "", "", 0, ["Parts"], [64]]]),
      {},
      /options.results.*"Thing.Parts"/,
    ],
    ["a member of unknown form", responding(["Things", "Others"], [64, { list: true }]), {}, /schema of a known form/],
    ["a response of unknown form", withSchema({}), {}, /schema of a known form/],
    ["a command of an old SDK", { input: {} }, {}, /SDK 3\.931\.0 or later.*lazyPage/],
  ])("%s", (_, command, options, message) => {
    expect(() => listItems(scripted(), command, options)).toThrow(TypeError);
    expect(() => listItems(scripted(), command, options)).toThrow(message);
  });

  test("no client", () => {
    expect(() => listItems(functions as any, lambda())).toThrow("Expected client to be an SDK client");
  });
});
