// The odd operations, each on a service that behaves as AWS documents. scripts/audit runs all the ordinary ones.
import { GetApiKeysCommand, GetUsageCommand } from "@aws-sdk/client-api-gateway";
import { CloudFrontClient, ListDistributionsCommand } from "@aws-sdk/client-cloudfront";
import {
  DescribeAlarmHistoryCommand,
  DescribeAlarmsCommand,
  GetMetricDataCommand,
  ListMetricsCommand,
} from "@aws-sdk/client-cloudwatch";
import {
  CloudWatchLogsClient,
  DescribeResourcePoliciesCommand,
  GetLogEventsCommand,
  GetQueryResultsCommand,
} from "@aws-sdk/client-cloudwatch-logs";
import { ExecuteStatementCommand, ScanCommand } from "@aws-sdk/client-dynamodb";
import { DescribeByoipCidrsCommand, DescribeNetworkInterfacesCommand, EC2Client } from "@aws-sdk/client-ec2";
import { GetServiceLastAccessedDetailsCommand, IAMClient, ListRolesCommand } from "@aws-sdk/client-iam";
import * as Kinesis from "@aws-sdk/client-kinesis";
import { DescribeEngineDefaultParametersCommand, DownloadDBLogFilePortionCommand } from "@aws-sdk/client-rds";
import { ListResourceRecordSetsCommand } from "@aws-sdk/client-route-53";
import * as S3 from "@aws-sdk/client-s3";
import { BatchGetSecretValueCommand } from "@aws-sdk/client-secrets-manager";
import { ListQueuesCommand, SQSClient } from "@aws-sdk/client-sqs";
import { lazyPage, listAcross, listItems } from "aws-lazy-page";
import { getServiceLastAccessedDetails, listRoles } from "aws-lazy-page/iam";
import { getObjectAttributes, listBuckets } from "aws-lazy-page/s3";
import { range } from "../../seq/helpers.js";
import { answering, drain, expectEveryCursorToResume, failureOf, scripted, wired, xml } from "../helpers.js";

describe("SQS ListQueues", () => {
  const urls = range(1200).map(String);
  const sqs = () =>
    wired(SQSClient, ({ MaxResults, NextToken = "0" }) => {
      const end = Number(NextToken) + (MaxResults ?? 1000);
      return {
        QueueUrls: urls.slice(Number(NextToken), end),
        NextToken: MaxResults && end < 1200 ? `${end}` : undefined,
      };
    });

  test.each<[any, any, number]>([
    [{}, {}, 1000],
    [{ MaxResults: undefined }, {}, 1000],
    [{ MaxResults: null }, {}, 1000],
    [{ MaxResults: 500 }, {}, 500],
    [{ MaxResults: 500 }, { pageSize: 400 }, 400],
  ])("gives all 1,200 queues for %j and %j", async (input, options, size) => {
    const client = sqs();
    expect(await listItems(client, new ListQueuesCommand(input), options).toArray()).toEqual(urls);
    expect(client.sent[0].params).toEqual({ MaxResults: size });
  });
});

test("Logs GetLogEvents reads from the head, past an empty page, until the token is echoed", async () => {
  const pages = [["a"], [], ["b"]];
  const logs = wired(CloudWatchLogsClient, ({ startFromHead, nextToken }) => {
    const page = startFromHead ? Number(nextToken ?? 0) : 2;
    const events = (pages[page] ?? []).map((message) => ({ message }));
    return { events, nextForwardToken: String(Math.min(page + 1, 3)), nextBackwardToken: "back" };
  });
  const events = await listItems(logs, new GetLogEventsCommand({ logStreamName: "s" })).toArray();
  expect(events).toEqual([{ message: "a" }, { message: "b" }]);
});

test("Kinesis ListShards sends no stream name beside a token", async () => {
  const kinesis = scripted({ Shards: [1], NextToken: "t" }, { Shards: [2] });
  const input = {
    StreamName: "s",
    StreamARN: "arn",
    ShardFilter: { Type: "AT_LATEST" as const },
    ExclusiveStartShardId: "0",
    StreamCreationTimestamp: new Date(0),
  };
  expect(await listItems(kinesis, new Kinesis.ListShardsCommand(input)).toArray()).toEqual([1, 2]);
  expect(kinesis.sent).toEqual([input, { NextToken: "t" }]);
});

test("Kinesis ListStreams sends no stream to start after beside a token", async () => {
  const kinesis = scripted({ StreamNames: ["b"], NextToken: "t" }, { StreamNames: ["c"] });
  const command = new Kinesis.ListStreamsCommand({ ExclusiveStartStreamName: "a" });
  expect(await listItems(kinesis, command, { results: "StreamNames" }).toArray()).toEqual(["b", "c"]);
  expect(kinesis.sent[1]).toEqual({ NextToken: "t" });
});

test("CloudFront has the list, the flag and the marker one level down, beside an echo", async () => {
  const cloudFront = wired(CloudFrontClient, ({ Marker = "" }) => {
    const Items = { DistributionSummary: { Id: `after ${Marker}` } };
    return xml({ DistributionList: { Marker, NextMarker: `${Marker}x`, IsTruncated: Marker === "", Items } });
  });
  const ids = listItems(cloudFront, new ListDistributionsCommand({})).map(({ Id }) => Id);
  expect(await ids.toArray()).toEqual(["after ", "after x"]);
});

test.each<[string, any, any[], any[], any]>([
  [
    "RDS engine defaults are one level down",
    new DescribeEngineDefaultParametersCommand({ DBParameterGroupFamily: "f" }),
    [{ EngineDefaults: { Parameters: [1], Marker: "m" } }, { EngineDefaults: { Parameters: [2] } }],
    [1, 2],
    { DBParameterGroupFamily: "f", Marker: "m" },
  ],
  [
    "Kinesis DescribeStream goes on after the last shard",
    new Kinesis.DescribeStreamCommand({}),
    [
      { StreamDescription: { Shards: [{ ShardId: "a" }], HasMoreShards: true, EnhancedMonitoring: [0] } },
      { StreamDescription: { Shards: [{ ShardId: "b" }], HasMoreShards: false } },
    ],
    [{ ShardId: "a" }, { ShardId: "b" }],
    { ExclusiveStartShardId: "a" },
  ],
  [
    "S3 ListObjects goes on after the last key",
    new S3.ListObjectsCommand({ Bucket: "b" }),
    [
      { Contents: [{ Key: "a" }], IsTruncated: true },
      { Contents: [{ Key: "b" }], IsTruncated: false },
    ],
    [{ Key: "a" }, { Key: "b" }],
    { Bucket: "b", Marker: "a" },
  ],
  [
    "S3 ListObjects prefers NextMarker, and yields no prefix",
    new S3.ListObjectsCommand({ Bucket: "b" }),
    [{ Contents: [{ Key: "a" }], CommonPrefixes: [0], NextMarker: "b/", IsTruncated: true }, { IsTruncated: false }],
    [{ Key: "a" }],
    { Bucket: "b", Marker: "b/" },
  ],
  [
    "Route 53 replaces a marker of three parts whole",
    new ListResourceRecordSetsCommand({ HostedZoneId: "z", StartRecordName: "a", StartRecordIdentifier: "i" }),
    [{ ResourceRecordSets: [1], IsTruncated: true, NextRecordName: "b", NextRecordType: "A" }, { IsTruncated: false }],
    [1],
    { HostedZoneId: "z", StartRecordName: "b", StartRecordType: "A" },
  ],
  [
    "API Gateway's warnings are no results",
    new GetApiKeysCommand({}),
    [{ warnings: [0], items: [1], position: "p" }, { items: [2] }],
    [1, 2],
    { position: "p" },
  ],
  [
    "EC2 DescribeByoipCidrs requires a size",
    new DescribeByoipCidrsCommand({ MaxResults: undefined }),
    [{ ByoipCidrs: [1], NextToken: "t" }, { NextToken: "" }],
    [1],
    { MaxResults: 100, NextToken: "t" },
  ],
])("%s", async (_, command, responses, items, secondRequest) => {
  const client = scripted(...responses);
  expect(await listItems(client, command).toArray()).toEqual(items);
  expect(client.sent[1]).toEqual(secondRequest);
});

test("a results function makes items of a map or a text", async () => {
  const gateway = scripted({ items: { a: [] }, position: "p" }, { items: { b: [] } });
  const usage = new GetUsageCommand({ usagePlanId: "p", startDate: "a", endDate: "b" });
  expect(await listItems(gateway, usage, { results: ({ items }) => Object.keys(items!) }).toArray()).toEqual([
    "a",
    "b",
  ]);

  const rds = scripted(
    { LogFileData: "a", Marker: "1", AdditionalDataPending: true },
    { LogFileData: "b", Marker: "2", AdditionalDataPending: false },
  );
  const download = new DownloadDBLogFilePortionCommand({ DBInstanceIdentifier: "i", LogFileName: "f" });
  expect(await listItems(rds, download, { results: ({ LogFileData }) => [LogFileData] }).toArray()).toEqual(["a", "b"]);
  expect(rds.sent.map(({ Marker }) => Marker)).toEqual(["0", "1"]);
});

test.each<[any, any, any]>([
  [{}, ["MetricAlarms", "CompositeAlarms"], ["MetricAlarm", "CompositeAlarm"]],
  [{}, "CompositeAlarms", ["CompositeAlarm"]],
  [{}, "MetricAlarms", undefined],
  [{ AlarmTypes: ["MetricAlarm"] }, ["MetricAlarms", "CompositeAlarms"], ["MetricAlarm"]],
  [{ ChildrenOfAlarmName: "a" }, ["MetricAlarms", "CompositeAlarms"], undefined],
])("DescribeAlarms with %j asks for the types of %j", async (input, results, AlarmTypes) => {
  const cloudWatch = scripted({});
  await listItems(cloudWatch, new DescribeAlarmsCommand(input), { results }).toArray();
  expect(cloudWatch.sent[0].AlarmTypes).toEqual(AlarmTypes);
});

test("DescribeAlarms refuses types under which its results would be empty", () => {
  const command = new DescribeAlarmsCommand({ AlarmTypes: ["MetricAlarm"] });
  const list = () => listItems(scripted(), command, { results: "CompositeAlarms" });
  expect(list).toThrow("AlarmTypes to be a list with CompositeAlarm");
});

describe("DescribeAlarms with a results function", () => {
  const results = ({ MetricAlarms = [], CompositeAlarms = [] }: any) => [...MetricAlarms, ...CompositeAlarms];

  test("throws at the call without AlarmTypes, as no composite alarm would come", () => {
    const list = () => listItems(scripted(), new DescribeAlarmsCommand({}), { results });
    expect(list).toThrow(/to set AlarmTypes, such as .*"CompositeAlarm"/);
  });

  test.each<any>([{ AlarmTypes: ["CompositeAlarm"] }, { ParentsOfAlarmName: "a" }])("sends %j", async (input) => {
    const cloudWatch = scripted({ CompositeAlarms: [1] });
    expect(await listItems(cloudWatch, new DescribeAlarmsCommand(input), { results }).toArray()).toEqual([1]);
    expect(cloudWatch.sent).toEqual([input]);
  });
});

test.each<[any, RegExp]>([
  [new GetLogEventsCommand({ logStreamName: "s", startFromHead: false }), /startFromHead to be true.*got false/],
  [new ScanCommand({ TableName: "t", Select: "COUNT" }), /Select to be.*response.Count/],
  [new S3.ListObjectsCommand({ Bucket: "b", EncodingType: "url" }), /EncodingType to be left out/],
  [new S3.GetObjectAttributesCommand({ Bucket: "b", Key: "k", ObjectAttributes: ["ETag"] }), /"ObjectParts"/],
  [new ListQueuesCommand({ MaxResults: 0 }), /MaxResults to be a whole number of 1 or more/],
  [new Kinesis.GetRecordsCommand({ ShardIterator: "i" }), /follows a stream, which does not end.*lazyPage/],
])("a listing that could not be complete throws at the call: %#", (command, message) => {
  expect(() => listItems(scripted(), command)).toThrow(message);
});

test("another service's client throws at the call", () => {
  const scan = new ScanCommand({ TableName: "t" });
  expect(() => listItems(wired(SQSClient, String), scan)).toThrow('can send Scan, got one for "SQS"');
});

test("a results function may count rows", async () => {
  const dynamo = scripted({ Count: 2, LastEvaluatedKey: { id: { S: "a" } } }, { Count: 1 });
  const count = new ScanCommand({ TableName: "t", Select: "COUNT" });
  expect(await listItems(dynamo, count, { results: ({ Count }) => [Count] }).toArray()).toEqual([2, 1]);
});

describe("a response that admits to lacking results", () => {
  const query = new GetQueryResultsCommand({ queryId: "q" });
  const report = new GetServiceLastAccessedDetailsCommand({ JobId: "j" });
  const parts = new S3.GetObjectAttributesCommand({ Bucket: "b", Key: "k", ObjectAttributes: undefined });

  test.each<[any, any, boolean, RegExp]>([
    [query, { status: "Running", results: [[]] }, true, /status is "Running"/],
    [query, { status: "Timeout", results: [[]] }, false, /status is "Timeout"/],
    [report, { JobStatus: "IN_PROGRESS", IsTruncated: false }, true, /JobStatus is "IN_PROGRESS"/],
    [parts, { ObjectParts: { TotalPartsCount: 3 } }, false, /composite checksum/],
  ])("is an error, and none of it is delivered: %#", async (command, response, retryable, message) => {
    const { items, error } = await drain(listItems(scripted(response), command));
    expect(items).toEqual([]);
    expect(error).toMatchObject({ code: "malformed-page", retryable, message: expect.stringMatching(message) });
  });

  test("is asked for again under retries", async () => {
    const logs = scripted({ status: "Running", results: [1] }, { status: "Complete", results: [1, 2] });
    expect(await listItems(logs, query, { retries: 1 }).toArray()).toEqual([1, 2]);
  });

  test("is not an object that has no parts", async () => {
    const s3 = wired(S3.S3Client, () => ({
      body: "<GetObjectAttributesResponse/>",
      headers: { "x-amz-request-id": "1" },
    }));
    expect(await listItems(s3, parts).toArray()).toEqual([]);
  });

  test("may be PartiQL's key without a token", async () => {
    const dynamo = scripted({ Items: [1], LastEvaluatedKey: { id: { S: "a" } } });
    const failure = await failureOf(listItems(dynamo, new ExecuteStatementCommand({ Statement: "SELECT" })));
    expect(failure.code).toBe("missing-marker");
  });
});

test.each([
  [{}, 1000],
  [{ NetworkInterfaceIds: ["eni-1"] }, undefined],
])("EC2 DescribeNetworkInterfaces with %j asks for pages of %s", async (input, size) => {
  const ec2 = scripted({});
  await listItems(ec2, new DescribeNetworkInterfacesCommand(input)).toArray();
  expect(ec2.sent[0].MaxResults).toBe(size);
});

describe("a service whose client is not installed here", () => {
  /** Stands in for a command that pages by `NextToken`, and has these lists. */
  function commandOf(id: string, ...lists: string[]): any {
    const [service, name] = id.split(".");
    const structure = (lists: string[]) => [3, "", "", 0, ["NextToken", ...lists], [0, ...lists.map(() => 64)]];
    return { input: {}, schema: [9, `com.amazonaws.${service}`, name, 0, structure([]), structure(lists)] };
  }

  test("MediaStore ListContainers sends the size without which no token comes", async () => {
    const mediaStore = scripted({ Containers: [1] });
    await listItems(mediaStore, commandOf("mediastore.ListContainers", "Containers")).toArray();
    expect(mediaStore.sent).toEqual([{ MaxResults: 100 }]);
  });

  test.each([
    ["clouddirectory.ListObjectParents", "ParentLinks", "IncludeAllLinksToEachParent"],
    ["codeguruprofiler.ListProfilingGroups", "profilingGroups", "includeDescription"],
  ])("%s takes a results function only if the command says whether it wants %s", async (id, list, field) => {
    const command = commandOf(id, list);
    const results = (response: any) => response[list];
    expect(() => listItems(scripted(), command, { results })).toThrow(`to set ${field}, such as true`);
    command.input[field] = false;
    expect(await listItems(scripted({ [list]: [1] }), command, { results }).toArray()).toEqual([1]);
    expect(() => listItems(scripted(), command, { results: list })).toThrow(`${field} to be true, or ${list} would`);
  });

  test.each<[string, string[], any, any, RegExp]>([
    [
      "lexmodelsv2.DescribeBotAnalyzerRecommendation",
      ["list"],
      { botAnalyzerStatus: "Available" },
      { botAnalyzerStatus: "Processing" },
      /"Processing"/,
    ],
    [
      "cloudformation.DescribeChangeSet",
      ["list"],
      { Status: "CREATE_COMPLETE" },
      { Status: "CREATE_PENDING" },
      /PENDING/,
    ],
    [
      "cloudformation.DescribeChangeSet",
      ["list"],
      { Status: "FAILED", StatusReason: "The submitted information didn't contain changes." },
      { Status: "FAILED", StatusReason: "Transform failed" },
      /"FAILED": Transform failed/,
    ],
    [
      "xray.BatchGetTraces",
      ["Traces", "UnprocessedTraceIds"],
      { UnprocessedTraceIds: [] },
      { UnprocessedTraceIds: ["1-a", "1-b"] },
      /"1-a" and 1 more/,
    ],
    [
      "billing.GetCreditAllocationHistory",
      ["list"],
      { partialResults: false },
      { partialResults: true },
      /partialResults is true/,
    ],
    [
      "cloudformation.DescribeChangeSetHooks",
      ["Hooks"],
      { Status: "PLANNED" },
      { Status: "UNAVAILABLE" },
      /UNAVAILABLE/,
    ],
    ["cloudwatchomni.SearchPrincipals", ["results"], {}, { results: range(10) }, /fills its page/],
    [
      "cloudwatch.GetMetricData",
      ["MetricDataResults", "Messages"],
      { Messages: [{ Code: "Note" }] },
      { Messages: [{ Code: "MaxMetricsExceeded" }] },
      /Messages has "MaxMetricsExceeded"/,
    ],
    [
      "cloudwatchomni.GetTelemetryQueryResults",
      ["rows"],
      { status: "Complete", statistics: { partialResults: { partialResultsDetected: false } } },
      { status: "Complete", statistics: { partialResults: { partialResultsDetected: true } } },
      /partialResultsDetected is true/,
    ],
    [
      "resourcegroups.SearchResources",
      ["ResourceIdentifiers", "QueryErrors"],
      { QueryErrors: [] },
      { QueryErrors: [{ ErrorCode: "CLOUDFORMATION_STACK_INACTIVE" }] },
      /STACK_INACTIVE/,
    ],
    [
      "kinesisvideoarchivedmedia.GetImages",
      ["list"],
      { Images: [{ Error: "NO_MEDIA" }] },
      { Images: [{}, { Error: "MEDIA_ERROR" }] },
      /MEDIA_ERROR/,
    ],
    ["iotsitewise.GetQueryResults", ["rows", "columnInfo"], { columnInfo: [{}] }, { rows: [] }, /has not completed/],
  ])("%s tells a complete response from one that lacks results", async (id, lists, complete, lacking, message) => {
    const command = commandOf(id, ...lists);
    expect(await listItems(scripted({ ...complete, [lists[0]]: [1] }), command).toArray()).toEqual([1]);
    expect((await failureOf(listItems(scripted(lacking), command))).message).toMatch(message);
  });

  test.each([
    [
      "servicecatalog.DescribeProvisionedProductPlan",
      "ProvisionedProductPlanDetails.Status",
      "CREATE_IN_PROGRESS",
      "CREATE_FAILED",
      "EXECUTE_IN_PROGRESS",
    ],
    ["servicecatalog.DescribeRecord", "RecordDetail.Status", "CREATED", "FAILED", "SUCCEEDED"],
    [
      "servicecatalogappregistry.GetAssociatedResource",
      "applicationTagResult.applicationTagStatus",
      "IN_PROGRESS",
      "FAILURE",
      "SUCCESS",
    ],
    [
      "imagebuilder.ListLifecycleExecutionResources",
      "lifecycleExecutionState.status",
      "PENDING",
      "CANCELLED",
      "SUCCESS",
    ],
    ["iotsitewise.DescribePipelineExecution", "status.state", "NOT_STARTED", "A_NEW_ONE", "FAILED"],
  ])("%s waits for its %s", async (id, path, running, broken, complete) => {
    const [holder, field] = path.split(".");
    const list = (status) =>
      drain(listItems(scripted({ [holder]: { [field]: status }, list: [1] }), commandOf(id, "list")));
    expect(await list(running)).toMatchObject({ items: [], error: { category: "busy", retryable: true } });
    expect(await list(broken)).toMatchObject({ items: [], error: { category: "fault", retryable: false } });
    expect(await list(complete)).toEqual({ items: [1] });
  });

  const keyTypes = expect.arrayContaining(["RSA_2048", "RSA_4096", "EC_prime256v1"]);
  const origins = ["AWS_MANAGED", "ACME", "CUSTOMER_PROVIDED"];
  test.each<[string, any, any]>([
    ["acm.ListCertificates", {}, { Includes: { keyTypes }, CertificateKeyPairOrigins: origins }],
    [
      "acm.ListCertificates",
      { Includes: { keyUsage: ["ANY"] }, CertificateKeyPairOrigins: ["ACME"] },
      { Includes: { keyUsage: ["ANY"], keyTypes } },
    ],
    ["acm.ListCertificates", { Includes: { keyTypes: ["RSA_2048"] } }, { CertificateKeyPairOrigins: origins }],
    [
      "cloudwatch.DescribeAnomalyDetectors",
      { AnomalyDetectorTypes: [] },
      { AnomalyDetectorTypes: ["SINGLE_METRIC", "METRIC_MATH"] },
    ],
    ["dynamodb.ListBackups", {}, { BackupType: "ALL" }],
    ["lightsail.GetKeyPairs", { includeDefaultKeyPair: false }, {}],
    ["sagemaker.ListModelPackages", { ModelPackageGroupName: "g" }, {}],
    ["servicecatalog.SearchProvisionedProducts", {}, { SortBy: "id", SortOrder: "ASCENDING" }],
    ["servicecatalog.SearchProvisionedProducts", { SortBy: "name" }, { SortOrder: "ASCENDING" }],
    ["wafregional.ListRules", {}, { Limit: 100 }],
    ["wafv2.ListWebACLs", {}, { Limit: 100 }],
    ["networkfirewall.ListFirewalls", {}, { MaxResults: 100 }],
    ["waf.GetRateBasedRuleManagedKeys", {}, {}],
    ["resourceexplorer2.ListResources", { MaxResults: 1000 }, { MaxResults: 999 }],
    ["resourceexplorer2.ListResources", { MaxResults: 50 }, {}],
  ])("%s completes %j", async (id, input, added) => {
    const client = scripted({});
    const before = JSON.stringify(input);
    await listItems(client, { ...commandOf(id, "list"), input }).toArray();
    expect(client.sent).toEqual([{ ...input, ...added }]);
    expect(JSON.stringify(input)).toBe(before);
  });

  const N2 = ["N2_AMAZON_MANAGED", "N2_SFG2_AMAZON_MANAGED"];
  const byUser = { LookupAttributes: [{ AttributeKey: "Username" }] };
  test.each<[string, string, any, unknown[]]>([
    ["acm.ListCertificates", "RootHierarchyTypes", {}, [undefined, N2]],
    ["acm.ListCertificates", "RootHierarchyTypes", { RootHierarchyTypes: undefined }, [undefined]],
    ["appstream.DescribeSessions", "AuthenticationType", {}, ["API", "SAML", "USERPOOL", "AWS_AD"]],
    ["appstream.DescribeSessions", "AuthenticationType", { AuthenticationType: "SAML" }, ["SAML"]],
    ["appstream.DescribeSessions", "AuthenticationType", { NextToken: "mine" }, [undefined]],
    ["cloudformation.ListResourceScans", "ScanTypeFilter", { ScanTypeFilter: undefined }, ["FULL", "PARTIAL"]],
    ["cloudformation.ListTypes", "Type,ProvisioningType", {}, ["RESOURCE", "RESOURCE", "RESOURCE", "MODULE", "HOOK"]],
    [
      "cloudformation.ListTypes",
      "ProvisioningType,Type",
      { Type: "RESOURCE" },
      ["FULLY_MUTABLE", "IMMUTABLE", "NON_PROVISIONABLE"],
    ],
    ["cloudformation.ListTypes", "ProvisioningType,Type", { Type: "HOOK" }, [undefined]],
    ["cloudtrail.LookupEvents", "EventCategory", {}, [undefined, "insight"]],
    ["cloudtrail.LookupEvents", "EventCategory", byUser, [undefined]],
    ["cloudwatchlogs.DescribeResourcePolicies", "policyScope", { resourceArn: "arn" }, ["RESOURCE"]],
    ["synthetics.GetCanaryRuns", "RunType", { DryRunId: "id" }, ["DRY_RUN"]],
    ["ec2.DescribeReservedInstancesOfferings", "InstanceTenancy", {}, ["default", "dedicated"]],
    [
      "ec2.DescribeReservedInstancesOfferings",
      "InstanceTenancy",
      { Filters: [{ Name: "instance-tenancy" }] },
      [undefined],
    ],
  ])("%s asks for each %s, given %j", async (id, fields, input, values) => {
    const names = fields.split(",");
    const command = { ...commandOf(id, "list"), input };
    command.schema[4] = [3, "", "", 0, ["NextToken", ...names], [0, ...names.map(() => 0)]];
    const client = answering((request) => ({ list: [JSON.stringify(request)] }));
    expect(await listItems(client, command).toArray()).toHaveLength(values.length);
    expect(client.sent.map((request) => request[names[0]])).toEqual(values);
  });

  describe("Cost Explorer's reservation reports", () => {
    const stored = "v2-WyJmMGM2ODA5ODQ0NDRlZTQxIix7Im1hcmtlciI6InQifV0c41c31cc79ae1111";
    const service = (name: string) => ({ Dimensions: { Key: "SERVICE", Values: [name] } });
    const ec2 = service("Amazon Elastic Compute Cloud - Compute");
    const region = { Dimensions: { Key: "REGION", Values: ["eu-west-1"] } };
    const list = (client, input, cursor?) =>
      listItems(client, { ...commandOf("costexplorer.GetReservationCoverage", "list"), input }, { cursor });

    test("need a service", async () => {
      expect(() => list(scripted(), {}, "")).toThrow(/Filter to be one that names a SERVICE.*listAcross/);
      expect(() => list(scripted(), { Filter: region })).toThrow("EC2 alone");
      expect(await list(scripted({ list: [1] }), { Filter: { And: [region, ec2] } }).toArray()).toEqual([1]);
    });

    test.each([{}, { Filter: ec2 }])("open a cursor that was stored with none, given %j", async (input) => {
      const client = scripted({ list: [2] });
      expect(await list(client, input, stored).toArray()).toEqual([2]);
      expect(client.sent).toEqual([{ NextToken: "t" }]);
    });

    test("do not open it for another service", async () => {
      const { error } = await drain(list(scripted(), { Filter: service("Amazon Redshift") }, stored));
      expect(error.code).toBe("bad-cursor");
    });
  });

  test("Timestream's Query is not read ahead, because the next token would spoil the cursor's", async () => {
    const timestream = scripted({ Rows: [1, 2], NextToken: "a" }, { Rows: [3], NextToken: "b" }, { Rows: [4] });
    const requestsAtEachRow: unknown[] = [];
    for await (const row of listItems(timestream, commandOf("timestreamquery.Query", "Rows"), { prefetch: 2 })) {
      await new Promise((resolve) => setImmediate(resolve));
      requestsAtEachRow.push([row, timestream.sent.length].join(" after "));
    }
    expect(requestsAtEachRow).toEqual(["1 after 1", "2 after 1", "3 after 2", "4 after 3"]);
  });

  test("an operation that the table does not know is refused while its own status sounds unfinished", async () => {
    const structure = (...names: string[]) => [3, "", "", 0, names, names.map((name) => (name === "Rows" ? 64 : 0))];
    const list = (Status: string, ...filters: string[]) => {
      const shapes = [structure("NextToken", ...filters), structure("NextToken", "Rows", "Status")];
      const command: any = { input: {}, schema: [9, "com.amazonaws.new", "ListRows", 0, ...shapes] };
      return drain(listItems(scripted({ Status, Rows: [1] }), command));
    };
    expect(await list("RUNNING")).toMatchObject({ items: [], error: { code: "malformed-page", retryable: true } });
    expect(await list("FAILED")).toMatchObject({ items: [], error: { code: "malformed-page", retryable: false } });
    expect(await list("ENABLED")).toEqual({ items: [1] });
    expect(await list("FAILED", "Status")).toEqual({ items: [1] });
  });

  test("Resource Explorer's Search gives what it has, and fails where it stops at its limit", async () => {
    const search = (Count) =>
      listItems(
        scripted({ Resources: [1], Count, NextToken: "t" }, { Resources: [2], Count }),
        commandOf("resourceexplorer2.Search", "Resources"),
      );
    expect(await drain(search({ Complete: true }))).toEqual({ items: [1, 2] });
    expect(await drain(search({ Complete: false }))).toMatchObject({
      items: [1, 2],
      error: { code: "missing-marker" },
    });
  });
});

test("ListMetrics does not take one instance's metrics for their namesakes of the next", async () => {
  const metricsOf = (Value: string) =>
    ["CPU", "NetIn", "NetOut"].map((MetricName) => ({ MetricName, Dimensions: [{ Name: "InstanceId", Value }] }));
  const list = (Metrics, cursor?) => listItems(scripted({ Metrics }), new ListMetricsCommand({}), { cursor });
  const { cursor } = await list(metricsOf("i-1")).takePage(2);
  expect(await list(metricsOf("i-2"), cursor).toArray()).toEqual(metricsOf("i-2"));
  expect(await list(metricsOf("i-1"), cursor).toArray()).toEqual(metricsOf("i-1").slice(2));
});

test("Route 53 finds its place by name and type, though the records' values have changed and moved", async () => {
  const recordsOf = (TTL: number) => ["A", "AAAA", "MX", "TXT"].map((Type) => ({ Name: "www", Type, TTL }));
  const command = new ListResourceRecordSetsCommand({ HostedZoneId: "zone" });
  const list = (ResourceRecordSets, cursor?) =>
    listItems(scripted({ ResourceRecordSets, IsTruncated: false }), command, { cursor });
  const { cursor } = await list(recordsOf(60)).takePage(2);
  expect(await list(recordsOf(300).slice(1), cursor).toArray()).toEqual(recordsOf(300).slice(2));
});

test("a list of failures throws, unless the caller reads it", async () => {
  const response = { SecretValues: [1], Errors: [{ SecretId: "s", ErrorCode: "DecryptionFailure" }] };
  const list = (results) => drain(listItems(scripted(response), new BatchGetSecretValueCommand({}), { results }));
  const message = expect.stringMatching(/Errors has "DecryptionFailure".*add "Errors" to results/);
  expect(await list("SecretValues")).toMatchObject({ items: [], error: { code: "malformed-page", message } });
  expect(await list(["SecretValues", "Errors"])).toEqual({ items: [1, ...response.Errors] });
  expect(await list((page) => page.SecretValues)).toEqual({ items: [1] });
});

test.each<[string, string | undefined, any]>([
  ["Complete", undefined, undefined],
  ["PartialData", "t", undefined],
  ["PartialData", undefined, { category: "fault", retryable: false }],
  ["InternalError", "t", { category: "fault", retryable: true }],
  ["Forbidden", undefined, { category: "forbidden", retryable: false }],
])("GetMetricData with a series that is %s, beside the token %p", async (StatusCode, NextToken, expected) => {
  const cloudWatch = scripted({ MetricDataResults: [{ StatusCode: "Complete" }, { StatusCode }], NextToken }, {});
  const { items, error } = await drain(listItems(cloudWatch, new GetMetricDataCommand({} as any)));
  expect(items).toHaveLength(expected ? 0 : 2);
  expect(error && { category: error.category, retryable: error.retryable }).toEqual(expected);
});

test.each<[string, number | undefined, number, boolean]>([
  ["SQL", 2, 5, true],
  ["PPL", 2, 5, true],
  ["SQL", 2, 2, false],
  ["SQL", 3, 5, false],
  ["SQL", undefined, 5, false],
  ["CWLI", 2, 5, false],
])(
  "two rows of a query in %s, with a size of %p and %d matches",
  async (queryLanguage, pageSize, recordsMatched, isCut) => {
    const logs = scripted({ status: "Complete", queryLanguage, results: [1, 2], statistics: { recordsMatched } });
    const { error } = await drain(listItems(logs, new GetQueryResultsCommand({ queryId: "q" }), { pageSize }));
    expect(error?.message).toEqual(isCut ? expect.stringContaining("Leave out the page size") : undefined);
  },
);

describe("an RDS log that is cut at a size", () => {
  function download(lines: string[]) {
    const rds = answering(({ Marker, NumberOfLines = 10_000 }) => {
      const portion = lines.slice(Number(Marker), Number(Marker) + NumberOfLines).join("");
      const text = portion.slice(0, 20);
      const end = Number(Marker) + text.split("\n").length - (text === portion ? 1 : 0);
      const LogFileData = text === portion ? text : `${text}\n [Your log message was truncated]\n`;
      return { LogFileData, Marker: String(end), AdditionalDataPending: end < lines.length };
    });
    const command = new DownloadDBLogFilePortionCommand({ DBInstanceIdentifier: "i", LogFileName: "f" });
    return drain(listItems(rds, command, { results: ({ LogFileData }) => [LogFileData] }));
  }

  test("comes whole, in smaller portions", async () => {
    const lines = range(30).map((n) => `line ${n}\n`);
    const { items, error } = await download(lines);
    expect([items.join(""), error]).toEqual([lines.join(""), undefined]);
  });

  test("fails at a line that cannot come whole", async () => {
    const { items, error } = await download(["short\n", `${"long".repeat(9)}\n`]);
    expect([items, error.code]).toEqual([["short\n"], "malformed-page"]);
  });
});

test("a cursor from before all alarm types were asked for goes on with its own request", async () => {
  const stored = "v2-WyJjMDU0Yjg1MzJkYjk3MzVlIix7Im1hcmtlciI6InQifV0e716baa5b91f4395";
  const list = (client, cursor?) => listItems(client, new DescribeAlarmHistoryCommand({ AlarmName: "a" }), { cursor });
  const cloudWatch = scripted({ AlarmHistoryItems: [2], NextToken: "u" }, { AlarmHistoryItems: [3] }, {});
  const { cursor } = await list(cloudWatch, stored).takePage(1);
  expect(await list(cloudWatch, cursor).toArray()).toEqual([3]);
  await list(cloudWatch).toArray();
  expect(cloudWatch.sent).toEqual([
    { AlarmName: "a", NextToken: "t" },
    { AlarmName: "a", NextToken: "u" },
    { AlarmName: "a", AlarmTypes: ["MetricAlarm", "CompositeAlarm", "LogAlarm"] },
  ]);
});

describe("an operation that gives one type a request", () => {
  const command = new DescribeResourcePoliciesCommand({});
  const logsWith = (namesOf: (scope: string) => string) =>
    wired(CloudWatchLogsClient, ({ policyScope = "ACCOUNT", nextToken = `${policyScope} 0` }) => {
      const [scope, start] = nextToken.split(" ");
      if (scope !== policyScope) return { status: 400, body: { __type: "InvalidParameterException" } };
      const names = [...namesOf(scope)].slice(Number(start));
      return {
        resourcePolicies: names.slice(0, 2).map((policyName) => ({ policyName })),
        nextToken: names.length > 2 ? `${scope} ${Number(start) + 2}` : undefined,
      };
    });

  test.each([
    ["abc", "xyz", "abcxyz"],
    ["", "xyz", "xyz"],
    ["ab", "", "ab"],
    // This server ignores the field.
    ["abc", "abc", "abc"],
  ])("gives %j and %j as %j, from every cursor and in a loop of runs", async (ACCOUNT, RESOURCE, all) => {
    const logs = logsWith((scope) => ({ ACCOUNT, RESOURCE })[scope]!);
    const list = (options) => listItems(logs, command, options);
    expect(await expectEveryCursorToResume(list, ({ policyName }) => policyName)).toEqual([...all]);

    let names = "";
    let cursor: string | undefined;
    do {
      const page: any = await list({ cursor }).takePage(1);
      names += page.items.map(({ policyName }) => policyName).join("");
      cursor = page.cursor;
    } while (cursor);
    expect(names).toBe(all);
  });

  test("goes on in the type that failed", async () => {
    const logs = scripted({ resourcePolicies: [1] }, new Error("denied"), { resourcePolicies: [2] });
    const { items, error } = await drain(listItems(logs, command));
    expect([...items, ...(await listItems(logs, command, { cursor: error.cursor }).toArray())]).toEqual([1, 2]);
    expect(logs.sent.map(({ policyScope }) => policyScope)).toEqual(["ACCOUNT", "RESOURCE", "RESOURCE"]);
  });

  test("does not take equal counts for a server that ignores the type", async () => {
    const logs = scripted({ resourcePolicies: [1] }, { resourcePolicies: [2] });
    const counts = listItems(logs, command, { results: (page) => [page.resourcePolicies!.length] });
    expect(await counts.toArray()).toEqual([1, 1]);
  });

  test("goes on from a stored cursor with that cursor's own request, under listAcross too", async () => {
    const alone = "v2-WyI5NTExNTVmYTlkMjg0NTQ5Iix7Im1hcmtlciI6InQifV01ff95809ebcea3c0";
    const across =
      "v2-WyI1MzJjZWU0YmZkMDJiNTQ3Iix7ImZpbmlzaGVkU291cmNlcyI6IiIsInN0YXJ0ZWRTb3VyY2VzIjpbIkFycmF5IixbIkFycmF5IiwiNTg2NjczNzQ5OTNjNGY4ZSIsIjk1MTE1NWZhOWQyODQ1NDkiLHsibWFya2VyIjoidCJ9XV19XQc69da1fc84a2a1e1";
    const logs = answering(() => ({ resourcePolicies: [2] }));
    expect(await listItems(logs, command, { cursor: alone }).toArray()).toEqual([2]);
    expect(await listAcross(["a"], () => listItems(logs, command), { cursor: across }).toArray()).toHaveLength(1);
    expect(logs.sent).toEqual([{ nextToken: "t" }, { nextToken: "t" }]);
  });
});

describe("listItems and a built-in paginator", () => {
  async function verdictOf(listing) {
    const { error } = await drain(listing);
    return error && `${error.code} ${error.category} ${error.retryable}`;
  }

  test.each([
    ["IN_PROGRESS", "malformed-page busy true"],
    ["FAILED", "malformed-page fault false"],
    [undefined, "malformed-page fault false"],
    ["COMPLETED", undefined],
  ])("agree on an IAM report that is %p", async (JobStatus, verdict) => {
    const body = { GetServiceLastAccessedDetailsResult: { JobStatus, IsTruncated: false } };
    const iam = wired(IAMClient, () => xml({ GetServiceLastAccessedDetailsResponse: body }));
    const request = { JobId: "j" };
    expect(await verdictOf(getServiceLastAccessedDetails(iam, request))).toBe(verdict);
    expect(await verdictOf(listItems(iam, new GetServiceLastAccessedDetailsCommand(request)))).toBe(verdict);
  });

  test.each([
    [undefined, "malformed-page unsupported false"],
    ["3", undefined],
  ])("agree on three parts of which none is listed after the marker %p", async (PartNumberMarker, verdict) => {
    const s3 = answering(() => ({ ObjectParts: { TotalPartsCount: 3, IsTruncated: false } }));
    const request: any = { Bucket: "b", Key: "k", ObjectAttributes: ["ObjectParts"], PartNumberMarker };
    expect(await verdictOf(getObjectAttributes(s3, request))).toBe(verdict);
    expect(await verdictOf(listItems(s3, new S3.GetObjectAttributesCommand(request)))).toBe(verdict);
  });

  test("both send ListBuckets a size", async () => {
    const s3 = scripted({}, {});
    await listBuckets(s3).toArray();
    await listItems(s3, new S3.ListBucketsCommand({})).toArray();
    expect(s3.sent).toEqual([{ MaxBuckets: 10_000 }, { MaxBuckets: 10_000 }]);
  });
});

test.each<[any, boolean]>([
  ['{"error":"blocked by policy"}', true],
  [{ body: '{"message":"Forbidden"}', headers: { "content-type": "application/json", "x-request-id": "1" } }, true],
  ['{"errors":[{"code":7}]}', true],
  ['{"error":{}}', true],
  ['"blocked"', true],
  ["{}", false],
  ['{"QueueUrls":null,"NextToken":null}', false],
  ['{"ResponseMetadata":{"RequestId":"1"}}', false],
  [{ body: '{"NewField":"a"}', headers: { "x-amzn-requestid": "1" } }, false],
])("whether %j is another server's answer: %p", async (reply, isForeign) => {
  const { error } = await drain(
    listItems(
      wired(SQSClient, () => reply),
      new ListQueuesCommand({}),
    ),
  );
  expect(error?.code).toBe(isForeign ? "malformed-page" : undefined);
});

test.each([
  ["<Error><Message>blocked by policy</Message></Error>", "malformed-page"],
  ['<blocked reason="policy"/>', "malformed-page"],
  ['<?xml version="1.0"?>\n<DescribeByoipCidrsResponse xmlns="urn:ec2"/>', undefined],
  ["<DescribeByoipCidrsResponse><requestId>1</requestId></DescribeByoipCidrsResponse>", undefined],
])("the XML %s gives the error %p", async (body, code) => {
  const { error } = await drain(
    listItems(
      wired(EC2Client, () => body),
      new DescribeByoipCidrsCommand({ MaxResults: 5 }),
    ),
  );
  expect(error?.code).toBe(code);
});

test.each([
  [{ status: "blocked", message: "by policy" }, "malformed-page"],
  [{ status: "Complete" }, undefined],
])("%j, whose field the operation has too, gives the error %p", async (body, code) => {
  const list = lazyPage({ op: GetQueryResultsCommand, results: "results", marker: "nextToken" });
  const { error } = await drain(
    list(
      wired(CloudWatchLogsClient, () => body),
      { queryId: "q" },
    ),
  );
  expect(error?.code).toBe(code);
});

describe("a truncation flag that the SDK would misread", () => {
  test.each<[string, string | undefined, string[], string | undefined]>([
    ["1", "m", ["first", "m"], undefined],
    ["\n  true\n", "m", ["first", "m"], undefined],
    ["", "m", ["first", "m"], undefined],
    ["yes", "m", ["first", "m"], undefined],
    ["1", undefined, ["first"], "missing-marker"],
    ["0", "m", ["first"], undefined],
    ["false", "m", ["first"], undefined],
  ])("is %j beside the marker %p", async (flag, next, names, code) => {
    const iam = wired(IAMClient, ({ Marker }) => {
      const rest = Marker ? { IsTruncated: false } : { IsTruncated: flag, Marker: next };
      const ListRolesResult = { Roles: { member: { RoleName: Marker ?? "first" } }, ...rest };
      return { body: xml({ ListRolesResponse: { ListRolesResult } }), headers: { "x-amzn-requestid": "1" } };
    });
    const defined = lazyPage({ op: ListRolesCommand, results: "Roles" });
    for (const listing of [listRoles(iam), listItems(iam, new ListRolesCommand({})), defined(iam)]) {
      const { items, error } = await drain(listing);
      expect([items.map(({ RoleName }) => RoleName), error?.code]).toEqual([names, code]);
    }
  });

  test("is found one level down too", async () => {
    const cloudFront = wired(CloudFrontClient, ({ Marker }) => {
      const Items = { DistributionSummary: { Id: "d" } };
      return xml({ DistributionList: { NextMarker: "m", IsTruncated: Marker ? 0 : 1, Items } });
    });
    expect(await listItems(cloudFront, new ListDistributionsCommand({})).toArray()).toHaveLength(2);
  });

  test("is found in an S3 listing, whose body the SDK searches for an error", async () => {
    const s3 = wired(S3.S3Client, ({ marker }) =>
      xml({ ListBucketResult: { IsTruncated: marker ? 0 : 1, Contents: { Key: marker ? "b" : "a" } } }),
    );
    const objects = await listItems(s3, new S3.ListObjectsCommand({ Bucket: "b" })).toArray();
    expect(objects).toEqual([{ Key: "a" }, { Key: "b" }]);
  });

  test.each([
    ["false", undefined],
    ["maybe", "missing-marker"],
  ])("ends nothing if it is unreadable and the marker is the last key (last flag: %s)", async (lastFlag, code) => {
    const s3 = wired(S3.S3Client, ({ marker = "" }) => {
      const Key = ["a", "b"].find((key) => key > marker);
      return xml({ ListBucketResult: Key ? { IsTruncated: "maybe", Contents: { Key } } : { IsTruncated: lastFlag } });
    });
    const defined = lazyPage({
      op: S3.ListObjectsCommand,
      nextMarker: (page) => (page.IsTruncated ? page.Contents?.at(-1)?.Key : undefined),
    });
    const request = { Bucket: "b" };
    for (const listing of [listItems(s3, new S3.ListObjectsCommand(request)), defined(s3, request)]) {
      const { items, error } = await drain(listing);
      expect([items.map(({ Key }) => Key), error?.code]).toEqual([["a", "b"], code]);
    }
  });
});
