// The odd operations, each on a service that behaves as AWS documents. scripts/audit runs all the ordinary ones.
import { GetApiKeysCommand, GetUsageCommand } from "@aws-sdk/client-api-gateway";
import { CloudFrontClient, ListDistributionsCommand } from "@aws-sdk/client-cloudfront";
import { DescribeAlarmsCommand, ListMetricsCommand } from "@aws-sdk/client-cloudwatch";
import { CloudWatchLogsClient, GetLogEventsCommand, GetQueryResultsCommand } from "@aws-sdk/client-cloudwatch-logs";
import { ExecuteStatementCommand, ScanCommand } from "@aws-sdk/client-dynamodb";
import { DescribeByoipCidrsCommand, DescribeNetworkInterfacesCommand } from "@aws-sdk/client-ec2";
import { GetServiceLastAccessedDetailsCommand } from "@aws-sdk/client-iam";
import * as Kinesis from "@aws-sdk/client-kinesis";
import { DescribeEngineDefaultParametersCommand, DownloadDBLogFilePortionCommand } from "@aws-sdk/client-rds";
import { ListResourceRecordSetsCommand } from "@aws-sdk/client-route-53";
import * as S3 from "@aws-sdk/client-s3";
import { ListQueuesCommand, SQSClient } from "@aws-sdk/client-sqs";
import { listItems } from "aws-lazy-page";
import { range } from "../../seq/helpers.js";
import { drain, failureOf, scripted, wired, xml } from "../helpers.js";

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
  const input = { StreamName: "s", ExclusiveStartShardId: "0", StreamCreationTimestamp: new Date(0) };
  expect(await listItems(kinesis, new Kinesis.ListShardsCommand(input)).toArray()).toEqual([1, 2]);
  expect(kinesis.sent).toEqual([input, { NextToken: "t" }]);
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
    ["cloudformation.DescribeChangeSet", ["list"], { Status: "FAILED" }, { Status: "CREATE_PENDING" }, /PENDING/],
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
    ["iotsitewise.GetQueryResults", ["rows", "columnInfo"], { columnInfo: [{}] }, { rows: [] }, /has not completed/],
  ])("%s tells a complete response from one that lacks results", async (id, lists, complete, lacking, message) => {
    const command = commandOf(id, ...lists);
    expect(await listItems(scripted({ ...complete, [lists[0]]: [1] }), command).toArray()).toEqual([1]);
    expect((await failureOf(listItems(scripted(lacking), command))).message).toMatch(message);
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
