// How AWS names the fields of a paged operation. The run time and the compiler (types.ts) both read these tables and
// both decide by the names and kinds of fields alone, so they always choose the same list.
// The names of markers, flags, sizes and failures may start with either case. The names of results must match exactly.

/** The request's marker and the response's next marker. The first pair that an operation has is taken. */
export const MARKERS = [
  ["NextToken", "NextToken"],
  // In a response with both, `Marker` only repeats the request's marker, so the `Next…` names come first.
  ["Marker", "NextMarker"],
  ["Marker", "NextPageMarker"],
  ["Marker", "Marker"],
  ["PageToken", "NextPageToken"],
  ["PageToken", "PageToken"],
  ["ContinuationToken", "NextContinuationToken"],
  ["ContinuationToken", "ContinuationToken"],
  ["NextPageToken", "NextPageToken"],
  ["NextMarker", "NextMarker"],
  ["PaginationToken", "PaginationToken"],
  ["Position", "Position"],
  ["StartingToken", "NextToken"],
  ["Token", "NextToken"],
  ["NextToken", "NextForwardToken"],
  ["NextIndex", "NextIndex"],
  ["ItemOffset", "NextItemOffset"],
  // DynamoDB
  ["ExclusiveStartKey", "LastEvaluatedKey"],
  ["ExclusiveStartBackupArn", "LastEvaluatedBackupArn"],
  ["ExclusiveStartGlobalTableName", "LastEvaluatedGlobalTableName"],
  ["ExclusiveStartShardId", "LastEvaluatedShardId"],
  ["ExclusiveStartStreamArn", "LastEvaluatedStreamArn"],
  ["ExclusiveStartTableName", "LastEvaluatedTableName"],
  // S3
  ["PartNumberMarker", "NextPartNumberMarker"],
  [
    ["KeyMarker", "UploadIdMarker"],
    ["NextKeyMarker", "NextUploadIdMarker"],
  ],
  [
    ["KeyMarker", "VersionIdMarker"],
    ["NextKeyMarker", "NextVersionIdMarker"],
  ],
  // Route 53
  [
    ["StartRecordName", "StartRecordType", "StartRecordIdentifier"],
    ["NextRecordName", "NextRecordType", "NextRecordIdentifier"],
  ],
  [
    ["StartContinentCode", "StartCountryCode", "StartSubdivisionCode"],
    ["NextContinentCode", "NextCountryCode", "NextSubdivisionCode"],
  ],
  [
    ["DNSName", "HostedZoneId"],
    ["NextDNSName", "NextHostedZoneId"],
  ],
  [
    ["HostedZoneIdMarker", "TrafficPolicyInstanceNameMarker", "TrafficPolicyInstanceTypeMarker"],
    ["HostedZoneIdMarker", "TrafficPolicyInstanceNameMarker", "TrafficPolicyInstanceTypeMarker"],
  ],
  [
    ["TrafficPolicyInstanceNameMarker", "TrafficPolicyInstanceTypeMarker"],
    ["TrafficPolicyInstanceNameMarker", "TrafficPolicyInstanceTypeMarker"],
  ],
  ["TrafficPolicyIdMarker", "TrafficPolicyIdMarker"],
  ["TrafficPolicyVersionMarker", "TrafficPolicyVersionMarker"],
] as const;

/**
 * For responses that have a flag but no next marker, so that the last item is the marker. Each entry has the request's
 * marker, the flag, and the field of the last item to send. With no field, the item itself is sent.
 */
export const LAST_ITEM_MARKERS = [
  ["ExclusiveStartApplicationName", "HasMoreApplications", "ApplicationName"],
  ["ExclusiveStartDeliveryStreamName", "HasMoreDeliveryStreams"],
  ["ExclusiveStartDestinationId", "HasMoreDestinations", "DestinationId"],
  ["ExclusiveStartShardId", "HasMoreShards", "ShardId"],
  ["ExclusiveStartTagKey", "HasMoreTags", "Key"],
  ["Marker", "IsTruncated", "JobId"],
] as const;

/** A boolean that says whether more remains. */
export const FLAG = /^(IsTruncated|Truncated|HasMore\w+|AdditionalRoutesAvailable|AdditionalDataPending)$/;

/** The request's page size. The first that an operation has is taken. */
export const PAGE_SIZES = [
  "Limit",
  "MaxResults",
  "MaxRecords",
  "MaxItems",
  "PageSize",
  "MaximumPageSize",
  "MaxAnnotationResults",
  "MaxBuckets",
  "MaxConflictFiles",
  "MaxDatapoints",
  "MaxDirectoryBuckets",
  "MaxJobs",
  "MaxKeys",
  "MaxMergeHunks",
  "MaxNamespaces",
  "MaxNumberOfDomains",
  "MaxParts",
  "MaxQueryResults",
  "MaxResult",
  "MaxRows",
  "MaxTables",
  "MaxUploads",
  "NumberOfLines",
  "ResourcesPerPage",
];

/** A list beside the results that names the parts of the request that failed. */
export const FAILURES = /^(\w*Errors|\w*Failures|ErrorEntries|(Failed|Unprocessed|Unsuccessful)\w*)$/;

/** For each list of results, the other lists and maps that its response may have, and that are not results. */
export const NOT_RESULTS = {
  Associations: ["Tags"],
  Blocks: ["Warnings"],
  Changes: ["Capabilities", "NotificationARNs", "Parameters", "Tags"],
  CollectionIds: ["FaceModelVersions"],
  Contents: ["CommonPrefixes"],
  CostAndUsageComparisons: ["TotalCostAndUsage"],
  CustomDomains: ["VpcDNSTargets"],
  Data: ["Fields"],
  ExpenseDocuments: ["Warnings"],
  Items: ["LastEvaluatedKey"],
  Keys: ["PartitionKeys"],
  MetricDataResults: ["Messages"],
  Metrics: ["OwningAccounts"],
  Parameters: ["CacheNodeTypeSpecificParameters"],
  ProductViewSummaries: ["ProductViewAggregations"],
  Records: ["ColumnMetadata", "MergedDatasetNames"],
  ResourceIdentifiers: ["QueryErrors"],
  Resources: ["Messages"],
  Results: ["Warnings"],
  ResultsByTime: ["DimensionValueAttributes", "GroupDefinitions"],
  Rows: ["ColumnInfo"],
  Segments: ["AudioMetadata", "SelectedSegmentTypes", "VideoMetadata"],
  ServiceVersions: ["DependentServices"],
  Shards: ["EnhancedMonitoring", "KeySchema"],
  SnapshotsData: ["SnapshotsDataHeader"],
  Traces: ["UnprocessedTraceIds"],
  Uploads: ["CommonPrefixes"],
  affectedAccounts: ["affectedAccountEntities"],
  creditAllocationHistoryList: ["failedMonths"],
  entities: ["failedSet"],
  evaluations: ["policies", "requestContext"],
  events: ["searchedLogStreams"],
  fields: ["tags"],
  items: ["aggregates", "warnings"],
  rows: ["columnDescriptions", "columnInfo", "columns"],
  stepStates: ["generatedReportDetails"],
} as const;

/** Results that lie one level below their marker. No rule finds them, because most nested lists are not results. */
export const NESTED_RESULTS = [
  "ApplicationStatuses.Instances",
  "Definition.Connectors",
  "Definition.Devices",
  "Definition.Functions",
  "Definition.Subscriptions",
  "Metadata.ReviewerResponse",
  "OrganizationStatus.AccountStatusList",
  "ResultSet.Rows",
  "SavingsPlansPurchaseRecommendation.SavingsPlansPurchaseRecommendationDetails",
  "TagInfoForResource.TagList",
] as const;
