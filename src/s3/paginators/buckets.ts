import * as s3 from "@aws-sdk/client-s3";
import { builtIn, LIST_BUCKETS_DEFAULTS } from "../../sdk/built-in.js";
import { onAccount, onBucket } from "../source/plain-source.js";

/** The account's general purpose buckets. */
export const listBuckets = /* @__PURE__ */ builtIn(/* @__PURE__ */ onAccount("ListBuckets", "ListAllMyBuckets"), {
  op: s3.ListBucketsCommand,
  results: "Buckets",
  marker: "ContinuationToken",
  pageSizeField: "MaxBuckets",
  defaults: LIST_BUCKETS_DEFAULTS,
  keyOf: ({ Name }) => String(Name),
});

/** The account's directory buckets in the client's region. */
export const listDirectoryBuckets = /* @__PURE__ */ builtIn(
  /* @__PURE__ */ onAccount("ListDirectoryBuckets", "ListAllMyDirectoryBuckets"),
  {
    op: s3.ListDirectoryBucketsCommand,
    results: "Buckets",
    marker: "ContinuationToken",
    pageSizeField: "MaxDirectoryBuckets",
    keyOf: ({ Name }) => String(Name),
  },
);

/** An object's annotations. */
export const listObjectAnnotations = /* @__PURE__ */ builtIn(
  /* @__PURE__ */ onBucket("ListObjectAnnotations", "ListObjectAnnotations"),
  {
    op: s3.ListObjectAnnotationsCommand,
    results: "Annotations",
    marker: "ContinuationToken",
    nextMarker: "NextContinuationToken",
    pageSizeField: "MaxAnnotationResults",
    keyOf: ({ AnnotationName }) => String(AnnotationName),
  },
);

/** A bucket's analytics configurations. S3 takes no page size here. */
export const listBucketAnalyticsConfigurations = /* @__PURE__ */ builtIn(
  /* @__PURE__ */ onBucket("ListBucketAnalyticsConfigurations", "ListBucketAnalytics"),
  {
    op: s3.ListBucketAnalyticsConfigurationsCommand,
    results: "AnalyticsConfigurationList",
    marker: "ContinuationToken",
    nextMarker: "NextContinuationToken",
    keyOf: ({ Id }) => String(Id),
  },
);

/** A bucket's Intelligent-Tiering configurations. S3 takes no page size here. */
export const listBucketIntelligentTieringConfigurations = /* @__PURE__ */ builtIn(
  /* @__PURE__ */ onBucket("ListBucketIntelligentTieringConfigurations", "ListBucketIntelligentTiering"),
  {
    op: s3.ListBucketIntelligentTieringConfigurationsCommand,
    results: "IntelligentTieringConfigurationList",
    marker: "ContinuationToken",
    nextMarker: "NextContinuationToken",
    keyOf: ({ Id }) => String(Id),
  },
);

/** A bucket's inventory configurations. S3 takes no page size here. */
export const listBucketInventoryConfigurations = /* @__PURE__ */ builtIn(
  /* @__PURE__ */ onBucket("ListBucketInventoryConfigurations", "ListInventory"),
  {
    op: s3.ListBucketInventoryConfigurationsCommand,
    results: "InventoryConfigurationList",
    marker: "ContinuationToken",
    nextMarker: "NextContinuationToken",
    keyOf: ({ Id }) => String(Id),
  },
);

/** A bucket's request metrics configurations. S3 takes no page size here. */
export const listBucketMetricsConfigurations = /* @__PURE__ */ builtIn(
  /* @__PURE__ */ onBucket("ListBucketMetricsConfigurations", "ListMetrics"),
  {
    op: s3.ListBucketMetricsConfigurationsCommand,
    results: "MetricsConfigurationList",
    marker: "ContinuationToken",
    nextMarker: "NextContinuationToken",
    keyOf: ({ Id }) => String(Id),
  },
);
