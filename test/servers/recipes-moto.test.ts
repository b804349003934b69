import { Athena } from "@aws-sdk/client-athena";
import * as cloudFrontSdk from "@aws-sdk/client-cloudfront";
import * as logsSdk from "@aws-sdk/client-cloudwatch-logs";
import * as dynamodbSdk from "@aws-sdk/client-dynamodb";
import * as iamSdk from "@aws-sdk/client-iam";
import { adminRoles } from "../../recipes/admin-roles.js";
import { anyService } from "../../recipes/any-service.js";
import { queryRows } from "../../recipes/query-rows.js";
import { searchLogs } from "../../recipes/search-logs.js";
import { staleAccessKeys } from "../../recipes/stale-access-keys.js";
import { unusedPolicies } from "../../recipes/unused-policies.js";
import { collect, numbered } from "../recipes/helpers.js";
import { allow } from "../../dev/sandbox/index.js";
import { iamOnMoto, motoConfig } from "./clients.js";

// Other tests use the same moto, so these look only at names of their own.
const isOurs = (name = "") => name.startsWith("recipe-");
const perSecond = 1000;

describe("IAM", () => {
  const ADMIN = "arn:aws:iam::aws:policy/AdministratorAccess";
  let iam: iamSdk.IAMClient;
  let ownAdmin: string;

  beforeAll(async () => {
    iam = iamOnMoto();
    const everything = JSON.stringify(allow("*"));
    const little = JSON.stringify(allow("s3:GetObject", "arn:aws:s3:::data/100%"));
    const create = async (PolicyName: string, PolicyDocument: string) =>
      (await iam.send(new iamSdk.CreatePolicyCommand({ PolicyName, PolicyDocument }))).Policy!.Arn!;
    ownAdmin = await create("recipe-admin", little);
    const version = { PolicyArn: ownAdmin, PolicyDocument: everything, SetAsDefault: true };
    await iam.send(new iamSdk.CreatePolicyVersionCommand(version));
    await create("recipe-unused", little);

    const roles = {
      "recipe-aws": [ADMIN, little],
      "recipe-inline": [await create("recipe-little", little), everything],
      "recipe-none": ["arn:aws:iam::aws:policy/ReadOnlyAccess", little],
      "recipe-own": [ownAdmin, little],
    };
    for (const [RoleName, [PolicyArn, PolicyDocument]] of Object.entries(roles)) {
      await iam.send(new iamSdk.CreateRoleCommand({ RoleName, AssumeRolePolicyDocument: "{}" }));
      await iam.send(new iamSdk.AttachRolePolicyCommand({ RoleName, PolicyArn }));
      await iam.send(new iamSdk.PutRolePolicyCommand({ RoleName, PolicyName: "own", PolicyDocument }));
    }
  });

  test("admin-roles finds AWS's policy, a customer's default version and an inline one", async () => {
    const { roles } = await adminRoles(iam, { perSecond });
    expect(roles.filter(({ role }) => isOurs(role)).sort((a, b) => a.role.localeCompare(b.role))).toEqual([
      { role: "recipe-aws", attached: [ADMIN], inline: [] },
      { role: "recipe-inline", attached: [], inline: ["own"] },
      { role: "recipe-own", attached: [ownAdmin], inline: [] },
    ]);
  });

  test("unused-policies finds the one that is not attached", async () => {
    const unused = await unusedPolicies(iam).toArray();
    expect(unused.map(({ PolicyName }) => PolicyName).filter(isOurs)).toEqual(["recipe-unused"]);
    expect(unused.filter(({ Arn }) => Arn!.includes(":aws:policy/"))).toEqual([]);
  });

  test("stale-access-keys finds a key that was never used", async () => {
    const UserName = "recipe-user";
    await iam.send(new iamSdk.CreateUserCommand({ UserName }));
    const { AccessKey } = await iam.send(new iamSdk.CreateAccessKeyCommand({ UserName }));
    const stale = (idleDays: number) =>
      staleAccessKeys(iam, { idleDays, perSecond })
        .filter((key) => isOurs(key.UserName))
        .toArray();
    expect(await stale(0)).toMatchObject([{ AccessKeyId: AccessKey!.AccessKeyId, LastUsedDate: undefined }]);
    expect(await stale(1)).toEqual([]);
  });
});

describe("any-service", () => {
  const clients = () => ({
    dynamodb: new dynamodbSdk.DynamoDBClient(motoConfig()),
    logs: new logsSdk.CloudWatchLogsClient(motoConfig()),
    cloudFront: new cloudFrontSdk.CloudFrontClient(motoConfig()),
  });

  test("scans a table that is larger than one page", async () => {
    const { dynamodb } = clients();
    const TableName = "recipe-table";
    await dynamodb.send(
      new dynamodbSdk.CreateTableCommand({
        TableName,
        KeySchema: [{ AttributeName: "id", KeyType: "HASH" }],
        AttributeDefinitions: [{ AttributeName: "id", AttributeType: "S" }],
        BillingMode: "PAY_PER_REQUEST",
      }),
    );
    for (const id of numbered(5)) {
      const Item = { id: { S: id }, filler: { S: "x".repeat(300_000) } };
      await dynamodb.send(new dynamodbSdk.PutItemCommand({ TableName, Item }));
    }
    const pages = await anyService(clients()).items(TableName).pages().toArray();
    expect(pages.length).toBeGreaterThan(1);
    expect(pages.flatMap(({ items }) => items.map(({ id }) => id.S)).sort()).toEqual(numbered(5));
  });

  test("reads a log stream of more than one page from its head", async () => {
    const { logs } = clients();
    const stream = { logGroupName: "recipe-group", logStreamName: "stream" };
    await logs.send(new logsSdk.CreateLogGroupCommand({ logGroupName: stream.logGroupName }));
    await logs.send(new logsSdk.CreateLogStreamCommand(stream));
    const start = Date.now() - 60_000;
    const all = numbered(10_005).map((message, i) => ({ message, timestamp: start + i }));
    for (const logEvents of [all.slice(0, 5000), all.slice(5000)])
      await logs.send(new logsSdk.PutLogEventsCommand({ ...stream, logEvents }));
    const events = await anyService(clients()).events(stream.logGroupName, stream.logStreamName).toArray();
    expect(events.map(({ message }) => message)).toEqual(numbered(10_005));
  });

  test("lists a distribution", async () => {
    const CustomOriginConfig = { HTTPPort: 80, HTTPSPort: 443, OriginProtocolPolicy: "https-only" as const };
    const DistributionConfig = {
      CallerReference: "recipe",
      Comment: "recipe",
      Enabled: false,
      Origins: {
        Quantity: 1,
        Items: [{ Id: "a", DomainName: "a.example", CustomOriginConfig }],
      },
      DefaultCacheBehavior: { TargetOriginId: "a", ViewerProtocolPolicy: "allow-all" as const },
    };
    const { Distribution } = await clients().cloudFront.send(
      new cloudFrontSdk.CreateDistributionCommand({ DistributionConfig }),
    );
    const listed = await anyService(clients()).distributions().toArray();
    expect(listed.map(({ Id }) => Id)).toContain(Distribution!.Id);
  });
});

describe("a day of logs", () => {
  const HOUR = 3_600_000;
  const startTime = new Date(Date.now() - 24 * HOUR);
  const messages = numbered(48, (n, i) => `${i % 3 ? "INFO" : "ERROR"} ${n}`);
  async function fillGroup(logGroupName: string) {
    const logs = new logsSdk.CloudWatchLogs(motoConfig());
    await logs.createLogGroup({ logGroupName });
    for (const logStreamName of ["0", "1"]) await logs.createLogStream({ logGroupName, logStreamName });
    const put = (message: string, timestamp: number, logStreamName = "0") =>
      logs.putLogEvents({ logGroupName, logStreamName, logEvents: [{ message, timestamp }] });
    for (const [i, message] of messages.entries()) await put(message, +startTime + (i * HOUR) / 2, String(i % 2));
    return { logs, put };
  }

  test("search-logs gives them in order, and after a restart only a late event and a new one", async () => {
    const { logs, put } = await fillGroup("recipe-search");
    await put("ERROR recent", Date.now() - 10_000);
    const search = { logGroupName: "recipe-search", filterPattern: "ERROR", startTime, perSecond };
    const first = await collect(searchLogs(logs, search));
    const found = first.flatMap(({ events }) => events.map(({ message }) => message));
    expect(found).toEqual([...messages.filter((message) => message.startsWith("ERROR")), "ERROR recent"]);

    await put("ERROR late", Date.now() - 60_000, "1");
    const followed: unknown[] = [];
    const restarted = searchLogs(logs, { ...search, checkpoint: first.at(-1)!.checkpoint, follow: true, pollMs: 10 });
    for await (const { events } of restarted) {
      if (followed.push(...events.map(({ message }) => message)) > 1) break;
      if (events.length > 0) await put("ERROR new", Date.now());
    }
    expect(followed).toEqual(["ERROR late", "ERROR new"]);
  });

  test("search-logs loses no event of streams that overlap, when it restarts after every page", async () => {
    const { logs, put } = await fillGroup("recipe-overlap");
    const start = Date.now() - 20 * 60_000;
    const expected = ["0", "1", "2", "3", "4", "5"];
    for (const n of expected) await put(`TURN ${n}`, start + 1000 * Number(n), String(Number(n) % 2));
    logs.middlewareStack.add((next) => (args: any) => next({ ...args, input: { ...args.input, limit: 2 } }));
    const search = { logGroupName: "recipe-overlap", filterPattern: "TURN", startTime: new Date(start), perSecond };
    const found: unknown[] = [];
    for (let checkpoint: string | undefined, hasMore = true; hasMore;) {
      for await (const batch of searchLogs(logs, { ...search, checkpoint })) {
        found.push(...batch.events.map(({ message }) => message));
        [checkpoint, hasMore] = [batch.checkpoint, batch.events.length > 0];
        break;
      }
    }
    expect(found).toEqual(expected.map((n) => `TURN ${n}`));
  });

  test("query-rows gives the rows of a Logs Insights query", async () => {
    const { logs } = await fillGroup("recipe-insights");
    const span = { startTime: Math.floor(+startTime / 1000) - 1, endTime: Math.ceil(Date.now() / 1000) };
    const { queryId } = await logs.startQuery({
      logGroupName: "recipe-insights",
      queryString: "fields @message",
      ...span,
    });
    const rows = await queryRows(logs, queryId!).toArray();
    expect(rows.map((row) => row["@message"]).sort()).toEqual(messages.toSorted());
  });
});

test("query-rows gives the rows of an Athena query, and fails for one that was cancelled", async () => {
  const athena = new Athena(motoConfig());
  // moto runs no SQL, and answers with the results that it was handed.
  const rows = ["name", "Ada", "name"].map((VarCharValue) => ({ Data: [{ VarCharValue }] }));
  await fetch(`${motoConfig().endpoint}/moto-api/static/athena/query-results`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ results: [{ rows, column_info: [{ Name: "name", Type: "varchar" }] }] }),
  });
  const start = async () =>
    (await athena.startQueryExecution({ QueryString: "SELECT name FROM users" })).QueryExecutionId!;
  expect(await queryRows(athena, await start()).toArray()).toEqual([{ name: "Ada" }, { name: "name" }]);

  const QueryExecutionId = await start();
  await athena.stopQueryExecution({ QueryExecutionId });
  await expect(queryRows(athena, QueryExecutionId).toArray()).rejects.toThrow("ended as CANCELLED");
});
