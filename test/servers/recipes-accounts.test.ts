import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Readable } from "node:stream";
import { CloudWatchLogs } from "@aws-sdk/client-cloudwatch-logs";
import { DynamoDB } from "@aws-sdk/client-dynamodb";
import { EC2 } from "@aws-sdk/client-ec2";
import { ECS } from "@aws-sdk/client-ecs";
import { IAM } from "@aws-sdk/client-iam";
import { Lambda } from "@aws-sdk/client-lambda";
import { SQS } from "@aws-sdk/client-sqs";
import { STS } from "@aws-sdk/client-sts";
import { NodeHttpHandler } from "@smithy/node-http-handler";
import { fillTable } from "../../dev/servers/dynamodb.js";
import { accountInventory } from "../../recipes/account-inventory.js";
import { migrateTable } from "../../recipes/migrate-table.js";
import { killWhenStopped, numbered } from "../recipes/helpers.js";
import { motoConfig } from "./clients.js";

// moto keeps accounts apart by the role that was assumed, so no other test sees these.
const [A, B] = ["444444444444", "555555555555"];
const roleIn = (account: string) => `arn:aws:iam::${account}:role/audit`;

async function settingsIn(account: string, region: string) {
  const { Credentials } = await new STS(motoConfig()).assumeRole({ RoleArn: roleIn(account), RoleSessionName: "fill" });
  const { AccessKeyId, SecretAccessKey, SessionToken: sessionToken } = Credentials!;
  const credentials = { accessKeyId: AccessKeyId!, secretAccessKey: SecretAccessKey!, sessionToken };
  return { ...motoConfig(), region, credentials };
}

/** moto enforces no policy, so this denies a region in its place. */
function denying(region: string) {
  const http = new NodeHttpHandler();
  const denial = () => ({ response: { statusCode: 403, headers: {}, body: Readable.from([]) } });
  return {
    handle: async (request: any, options: any) =>
      request.headers.authorization.includes(`/${region}/`) ? denial() : http.handle(request, options),
  };
}

test("account-inventory lists two accounts, and keeps the rows of a region while that is denied", async () => {
  const [east, west] = [await settingsIn(A, "us-east-1"), await settingsIn(B, "eu-west-1")];
  const groups = numbered(55);
  for (const logGroupName of groups) await new CloudWatchLogs(west).createLogGroup({ logGroupName });
  await fillTable(new DynamoDB(west), "orders", []);
  const { QueueUrl } = await new SQS(east).createQueue({ QueueName: "jobs" });
  const { Instances } = await new EC2(east).runInstances({ ImageId: "ami-12c6146b", MinCount: 2, MaxCount: 2 });
  const { Role } = await new IAM(east).createRole({ RoleName: "worker", AssumeRolePolicyDocument: "{}" });
  await new Lambda(east).createFunction({
    ...{ FunctionName: "resize", Role: Role!.Arn, Runtime: "nodejs22.x", Handler: "index.handler" },
    Code: { ZipFile: Buffer.from("code") },
    Environment: { Variables: { PASSWORD: "not-for-the-file" } },
  });

  const folder = mkdtempSync(join(tmpdir(), "inventory-"));
  const options = { regions: ["us-east-1", "eu-west-1"], roleArns: [A, B].map(roleIn), file: join(folder, "out") };
  const first = await accountInventory({ ...motoConfig(), requestHandler: denying("eu-west-1") }, options);
  expect([first.rows, first.failed.map(({ region }) => region)]).toEqual([5, Array(12).fill("eu-west-1")]);
  expect(await accountInventory(motoConfig(), options)).toEqual({ rows: 61, resumed: false, failed: [] });
  const third = await accountInventory({ ...motoConfig(), requestHandler: denying("eu-west-1") }, options);
  expect([third.rows, third.failed.length]).toEqual([61, 12]);

  const text = readFileSync(options.file, "utf8");
  const rows = text
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(rows.map(({ account, region, type, id }) => `${account} ${region} ${type} ${id}`).sort()).toEqual(
    [
      ...Instances!.map(({ InstanceId }) => `${A} us-east-1 ec2:instance ${InstanceId}`),
      `${A} us-east-1 lambda:function resize`,
      `${A} us-east-1 sqs:queue ${QueueUrl}`,
      `${A} global iam:role ${Role!.Arn}`,
      `${B} eu-west-1 dynamodb:table orders`,
      ...groups.map((name) => `${B} eu-west-1 logs:log-group ${name}`),
    ].sort(),
  );
  expect([text.includes("not-for-the-file"), readdirSync(folder)]).toEqual([false, ["out"]]);
  rmSync(folder, { recursive: true });
}, 180_000);

test("account-inventory describes services in tens, and survives a kill and parents that are deleted meanwhile", async () => {
  const account = "666666666666";
  const own = await settingsIn(account, "us-east-1");
  const [ecs, iam] = [new ECS(own), new IAM(own)];
  await ecs.registerTaskDefinition({
    family: "web",
    containerDefinitions: [{ name: "web", image: "web", memory: 64 }],
  });
  for (const clusterName of ["doomed", "main"]) await ecs.createCluster({ clusterName });
  const services: unknown[] = [];
  for (const serviceName of numbered(23)) {
    const { service } = await ecs.createService({
      cluster: "main",
      serviceName,
      taskDefinition: "web",
      desiredCount: 2,
    });
    services.push({ type: "ecs:service", id: service!.serviceArn, desiredCount: 2 });
  }
  const PolicyArn = "arn:aws:iam::aws:policy/ReadOnlyAccess";
  for (const RoleName of ["doomed", "reader"]) await iam.createRole({ RoleName, AssumeRolePolicyDocument: "{}" });
  await iam.attachRolePolicy({ RoleName: "reader", PolicyArn });
  const reader = { type: "iam:role", id: `arn:aws:iam::${account}:role/reader`, policies: [PolicyArn] };

  const folder = mkdtempSync(join(tmpdir(), "inventory-"));
  const options = { regions: ["us-east-1"], roleArns: [roleIn(account)], file: join(folder, "out") };
  async function expectRows(result: unknown, resumed: boolean) {
    expect(await result).toEqual({ rows: 24, resumed, failed: [] });
    const rows = readFileSync(options.file, "utf8")
      .trimEnd()
      .split("\n")
      .map((line) => JSON.parse(line));
    expect(rows.sort((a, b) => a.id.localeCompare(b.id))).toMatchObject([...services, reader]);
  }

  // Each doomed parent is deleted after it was listed, just before its children are asked for.
  const http = new NodeHttpHandler();
  const [described, deleted]: [number[], string[]] = [[], []];
  async function handle(request: any, options: any) {
    const body = typeof request.body === "string" ? request.body : new TextDecoder().decode(request.body);
    if (body.includes("cluster/doomed"))
      await ecs.deleteCluster({ cluster: "doomed" }).then(() => deleted.push("cluster"));
    if (body.includes("RoleName=doomed")) await iam.deleteRole({ RoleName: "doomed" }).then(() => deleted.push("role"));
    if (body.includes('"services"')) described.push(JSON.parse(body).services.length);
    return http.handle(request, options);
  }
  await expectRows(accountInventory({ ...motoConfig(), requestHandler: { handle } }, options), false);
  expect([described, deleted.sort()]).toEqual([
    [10, 10, 3],
    ["cluster", "role"],
  ]);

  rmSync(options.file);
  await killWhenStopped("inventory-child.ts", { settings: motoConfig(), options, isReal: true, steps: 2 });
  await expectRows(accountInventory(motoConfig(), options), true);
  rmSync(folder, { recursive: true });
}, 180_000);

test("migrate-table misses no row across short runs", async () => {
  const dynamodb = new DynamoDB(await settingsIn(A, "us-west-2"));
  const TableName = "backfill";
  await fillTable(
    dynamodb,
    TableName,
    Array.from({ length: 60 }, (_, id) => ({ id: { N: String(id) } })),
  );
  const job = { TableName, job: "tier", segments: 2, dryRun: false, backfill: () => ({ tier: { S: "free" } }) };
  const runs: Awaited<ReturnType<typeof migrateTable>>[] = [];
  while (!runs.at(-1)?.done) {
    let asked = 0;
    runs.push(await migrateTable(dynamodb, { ...job, cursor: runs.at(-1)?.cursor, stopWhen: () => ++asked > 20 }));
  }
  const { Items } = await dynamodb.scan({ TableName });
  expect([runs.length > 2, Items!.filter(({ tier }) => tier?.S === "free").length]).toEqual([true, 60]);
});
