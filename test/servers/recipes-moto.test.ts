import * as cloudFrontSdk from "@aws-sdk/client-cloudfront";
import * as logsSdk from "@aws-sdk/client-cloudwatch-logs";
import * as dynamodbSdk from "@aws-sdk/client-dynamodb";
import * as iamSdk from "@aws-sdk/client-iam";
import { adminRoles } from "../../recipes/admin-roles.js";
import { anyService } from "../../recipes/any-service.js";
import { staleAccessKeys } from "../../recipes/stale-access-keys.js";
import { unusedPolicies } from "../../recipes/unused-policies.js";
import { numbered } from "../recipes/helpers.js";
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
