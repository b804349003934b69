import { GetUsageCommand, type APIGatewayClient } from "@aws-sdk/client-api-gateway";
import { ListDistributionsCommand, type CloudFrontClient, type DistributionSummary } from "@aws-sdk/client-cloudfront";
import {
  DescribeAlarmsCommand,
  type CloudWatchClient,
  type CompositeAlarm,
  type MetricAlarm,
} from "@aws-sdk/client-cloudwatch";
import { ScanCommand, type AttributeValue, type DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { GetRecordsCommand, type KinesisClient } from "@aws-sdk/client-kinesis";
import * as Lambda from "@aws-sdk/client-lambda";
import * as S3 from "@aws-sdk/client-s3";
import * as Sqs from "@aws-sdk/client-sqs";
import { QueryCommand, type DynamoDBDocumentClient, type QueryCommandOutput } from "@aws-sdk/lib-dynamodb";
import { listItems, type Listing, type ListingOptions } from "aws-lazy-page";
import { expectTypeOf } from "expect-type";

declare const lambda: Lambda.LambdaClient;
declare const s3: S3.S3Client;
declare const cloudWatch: CloudWatchClient;
declare const cloudFront: CloudFrontClient;
declare const gateway: APIGatewayClient;
declare const kinesis: KinesisClient;
declare const dynamo: DynamoDBClient;
declare const documents: DynamoDBDocumentClient;
declare const options: ListingOptions;
declare function itemOf<Item>(listing: AsyncIterable<Item>): Item;

// The item and the response come from the command alone.
const listFunctions = new Lambda.ListFunctionsCommand({});
type Functions = Listing<Lambda.FunctionConfiguration, Lambda.ListFunctionsCommandOutput>;
expectTypeOf(listItems(lambda, listFunctions)).toEqualTypeOf<Functions>();
expectTypeOf(listItems(lambda, new Lambda.ListFunctionsCommand(), options)).toEqualTypeOf<Functions>();
expectTypeOf(listItems(new Lambda.Lambda(), listFunctions, { results: "Functions" })).toEqualTypeOf<Functions>();
expectTypeOf(itemOf(listItems(s3, new S3.ListObjectsV2Command({ Bucket: "b" })))).toEqualTypeOf<S3._Object>();
expectTypeOf(itemOf(listItems(cloudFront, new ListDistributionsCommand({})))).toEqualTypeOf<DistributionSummary>();

const TableName = "orders";
expectTypeOf(itemOf(listItems(dynamo, new ScanCommand({ TableName })))).toEqualTypeOf<Record<string, AttributeValue>>();
expectTypeOf(listItems(documents, new QueryCommand({ TableName }))).toEqualTypeOf<
  Listing<NonNullable<QueryCommandOutput["Items"]>[number], QueryCommandOutput>
>();

// `results` chooses among several lists, or makes one.
const alarms = new DescribeAlarmsCommand({});
expectTypeOf(itemOf(listItems(cloudWatch, alarms, { results: "CompositeAlarms" }))).toEqualTypeOf<CompositeAlarm>();
expectTypeOf(itemOf(listItems(cloudWatch, alarms, { results: ["MetricAlarms", "CompositeAlarms"] }))).toEqualTypeOf<
  MetricAlarm | CompositeAlarm
>();
const usage = new GetUsageCommand({ usagePlanId: "p", startDate: "a", endDate: "b" });
const usageByKey = listItems(gateway, usage, { results: ({ items = {} }) => Object.entries(items) });
expectTypeOf(itemOf(usageByKey)).toEqualTypeOf<[string, number[][]]>();

// Callbacks get the item.
listItems(lambda, listFunctions, {
  keyOf: (item) => expectTypeOf(item).toEqualTypeOf<Lambda.FunctionConfiguration>() && item.FunctionArn,
  markerOf: (item) => item.FunctionName,
  onProgress: ({ items }) => expectTypeOf(items).toBeNumber(),
});
listItems(cloudWatch, alarms, { results: "MetricAlarms", keyOf: (alarm) => alarm.AlarmArn, pageSize: 5 });
listItems(gateway, usage, { results: ({ items = {} }) => Object.entries(items), keyOf: ([key]) => key });

// A stand-in for a client needs only `send`, and a command that is chosen at run time gives unknown items.
expectTypeOf(listItems({ send: () => Promise.resolve({}) }, listFunctions)).toEqualTypeOf<Functions>();
expectTypeOf(itemOf(listItems(lambda, JSON.parse("")))).toBeUnknown();

// @ts-expect-error It does not page.
listItems(lambda, new Lambda.GetFunctionCommand({ FunctionName: "f" }));
// @ts-expect-error Nor with `results`.
listItems(kinesis, new GetRecordsCommand({ ShardIterator: "i" }), { results: "Records" });
// @ts-expect-error It has several lists.
listItems(cloudWatch, alarms);
// @ts-expect-error Other options do not settle that.
listItems(cloudWatch, alarms, { pageSize: 5 });
// @ts-expect-error It has no list.
listItems(gateway, usage);
// @ts-expect-error It has no such list.
listItems(lambda, listFunctions, { results: "Function" });
// @ts-expect-error Another service's client.
listItems(s3, listFunctions);
// @ts-expect-error A class is no command.
listItems(lambda, Lambda.ListFunctionsCommand);
// @ts-expect-error A misspelt option.
listItems(lambda, listFunctions, { cursur: "" });

// These clients' settings have the same type, so only their commands tell them apart.
declare const sqs: Sqs.SQSClient;
const listQueues = new Sqs.ListQueuesCommand({});
// @ts-expect-error Another service's client.
listItems(lambda, listQueues);
// @ts-expect-error Another service's client.
listItems(sqs, listFunctions);
// @ts-expect-error Another service's client, with results.
listItems(sqs, alarms, { results: "MetricAlarms" });

declare const untypedClient: any;
declare const documentClient: DynamoDBDocumentClient;
listItems(untypedClient, listQueues);
listItems(new Sqs.SQS(), listQueues);
listItems({ send: sqs.send.bind(sqs) }, listQueues);
listItems(documentClient, new ScanCommand({ TableName: "t" }));
export const queuesOf = <Client extends Sqs.SQSClient>(client: Client): unknown => listItems(client, listQueues);
