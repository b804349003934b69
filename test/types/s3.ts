import type { IAMClient } from "@aws-sdk/client-iam";
import type * as S3 from "@aws-sdk/client-s3";
import type { Listing } from "aws-lazy-page";
import * as paginators from "aws-lazy-page/s3";
import { expectTypeOf } from "expect-type";

declare const s3: S3.S3Client;
declare const iam: IAMClient;
const { listBuckets, listEntries, listObjects, listObjectVersions, listParts } = paginators;
const request = { Bucket: "b" };

type All = typeof paginators;
type Item<Name extends keyof All> = All[Name] extends (...call: never) => AsyncIterable<infer Each> ? Each : never;

expectTypeOf(listObjects(s3, request)).toEqualTypeOf<Listing<S3._Object, S3.ListObjectsV2CommandOutput>>();
expectTypeOf<Item<"listObjectsV1">>().toEqualTypeOf<S3._Object>();
expectTypeOf<Item<"listBuckets">>().toEqualTypeOf<S3.Bucket>();
expectTypeOf<Item<"listDirectoryBuckets">>().toEqualTypeOf<S3.Bucket>();
expectTypeOf<Item<"listMultipartUploads">>().toEqualTypeOf<S3.MultipartUpload>();
expectTypeOf<Item<"listParts">>().toEqualTypeOf<S3.Part>();
expectTypeOf<Item<"getObjectAttributes">>().toEqualTypeOf<S3.ObjectPart>();
expectTypeOf<Item<"listObjectAnnotations">>().toEqualTypeOf<S3.AnnotationEntry>();
expectTypeOf<Item<"listBucketAnalyticsConfigurations">>().toEqualTypeOf<S3.AnalyticsConfiguration>();
expectTypeOf<Item<"listBucketIntelligentTieringConfigurations">>().toEqualTypeOf<S3.IntelligentTieringConfiguration>();
expectTypeOf<Item<"listBucketInventoryConfigurations">>().toEqualTypeOf<S3.InventoryConfiguration>();
expectTypeOf<Item<"listBucketMetricsConfigurations">>().toEqualTypeOf<S3.MetricsConfiguration>();

for await (const entry of listEntries(s3, request)) {
  expectTypeOf(entry.kind).toEqualTypeOf<"object" | "prefix">();
  if (entry.kind === "object") expectTypeOf(entry).toEqualTypeOf<S3._Object & { kind: "object" }>();
  else expectTypeOf(entry).toEqualTypeOf<S3.CommonPrefix & { kind: "prefix" }>();
}
for await (const entry of listObjectVersions(s3, request, { fastDecode: false })) {
  if (entry.kind === "version") expectTypeOf(entry).toEqualTypeOf<S3.ObjectVersion & { kind: "version" }>();
  else expectTypeOf(entry).toEqualTypeOf<S3.DeleteMarkerEntry & { kind: "delete-marker" }>();
}

listBuckets(s3);
paginators.listMultipartUploads(s3, request, { urlEncoding: false });
// @ts-expect-error buckets have no keys
listBuckets(s3, {}, { urlEncoding: false });
// @ts-expect-error Bucket is required
listObjects(s3);
// @ts-expect-error Key and UploadId are required
listParts(s3, request);
// @ts-expect-error only object and version listings have a row reader
listBuckets(s3, {}, { fastDecode: false });
// @ts-expect-error another service's client
listObjects(iam, request);
// @ts-expect-error another service's client
listBuckets(iam);
