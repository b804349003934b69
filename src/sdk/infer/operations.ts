// What the names of an operation's fields cannot tell. Each row comes from the documentation in AWS's service models.
import type { Rule } from "../../common/expect.js";
import type { Fields } from "../../common/sdk-shapes.js";
import { LIST_BUCKETS_DEFAULTS } from "../built-in.js";
import {
  refuseIncomplete,
  requireCompletedReport,
  requireFinishedJob,
  requireListedParts,
} from "../interceptors/refuse-incomplete.js";
import type { Interceptor } from "../source/interceptor.js";
import * as checks from "./checks.js";
import * as types from "./type-requests.js";

export interface Exception {
  /** Why the operation cannot be listed. */
  readonly refusal?: string;
  /** Request fields that are sent unless the caller sets them. `lists` are the paths that `results` names. */
  readonly defaults?: (request: Fields, lists: readonly string[]) => Fields;
  /**
   * Defaults that an earlier release did not send, and that change which items come or their order. A cursor that was
   * stored without them goes on without them.
   */
  readonly newerDefaults?: (request: Fields) => Fields;
  /** Where no one request gives all types of items, the listing asks for each type in turn. */
  readonly types?: types.TypeRequests;
  /** What request fields must be for the listing to be complete. */
  readonly request?: Readonly<Record<string, Rule>>;
  /** Like `request`, but an earlier release accepted other values, so a call with a cursor is not checked. */
  readonly newerRequest?: Readonly<Record<string, Rule>>;
  /** The request as it was before its caller met `newerRequest`. Cursors that were stored for that request still open. */
  readonly earlierRequest?: (request: Fields) => Fields;
  /** What request fields must be for the chosen lists to come at all. Not checked if `results` is a function. */
  readonly requestForList?: (lists: readonly string[]) => Readonly<Record<string, Rule>>;
  /** Request fields that the service refuses beside a marker. */
  readonly notWithMarker?: readonly string[];
  /** The list of results, where its name makes it look like a list of warnings. */
  readonly results?: string;
  /** The fields that together tell an item from all others, whatever else about it changes. */
  readonly keyFields?: readonly string[];
  readonly sameMarker?: "end";
  /** Using a token makes the one before it invalid, so reading ahead would spoil the consumer's cursor. */
  readonly noPrefetch?: true;
  /** A response with nothing in it is an empty listing, although the operation has a truncation flag. */
  readonly mayOmitFlag?: true;
  readonly nextMarker?: (response: Fields) => unknown;
  readonly isTruncated?: (response: Fields) => boolean | undefined;
  /** The path of the status of the job whose results these are. Until it has finished, they are missing or partial. */
  readonly jobStatus?: string;
  /** The operation's own checks and repairs. They replace the rules that look for a status. */
  readonly interceptors?: readonly Interceptor[];
}

const sends = (defaults: Fields): Exception => ({ defaults: () => defaults });
const eachOf = (field: string, ...values: string[]): Exception => ({ types: types.eachOf(field, values) });
const job = (jobStatus: string): Exception => ({ jobStatus });
const uses = (...interceptors: Interceptor[]): Exception => ({ interceptors });
const leftOut = (reason: string): Rule => ({ expected: `left out, as ${reason}`, accepts: (value) => !value });

/** Without these fields, the service leaves out whole types of items. A caller who sets `chosenBy` has chosen a type. */
function allTypes(defaults: Fields, chosenBy?: string): Exception {
  return { newerDefaults: (request) => (chosenBy && request[chosenBy] ? {} : defaults) };
}

/** The services cannot be listed in turn: AWS does not enumerate them, and a row does not say which one it is about. */
const needsService: Exception = {
  earlierRequest: types.withoutDefaultService,
  newerRequest: {
    Filter: {
      expected:
        'one that names a SERVICE, as AWS otherwise reports on EC2 alone. Add { Dimensions: { Key: "SERVICE", Values: ' +
        '[service] } } with "Amazon Elastic Compute Cloud - Compute", "Amazon Relational Database Service", ' +
        '"Amazon ElastiCache", "Amazon Redshift" or another. For all, use listAcross(services, (service) => listItems(…))',
      accepts: types.namesService,
    },
  },
};

/** Without these fields, each page may be cut from another order of the items, so some come twice and others never. */
const sorts = (defaults: Fields): Exception => ({ newerDefaults: () => defaults });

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

/** Without `AlarmTypes`, only metric alarms come. A request for an alarm's parents or children takes no other field. */
function alarmTypes(request: Fields, lists: readonly string[]): Fields {
  const asksForRelatives = request.ChildrenOfAlarmName ?? request.ParentsOfAlarmName;
  if (asksForRelatives || lists.every((list) => list === "MetricAlarms")) return {};
  return { AlarmTypes: lists.map(alarmTypeOf) };
}

/** The request must ask for at least one of the types that `results` names. */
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

/** With no size, the call fails on a large account. But EC2 refuses a size in a request that has ids. */
const sizeUnlessIds = ({ NetworkInterfaceIds }: Fields): Fields => (NetworkInterfaceIds ? {} : { MaxResults: 1000 });

/** For a field that can show that results were cut off. Where it does not, the marker decides whether more follows. */
function truncatedIf(isCut: (response: Fields) => boolean): Exception {
  return { isTruncated: (response) => isCut(response) || undefined };
}

/** By the last part of the schema's namespace, and the operation's name. `List*` stands for all that start with `List`. */
export const EXCEPTIONS: Readonly<Record<string, Exception | undefined>> = {
  "accessanalyzer.GetFindingRecommendation": job("status"),
  "acm.ListCertificates": {
    types: types.defaultAnd("RootHierarchyTypes", ["N2_AMAZON_MANAGED", "N2_SFG2_AMAZON_MANAGED"]),
    ...allTypes({
      Includes: {
        keyTypes: ["RSA_1024", "RSA_2048", "RSA_3072", "RSA_4096", "EC_prime256v1", "EC_secp384r1", "EC_secp521r1"],
      },
      CertificateKeyPairOrigins: ["AWS_MANAGED", "ACME", "CUSTOMER_PROVIDED"],
    }),
  },
  "appstream.DescribeSessions": eachOf("AuthenticationType", "API", "SAML", "USERPOOL", "AWS_AD"),
  "appsync.GetDataSourceIntrospection": job("introspectionStatus"),
  "arcregionswitch.GetPlanEvaluationStatus": {
    ...uses(checks.refuseUnfinishedStatus("evaluationState")),
    results: "warnings",
  },
  "bedrock.ListPromptRouters": eachOf("type", "default", "custom"),
  "billing.GetCreditAllocationHistory": uses(refuseIncomplete(checks.partialWithoutMonths)),
  "chimesdkmessaging.ListChannelMemberships": eachOf("Type", "DEFAULT", "HIDDEN"),
  "clouddirectory.ListObjectParents": switchedOnBy("IncludeAllLinksToEachParent", "ParentLinks"),
  "cloudformation.DescribeChangeSet": uses(requireFinishedJob("Status", checks.isChangeSetComplete)),
  "cloudformation.DescribeChangeSetHooks": uses(requireFinishedJob("Status", (status) => status === "PLANNED")),
  "cloudformation.ListResourceScans": eachOf("ScanTypeFilter", "FULL", "PARTIAL"),
  "cloudformation.ListTypes": { types: types.ofExtensions },
  "cloudtrail.GetQueryResults": job("QueryStatus"),
  "cloudtrail.LookupEvents": { types: types.ofTrailEvents },
  "cloudwatch.DescribeAlarmHistory": allTypes({ AlarmTypes: ["MetricAlarm", "CompositeAlarm", "LogAlarm"] }),
  "cloudwatch.DescribeAlarms": {
    defaults: alarmTypes,
    requestForList: (lists) => ({ AlarmTypes: someAlarmTypeOf(lists) }),
  },
  "cloudwatch.DescribeAnomalyDetectors": allTypes({ AnomalyDetectorTypes: ["SINGLE_METRIC", "METRIC_MATH"] }),
  "cloudwatch.GetMetricData": uses(refuseIncomplete(checks.missingMetricData)),
  "cloudwatch.ListMetrics": { keyFields: ["Namespace", "MetricName", "Dimensions"] },
  "cloudwatchlogs.DescribeFieldIndexes": allTypes({ indexCategories: ["DEFAULT", "CUSTOM", "AUTO", "INACTIVE"] }),
  "cloudwatchlogs.DescribeResourcePolicies": { types: types.ofLogPolicies },
  "cloudwatchlogs.GetLogEvents": {
    ...sends({ startFromHead: true }),
    request: {
      startFromHead: { expected: "true, or only the newest events would come", accepts: (value) => value !== false },
    },
    sameMarker: "end",
  },
  "cloudwatchlogs.GetQueryResults": { ...job("status"), ...uses(refuseIncomplete(checks.fullPageOfLogQuery)) },
  "cloudwatchomni.GetTelemetryQueryResults": {
    ...job("status"),
    ...uses(checks.refuseFlag("statistics.partialResults.partialResultsDetected")),
  },
  "cloudwatchomni.SearchPrincipals": uses(refuseIncomplete(checks.fullPageOfPrincipals)),
  "codecommit.GetBlobDifferences": uses(checks.refuseFlag("isBinary")),
  "codedeploy.ListApplicationRevisions": sorts({ sortBy: "registerTime", sortOrder: "ascending" }),
  "codeguruprofiler.ListProfilingGroups": switchedOnBy("includeDescription", "profilingGroups"),
  "cognitoidentity.ListIdentities": sends({ MaxResults: 60 }),
  "cognitoidentity.ListIdentityPools": sends({ MaxResults: 60 }),
  "cognitoidentityprovider.ListUserImportJobs": sends({ MaxResults: 60 }),
  "cognitoidentityprovider.ListUserPools": sends({ MaxResults: 60 }),
  "connect.ListRealtimeContactAnalysisSegmentsV2": liveCall,
  "connectcontactlens.ListRealtimeContactAnalysisSegments": liveCall,
  "costexplorer.GetCostCategories": unsorted,
  "costexplorer.GetDimensionValues": unsorted,
  "costexplorer.GetReservationCoverage": needsService,
  "costexplorer.GetReservationUtilization": needsService,
  "costexplorer.GetTags": unsorted,
  "deadline.GetSessionsStatisticsAggregation": job("status"),
  "deadline.SearchJobs": sends({ itemOffset: 0 }),
  "deadline.SearchSteps": sends({ itemOffset: 0 }),
  "deadline.SearchTasks": sends({ itemOffset: 0 }),
  "deadline.SearchWorkers": sends({ itemOffset: 0 }),
  "devopsguru.GetCostEstimation": job("Status"),
  // A key without a token says that more remains, and gives no way to ask for it.
  "dynamodb.ExecuteStatement": truncatedIf(({ LastEvaluatedKey }) => Object.keys(LastEvaluatedKey ?? {}).length > 0),
  "dynamodb.ListBackups": allTypes({ BackupType: "ALL" }),
  "dynamodb.Query": withItems,
  "dynamodb.Scan": withItems,
  "dynamodbstreams.GetRecords": stream,
  "ec2.DescribeByoipCidrs": sends({ MaxResults: 100 }),
  "ec2.DescribeNetworkInterfaces": { defaults: sizeUnlessIds },
  "ec2.DescribeReservedInstancesOfferings": { types: types.ofReservedOfferings },
  "ec2.GetNetworkInsightsAccessScopeAnalysisFindings": job("AnalysisStatus"),
  "ecr.DescribeImageScanFindings": job("imageScanStatus.status"),
  "ecr.GetLifecyclePolicyPreview": job("status"),
  "finspacedata.ListPermissionGroups": sends({ maxResults: 100 }),
  "finspacedata.ListPermissionGroupsByUser": sends({ maxResults: 100 }),
  "finspacedata.ListUsers": sends({ maxResults: 100 }),
  "finspacedata.ListUsersByPermissionGroup": sends({ maxResults: 100 }),
  // Firewall Manager, Network Firewall, the SCEP connector and WAF promise a marker only if a size is sent.
  "fms.GetProtectionStatus": sends({ MaxResults: 100 }),
  "fms.List*": sends({ MaxResults: 100 }),
  "gamelift.ListGameServers": sorts({ SortOrder: "ASCENDING" }),
  "gamelift.SearchGameSessions": sorts({ SortExpression: "gameSessionId ASC" }),
  "glue.GetEntityRecords": sends({ Limit: 1000 }),
  "greengrassv2.ListInstalledComponents": allTypes({ topologyFilter: "ALL" }),
  "iam.GetOrganizationsAccessReport": uses(requireCompletedReport()),
  "iam.GetServiceLastAccessedDetails": uses(requireCompletedReport()),
  "iam.GetServiceLastAccessedDetailsWithEntities": uses(requireCompletedReport()),
  "imagebuilder.ListLifecycleExecutionResources": job("lifecycleExecutionState.status"),
  "inspector.GetExclusionsPreview": job("previewStatus"),
  "iotsitewise.DescribePipelineExecution": uses(requireFinishedJob("status.state", checks.hasPipelineEnded)),
  "iotsitewise.GetQueryResults": uses(refuseIncomplete(checks.queryWithoutColumns)),
  "iotsitewise.ListAssetModelProperties": allTypes({ filter: "ALL" }),
  "iotsitewise.ListAssetProperties": allTypes({ filter: "ALL" }),
  "kendra.Query": pageNumbers,
  "kendra.Retrieve": pageNumbers,
  "keyspacesstreams.GetRecords": stream,
  "kinesis.GetRecords": stream,
  // AWS documents only three of these. For the others it answers "NextToken and … cannot be provided together", and
  // its own Kinesis Client Library sends a filter with the first request alone.
  "kinesis.ListShards": {
    notWithMarker: ["StreamName", "StreamARN", "StreamCreationTimestamp", "ExclusiveStartShardId", "ShardFilter"],
  },
  "kinesis.ListStreamConsumers": { notWithMarker: ["StreamCreationTimestamp"] },
  "kinesis.ListStreams": { notWithMarker: ["ExclusiveStartStreamName"] },
  "kinesisvideoarchivedmedia.GetImages": uses(refuseIncomplete(checks.unreadableImage)),
  "lexmodelsv2.DescribeBotAnalyzerRecommendation": job("botAnalyzerStatus"),
  "lightsail.GetKeyPairs": allTypes({ includeDefaultKeyPair: true }),
  "lightsail.GetRelationalDatabaseLogEvents": { refusal: "AWS does not document how its tokens end" },
  // MediaStore gives a token only if a size is sent.
  "mediastore.ListContainers": sends({ MaxResults: 100 }),
  "neptunedata.GetPropertygraphStream": stream,
  "neptunedata.GetSparqlStream": stream,
  "networkfirewall.GetAnalysisReportResults": { ...job("Status"), ...sends({ MaxResults: 100 }) },
  "networkfirewall.List*": sends({ MaxResults: 100 }),
  "networkfirewall.ListFlowOperationResults": { ...job("FlowOperationStatus"), ...sends({ MaxResults: 100 }) },
  "pcaconnectorscep.ListChallengeMetadata": sends({ MaxResults: 100 }),
  "pcaconnectorscep.ListConnectors": sends({ MaxResults: 100 }),
  // These have a `LatestRestorableTime` that moves on by itself, so a cursor could not know them by all their fields.
  "rds.DescribeDBClusters": { keyFields: ["DBClusterArn", "DBClusterIdentifier"] },
  "rds.DescribeDBInstances": { keyFields: ["DBInstanceArn", "DBInstanceIdentifier"] },
  // With no marker, RDS gives only the end of the file.
  "rds.DownloadDBLogFilePortion": { ...sends({ Marker: "0" }), ...uses(checks.askForFewerLines) },
  "rekognition.DescribeProjects": allTypes({ Features: ["CUSTOM_LABELS", "CONTENT_MODERATION"] }),
  "resiliencehubv2.ListResources": allTypes({ billable: false }),
  "resourceexplorer2.ListResources": uses(checks.stayBelowLargestSize),
  // Search stops at 1,000 results, with no token. ListResources has no such limit.
  "resourceexplorer2.Search": truncatedIf(({ Count }) => (Count as Fields | undefined)?.Complete === false),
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
    interceptors: [requireListedParts],
  },
  "s3.ListBuckets": sends(LIST_BUCKETS_DEFAULTS),
  "s3.ListMultipartUploads": unencoded,
  "s3.ListObjectVersions": unencoded,
  // `NextMarker` comes only with a delimiter.
  "s3.ListObjects": {
    ...unencoded,
    nextMarker: ({ IsTruncated, NextMarker, Contents }) =>
      NextMarker || (IsTruncated && (Contents as Fields[] | undefined)?.at(-1)?.Key) || undefined,
  },
  "s3control.ListAccessPoints": allTypes({ DataSourceType: "ALL" }, "Bucket"),
  "sagemaker.ListModelPackages": allTypes({ ModelPackageType: "Both" }, "ModelPackageGroupName"),
  "securityhub.GetRecommendedPolicyV2": job("Status"),
  "securityhub.ListOrganizationAdminAccounts": eachOf("Feature", "SecurityHub", "SecurityHubV2"),
  "servicecatalog.DescribeProvisionedProductPlan": uses(
    requireFinishedJob("ProvisionedProductPlanDetails.Status", checks.isPlanComplete),
  ),
  "servicecatalog.DescribeRecord": job("RecordDetail.Status"),
  // AWS has deprecated the third type, `AWS_SERVICECATALOG`.
  "servicecatalog.ListAcceptedPortfolioShares": eachOf("PortfolioShareType", "IMPORTED", "AWS_ORGANIZATIONS"),
  "servicecatalog.SearchProducts": sorts({ SortBy: "CreationDate", SortOrder: "ASCENDING" }),
  "servicecatalog.SearchProductsAsAdmin": sorts({ SortBy: "CreationDate", SortOrder: "ASCENDING" }),
  "servicecatalog.SearchProvisionedProducts": sorts({ SortBy: "id", SortOrder: "ASCENDING" }),
  "servicecatalogappregistry.GetAssociatedResource": job("applicationTagResult.applicationTagStatus"),
  "servicequotas.GetQuotaUtilizationReport": job("Status"),
  "servicequotas.ListRequestedServiceQuotaChangeHistory": allTypes({ QuotaRequestedAtLevel: "ALL" }),
  "servicequotas.ListRequestedServiceQuotaChangeHistoryByQuota": allTypes({ QuotaRequestedAtLevel: "ALL" }),
  "servicequotas.ListServiceQuotas": allTypes({ QuotaAppliedAtLevel: "ALL" }),
  // With no size, these give 1,000 queues and no token.
  "sqs.ListDeadLetterSourceQueues": sends({ MaxResults: 1000 }),
  "sqs.ListQueues": sends({ MaxResults: 1000 }),
  "synthetics.GetCanaryRuns": { types: types.ofCanaryRuns },
  "timestreamquery.Query": { noPrefetch: true },
  "waf.List*": sends({ Limit: 100 }),
  "wafregional.List*": sends({ Limit: 100 }),
  "wafv2.GetTopPathStatisticsByTraffic": sends({ Limit: 100 }),
  "wafv2.List*": sends({ Limit: 100 }),
  "wafv2.ListLoggingConfigurations": {
    ...sends({ Limit: 100 }),
    ...eachOf("LogScope", "CUSTOMER", "SECURITY_LAKE", "CLOUDWATCH_TELEMETRY_RULE_MANAGED"),
  },
  "wellarchitected.GetConsolidatedReport": {
    requestForList: () => ({
      Format: { expected: '"JSON", as a PDF comes with no list', accepts: (value) => value !== "PDF" },
    }),
  },
  "xray.GetRetrievedTracesGraph": job("RetrievalStatus"),
  "xray.ListRetrievedTraces": job("RetrievalStatus"),
};

/** The key of the row that applies to an operation. The table need not have it. */
export function rowKeyOf(id: string): string {
  return id in EXCEPTIONS ? id : id.replace(/\.List.*/, ".List*");
}
