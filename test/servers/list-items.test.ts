// Each service's real client against moto, through three pages or more. Other tests use the same moto, so these keep to
// a region of their own, and to names of their own where a service is global.
import * as Logs from "@aws-sdk/client-cloudwatch-logs";
import * as DynamoDB from "@aws-sdk/client-dynamodb";
import * as EC2 from "@aws-sdk/client-ec2";
import * as IAM from "@aws-sdk/client-iam";
import * as Kinesis from "@aws-sdk/client-kinesis";
import * as RDS from "@aws-sdk/client-rds";
import * as Route53 from "@aws-sdk/client-route-53";
import * as S3 from "@aws-sdk/client-s3";
import * as Secrets from "@aws-sdk/client-secrets-manager";
import * as SNS from "@aws-sdk/client-sns";
import * as SSM from "@aws-sdk/client-ssm";
import { NodeHttpHandler } from "@smithy/node-http-handler";
import { listItems } from "aws-lazy-page";
import { range } from "../seq/helpers.js";
import { fillBucket, iamOnMoto, motoConfig, s3On } from "./clients.js";

const config = () => ({ ...motoConfig(), region: "eu-north-1" });
const namesOf = (count: number) => range(count).map((index) => `item-${String(index).padStart(4, "0")}`);
const NAMES = namesOf(5);

async function sendEach(client, names: string[], commandFor): Promise<any[]> {
  const responses: any[] = [];
  for (const name of names) responses.push(await client.send(commandFor(name)));
  return responses;
}

/** Reads the whole listing, and then the rest of it from a cursor in its second page. */
async function expectPages(client, command, nameOf, names = NAMES, options: object = { pageSize: 2 }) {
  const list = (more = {}) => listItems(client, command, { ...options, ...more });
  const pages = await list().pages().toArray();
  const listed = pages.flatMap(({ items }) => items.map(nameOf));
  expect(listed.toSorted()).toEqual(names.toSorted());
  expect(pages.length).toBeGreaterThanOrEqual(3);

  const delivered = pages[0].items.length + 1;
  const firstItems = await list().withCursors().take(delivered).toArray();
  const rest = list({ cursor: firstItems.at(-1)!.cursor });
  expect(await rest.map(nameOf).toArray()).toEqual(listed.slice(delivered));
}

test("CloudWatch Logs DescribeLogGroups, and GetLogEvents from the oldest event", async () => {
  const client = new Logs.CloudWatchLogsClient(config());
  await sendEach(client, NAMES, (logGroupName) => new Logs.CreateLogGroupCommand({ logGroupName }));
  await expectPages(client, new Logs.DescribeLogGroupsCommand({}), (group) => group.logGroupName);

  const stream = { logGroupName: NAMES[0], logStreamName: "stream" };
  const logEvents = NAMES.map((message, index) => ({ message, timestamp: Date.now() + index }));
  await client.send(new Logs.CreateLogStreamCommand(stream));
  await client.send(new Logs.PutLogEventsCommand({ ...stream, logEvents }));
  const events = listItems(client, new Logs.GetLogEventsCommand(stream), { pageSize: 2 });
  expect(await events.map(({ message }) => message).toArray()).toEqual(NAMES);
});

test("DynamoDB ListTables", async () => {
  const client = new DynamoDB.DynamoDBClient(config());
  const table = {
    BillingMode: "PAY_PER_REQUEST",
    KeySchema: [{ AttributeName: "id", KeyType: "HASH" }],
    AttributeDefinitions: [{ AttributeName: "id", AttributeType: "S" }],
  } satisfies Partial<DynamoDB.CreateTableInput>;
  await sendEach(client, NAMES, (TableName) => new DynamoDB.CreateTableCommand({ TableName, ...table }));
  await expectPages(client, new DynamoDB.ListTablesCommand({}), (name) => name);
});

test("EC2 DescribeInstances", async () => {
  const client = new EC2.EC2Client(config());
  const run = () => new EC2.RunInstancesCommand({ ImageId: "ami-12345678", MinCount: 1, MaxCount: 1 });
  const idOf = ({ ReservationId }) => ReservationId;
  const ids = (await sendEach(client, namesOf(11), run)).map(idOf);
  await expectPages(client, new EC2.DescribeInstancesCommand({}), idOf, ids, { pageSize: 5 });
});

test("IAM ListPolicies", async () => {
  const client = iamOnMoto();
  const command = new IAM.ListPoliciesCommand({ Scope: "AWS" });
  const { Policies } = await client.send(new IAM.ListPoliciesCommand({ Scope: "AWS", MaxItems: 10_000 }));
  const arnOf = ({ Arn }: IAM.Policy) => Arn!;
  await expectPages(client, command, arnOf, Policies!.map(arnOf), { pageSize: 500 });
});

test("Kinesis ListShards", async () => {
  const client = new Kinesis.KinesisClient({ ...config(), requestHandler: new NodeHttpHandler() });
  await client.send(new Kinesis.CreateStreamCommand({ StreamName: "paged", ShardCount: 5 }));
  const { StreamDescription } = await client.send(new Kinesis.DescribeStreamCommand({ StreamName: "paged" }));
  const idOf = ({ ShardId }: Kinesis.Shard) => ShardId!;
  const { StreamARN } = StreamDescription!;
  // AWS refuses the stream beside a token, which names it. moto's token does not, so this puts the stream back for moto.
  client.middlewareStack.add(
    (next) => (args: any) => {
      expect(args.input.StreamARN).toBe(args.input.NextToken ? undefined : StreamARN);
      return next({ ...args, input: { ...args.input, StreamARN } });
    },
    { step: "initialize" },
  );
  await expectPages(client, new Kinesis.ListShardsCommand({ StreamARN }), idOf, StreamDescription!.Shards!.map(idOf));
});

test("RDS DescribeDBInstances", async () => {
  const client = new RDS.RDSClient(config());
  const instance = { Engine: "postgres", DBInstanceClass: "db.t3.micro", AllocatedStorage: 20 };
  const create = (DBInstanceIdentifier) => new RDS.CreateDBInstanceCommand({ DBInstanceIdentifier, ...instance });
  await sendEach(client, NAMES, create);
  await expectPages(client, new RDS.DescribeDBInstancesCommand({}), (each) => each.DBInstanceIdentifier);
});

test("Route 53 ListResourceRecordSets, whose marker has several parts", async () => {
  const client = new Route53.Route53Client(config());
  const zone = new Route53.CreateHostedZoneCommand({ Name: "paged.example.", CallerReference: "paged" });
  const HostedZoneId = (await client.send(zone)).HostedZone!.Id;
  const names = NAMES.map((name) => `${name}.paged.example.`);
  const Changes = names.map((Name): Route53.Change => ({
    Action: "CREATE",
    ResourceRecordSet: { Name, Type: "TXT", TTL: 60, ResourceRecords: [{ Value: '"text"' }] },
  }));
  await client.send(new Route53.ChangeResourceRecordSetsCommand({ HostedZoneId, ChangeBatch: { Changes } }));
  const records = ["NS paged.example.", "SOA paged.example.", ...names.map((name) => `TXT ${name}`)];
  const command = new Route53.ListResourceRecordSetsCommand({ HostedZoneId });
  await expectPages(client, command, ({ Type, Name }) => `${Type} ${Name}`, records);
});

test("S3 ListObjectsV2, and ListObjects, whose marker is the last key", async () => {
  const client = s3On("moto");
  const Bucket = await fillBucket(client, NAMES);
  await expectPages(client, new S3.ListObjectsV2Command({ Bucket }), ({ Key }) => Key);
  await expectPages(client, new S3.ListObjectsCommand({ Bucket }), ({ Key }) => Key);
});

test("Secrets Manager ListSecrets", async () => {
  const client = new Secrets.SecretsManagerClient(config());
  await sendEach(client, NAMES, (Name) => new Secrets.CreateSecretCommand({ Name, SecretString: "none" }));
  await expectPages(client, new Secrets.ListSecretsCommand({}), ({ Name }) => Name);
});

test("SNS ListTopics, which takes no page size", async () => {
  const client = new SNS.SNSClient(config());
  const arnOf = ({ TopicArn }) => TopicArn;
  const topics = await sendEach(client, namesOf(201), (Name) => new SNS.CreateTopicCommand({ Name }));
  await expectPages(client, new SNS.ListTopicsCommand({}), arnOf, topics.map(arnOf), {});
});

test("SSM GetParametersByPath", async () => {
  const client = new SSM.SSMClient(config());
  const put = (Value) => new SSM.PutParameterCommand({ Name: `/paged/${Value}`, Value, Type: "String" });
  await sendEach(client, NAMES, put);
  await expectPages(client, new SSM.GetParametersByPathCommand({ Path: "/paged" }), ({ Value }) => Value);
});
