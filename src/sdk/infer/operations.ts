// What the names of an operation's fields cannot tell. Each row comes from the documentation in AWS's service models.
import type { Rule } from "../../common/expect.js";
import type { Fields } from "../../common/sdk-shapes.js";
import {
  failuresIn,
  flagged,
  partsNotListed,
  queryWithoutColumns,
  stillBeingMade,
  type CompletenessCheck,
} from "./incomplete.js";

export interface Exception {
  /** Why the operation cannot be listed. */
  readonly refusal?: string;
  /** Request fields that are sent unless the caller sets them. `lists` are the paths that will be read. */
  readonly defaults?: (request: Fields, lists: readonly string[]) => Fields;
  /** What request fields must be for the listing to be complete. */
  readonly request?: Readonly<Record<string, Rule>>;
  /** What they must be for those lists to come at all. A `results` function may read something else. */
  readonly requestForList?: (lists: readonly string[]) => Readonly<Record<string, Rule>>;
  /** Request fields that the service refuses beside a marker. */
  readonly notWithMarker?: readonly string[];
  /** The one list, where its name makes it look like a remark. */
  readonly results?: string;
  /** The fields that together tell an item from its namesakes. */
  readonly keyFields?: readonly string[];
  readonly sameMarker?: "end";
  /** A response with nothing in it is an empty listing, though the operation has a flag. */
  readonly mayOmitFlag?: true;
  readonly nextMarker?: (response: Fields) => unknown;
  readonly isTruncated?: (response: Fields) => boolean | undefined;
  /** The path of the status of the job whose results these are. Until it has finished, they are missing or partial. */
  readonly jobStatus?: string;
  /** Says why, if a response admits that it lacks results. */
  readonly whyIncomplete?: CompletenessCheck;
}

const sends = (defaults: Fields): Exception => ({ defaults: () => defaults });
const job = (jobStatus: string): Exception => ({ jobStatus });
const leftOut = (reason: string): Rule => ({ expected: `left out, as ${reason}`, accepts: (value) => !value });

const pageNumbers: Exception = { refusal: "it takes a page number, and no response says that more remains" };
const liveCall: Exception = { refusal: "its token follows a live contact, and does not end while that lasts" };
const stream: Exception = { refusal: "its iterator follows a stream, which does not end" };
const unsorted: Exception = { request: { SortBy: leftOut("a sorted response is cut at 1,000 with no token") } };
const withItems: Exception = {
  requestForList: () => ({
    Select: {
      expected: "one that gives items (for counts, add results: (response) => [response.Count])",
      accepts: (value) => value !== "COUNT",
    },
  }),
};
const unencoded: Exception = {
  request: { EncodingType: leftOut("the next marker would come encoded (aws-lazy-page/s3 decodes it)") },
};

const alarmTypeOf = (list: string): string => list.replace(/s$/, "");

/** Without `AlarmTypes`, only metric alarms come. A request for an alarm's relatives takes no other field. */
function alarmTypes(request: Fields, lists: readonly string[]): Fields {
  const asksForRelatives = request.ChildrenOfAlarmName ?? request.ParentsOfAlarmName;
  if (asksForRelatives || lists.every((list) => list === "MetricAlarms")) return {};
  return { AlarmTypes: lists.map(alarmTypeOf) };
}

/** The caller may ask for fewer types than `results` names, but not for none of them. */
function someAlarmTypeOf(lists: readonly string[]): Rule {
  const types = lists.map(alarmTypeOf);
  return {
    expected: `a list with ${types.join(" or ")}, or results would be empty`,
    accepts: (value) => !Array.isArray(value) || types.some((type) => value.includes(type)),
  };
}

/** A list that stays empty unless a request field asks for it. */
function switchedOnBy(field: string, list: string): Exception {
  const isOn: Rule = { expected: `true, or ${list} would be empty`, accepts: (value) => value !== false };
  return {
    defaults: (_request, lists) => (lists.includes(list) ? { [field]: true } : {}),
    requestForList: (lists) => (lists.includes(list) ? { [field]: isOn } : {}),
  };
}

/** With no size, the call fails on a large account. Beside ids, a size is refused. */
const sizeUnlessIds = ({ NetworkInterfaceIds }: Fields): Fields => (NetworkInterfaceIds ? {} : { MaxResults: 1000 });

/** For a field that can say that more remains, but not that nothing does. */
function truncatedIf(isCut: (response: Fields) => boolean): Exception {
  return { isTruncated: (response) => isCut(response) || undefined };
}

/** By the last part of the schema's namespace, and the operation's name. */
export const EXCEPTIONS: Readonly<Record<string, Exception | undefined>> = {
  "accessanalyzer.GetFindingRecommendation": job("status"),
  "appsync.GetDataSourceIntrospection": job("introspectionStatus"),
  "arcregionswitch.GetPlanEvaluationStatus": { results: "warnings" },
  "billing.GetCreditAllocationHistory": { whyIncomplete: flagged("partialResults") },
  "clouddirectory.ListObjectParents": switchedOnBy("IncludeAllLinksToEachParent", "ParentLinks"),
  "cloudformation.DescribeChangeSet": {
    whyIncomplete: stillBeingMade("Status", ["CREATE_PENDING", "CREATE_IN_PROGRESS"]),
  },
  "cloudtrail.GetQueryResults": job("QueryStatus"),
  "cloudwatch.DescribeAlarms": {
    defaults: alarmTypes,
    requestForList: (lists) => ({ AlarmTypes: someAlarmTypeOf(lists) }),
  },
  "cloudwatch.GetMetricData": { whyIncomplete: failuresIn("Messages", "Code", /exceed/i) },
  "cloudwatch.ListMetrics": { keyFields: ["Namespace", "MetricName", "Dimensions"] },
  "cloudwatchlogs.GetLogEvents": {
    ...sends({ startFromHead: true }),
    request: {
      startFromHead: { expected: "true, or only the newest events would come", accepts: (value) => value !== false },
    },
    sameMarker: "end",
  },
  "cloudwatchlogs.GetQueryResults": job("status"),
  "cloudwatchomni.GetTelemetryQueryResults": {
    ...job("status"),
    whyIncomplete: flagged("statistics.partialResults.partialResultsDetected"),
  },
  "codecommit.GetBlobDifferences": { whyIncomplete: flagged("isBinary") },
  "codeguruprofiler.ListProfilingGroups": switchedOnBy("includeDescription", "profilingGroups"),
  "cognitoidentity.ListIdentities": sends({ MaxResults: 60 }),
  "cognitoidentity.ListIdentityPools": sends({ MaxResults: 60 }),
  "cognitoidentityprovider.ListUserImportJobs": sends({ MaxResults: 60 }),
  "cognitoidentityprovider.ListUserPools": sends({ MaxResults: 60 }),
  "connect.ListRealtimeContactAnalysisSegmentsV2": liveCall,
  "connectcontactlens.ListRealtimeContactAnalysisSegments": liveCall,
  "costexplorer.GetCostCategories": unsorted,
  "costexplorer.GetDimensionValues": unsorted,
  "costexplorer.GetTags": unsorted,
  "deadline.GetSessionsStatisticsAggregation": job("status"),
  "deadline.SearchJobs": sends({ itemOffset: 0 }),
  "deadline.SearchSteps": sends({ itemOffset: 0 }),
  "deadline.SearchTasks": sends({ itemOffset: 0 }),
  "deadline.SearchWorkers": sends({ itemOffset: 0 }),
  "devopsguru.GetCostEstimation": job("Status"),
  // A key without a token says that more remains, and gives no way to ask for it.
  "dynamodb.ExecuteStatement": truncatedIf(({ LastEvaluatedKey }) => Object.keys(LastEvaluatedKey ?? {}).length > 0),
  "dynamodb.Query": withItems,
  "dynamodb.Scan": withItems,
  "dynamodbstreams.GetRecords": stream,
  "ec2.DescribeByoipCidrs": sends({ MaxResults: 100 }),
  "ec2.DescribeNetworkInterfaces": { defaults: sizeUnlessIds },
  "ec2.GetNetworkInsightsAccessScopeAnalysisFindings": job("AnalysisStatus"),
  "ecr.DescribeImageScanFindings": job("imageScanStatus.status"),
  "ecr.GetLifecyclePolicyPreview": job("status"),
  "finspacedata.ListPermissionGroups": sends({ maxResults: 100 }),
  "finspacedata.ListPermissionGroupsByUser": sends({ maxResults: 100 }),
  "finspacedata.ListUsers": sends({ maxResults: 100 }),
  "finspacedata.ListUsersByPermissionGroup": sends({ maxResults: 100 }),
  "fms.ListAppsLists": sends({ MaxResults: 100 }),
  "fms.ListProtocolsLists": sends({ MaxResults: 100 }),
  "fms.ListThirdPartyFirewallFirewallPolicies": sends({ MaxResults: 100 }),
  "glue.GetEntityRecords": sends({ Limit: 1000 }),
  "health.DescribeAffectedEntitiesForOrganization": { whyIncomplete: failuresIn("failedSet", "errorName") },
  "inspector.GetExclusionsPreview": job("previewStatus"),
  "iotsitewise.GetQueryResults": { whyIncomplete: queryWithoutColumns },
  "kendra.Query": pageNumbers,
  "kendra.Retrieve": pageNumbers,
  "keyspacesstreams.GetRecords": stream,
  "kinesis.GetRecords": stream,
  "kinesis.ListShards": { notWithMarker: ["StreamName", "StreamCreationTimestamp", "ExclusiveStartShardId"] },
  "kinesis.ListStreamConsumers": { notWithMarker: ["StreamCreationTimestamp"] },
  "lexmodelsv2.DescribeBotAnalyzerRecommendation": job("botAnalyzerStatus"),
  "lightsail.GetRelationalDatabaseLogEvents": { refusal: "AWS does not document how its tokens end" },
  // It gives a token only beside a size.
  "mediastore.ListContainers": sends({ MaxResults: 100 }),
  "neptunedata.GetPropertygraphStream": stream,
  "neptunedata.GetSparqlStream": stream,
  "networkfirewall.GetAnalysisReportResults": job("Status"),
  "networkfirewall.ListFlowOperationResults": job("FlowOperationStatus"),
  // With no marker, it gives the end of the file.
  "rds.DownloadDBLogFilePortion": sends({ Marker: "0" }),
  // It stops at 1,000 results, with no token. ListResources has no such limit.
  "resourceexplorer2.Search": truncatedIf(({ Count }) => (Count as Fields | undefined)?.Complete === false),
  "resourcegroups.ListGroupResources": { whyIncomplete: failuresIn("QueryErrors", "ErrorCode") },
  "resourcegroups.SearchResources": { whyIncomplete: failuresIn("QueryErrors", "ErrorCode") },
  "route53.ListResourceRecordSets": { keyFields: ["Name", "Type", "SetIdentifier"] },
  "s3.GetObjectAttributes": {
    ...sends({ ObjectAttributes: ["ObjectParts"] }),
    request: {
      ObjectAttributes: {
        expected: 'a list with "ObjectParts"',
        accepts: (value) => Array.isArray(value) && value.includes("ObjectParts"),
      },
    },
    mayOmitFlag: true,
    whyIncomplete: partsNotListed,
  },
  // An account whose quota is above 10,000 buckets is refused a request with no size.
  "s3.ListBuckets": sends({ MaxBuckets: 10_000 }),
  "s3.ListMultipartUploads": unencoded,
  "s3.ListObjectVersions": unencoded,
  // `NextMarker` comes only with a delimiter.
  "s3.ListObjects": {
    ...unencoded,
    nextMarker: ({ IsTruncated, NextMarker, Contents }) =>
      NextMarker || (IsTruncated && (Contents as Fields[] | undefined)?.at(-1)?.Key) || undefined,
  },
  "securityhub.GetRecommendedPolicyV2": job("Status"),
  "servicequotas.GetQuotaUtilizationReport": job("Status"),
  // With no size, these give 1,000 queues and no token.
  "sqs.ListDeadLetterSourceQueues": sends({ MaxResults: 1000 }),
  "sqs.ListQueues": sends({ MaxResults: 1000 }),
  "wafv2.GetTopPathStatisticsByTraffic": sends({ Limit: 100 }),
  "wellarchitected.GetConsolidatedReport": {
    requestForList: () => ({
      Format: { expected: '"JSON", as a PDF comes with no list', accepts: (value) => value !== "PDF" },
    }),
  },
  "xray.GetRetrievedTracesGraph": job("RetrievalStatus"),
  "xray.ListRetrievedTraces": job("RetrievalStatus"),
};
