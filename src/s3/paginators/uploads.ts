import * as s3 from "@aws-sdk/client-s3";
import type { Fields } from "../../common/sdk-shapes.js";
import { builtIn } from "../../sdk/built-in.js";
import type { Spec } from "../../sdk/definition/spec.js";
import { requireListedParts } from "../../sdk/interceptors/refuse-incomplete.js";
import type { Call } from "../../sdk/source/call.js";
import type { CommandSource, Operation } from "../../sdk/source/command-source.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";
import { storedMarker } from "../keys/key-lists.js";
import { keySource } from "../source/key-source.js";
import { onBucket } from "../source/plain-source.js";
import { isDirectoryBucket, uploadListingRules, type UploadListingOptions } from "../options.js";

function uploadSource(spec: Spec, call: Call<UploadListingOptions>, operation: Operation): CommandSource {
  const readMarker = isDirectoryBucket(call.request?.Bucket) ? readOpaqueMarker : spec.readMarker;
  return keySource({ ...spec, readMarker }, call, operation);
}

const readOpaqueMarker = (page: Fields): unknown[] => [page.NextKeyMarker, page.NextUploadIdMarker];

/** A bucket's unfinished multipart uploads, with keys exactly as stored. */
export const listMultipartUploads = /* @__PURE__ */ builtIn(
  { service: "S3", name: "ListMultipartUploads", rules: /* @__PURE__ */ uploadListingRules(), open: uploadSource },
  {
    op: s3.ListMultipartUploadsCommand,
    results: "Uploads",
    marker: ["KeyMarker", "UploadIdMarker"],
    nextMarker: (page) => [storedMarker(page, page.NextKeyMarker), page.NextUploadIdMarker],
    pageSizeField: "MaxUploads",
    keyOf: ({ Key, UploadId }) => `${UploadId} ${Key}`,
  },
);

/** The parts of an unfinished multipart upload. */
export const listParts = /* @__PURE__ */ builtIn(/* @__PURE__ */ onBucket("ListParts", "ListParts"), {
  op: s3.ListPartsCommand,
  results: "Parts",
  marker: "PartNumberMarker",
  nextMarker: "NextPartNumberMarker",
  pageSizeField: "MaxParts",
  keyOf: ({ PartNumber }) => String(PartNumber),
});

const askForParts: Interceptor = {
  name: "askForParts",
  beforeSend({ ObjectAttributes: attributes }) {
    if (Array.isArray(attributes) && !attributes.includes("ObjectParts")) attributes.push("ObjectParts");
  },
};

/** The parts of a finished multipart object. Throws `malformed-page` if it has parts that S3 does not list. */
export const getObjectAttributes = /* @__PURE__ */ builtIn(
  /* @__PURE__ */ onBucket("GetObjectAttributes", "GetObjectAttributes", [askForParts, requireListedParts]),
  {
    op: s3.GetObjectAttributesCommand,
    results: "ObjectParts.Parts",
    isTruncated: "ObjectParts.IsTruncated",
    marker: "PartNumberMarker",
    nextMarker: "ObjectParts.NextPartNumberMarker",
    pageSizeField: "MaxParts",
    keyOf: ({ PartNumber }) => String(PartNumber),
  },
);
