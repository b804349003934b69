import * as s3 from "@aws-sdk/client-s3";
import { builtIn, type BuiltIn } from "../../sdk/built-in.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";
import { missingIdMarker } from "../compat/missing-id-marker.js";
import { seaweedRepeatedPart } from "../compat/seaweed-repeated-part.js";
import { seaweedUploadKeys } from "../compat/seaweed-upload-keys.js";
import { storedMarker } from "../keys/url-encoding.js";
import { keySource } from "../source/key-source.js";
import { onBucket } from "../source/plain-source.js";

const uploadSource: BuiltIn["open"] = (spec, call, operation) => {
  const interceptors = [missingIdMarker("UploadId", (page) => page.Uploads)];
  if (!call.request?.EncodingType) interceptors.push(seaweedUploadKeys());
  return keySource(spec, call, { ...operation, interceptors });
};

/** A bucket's unfinished multipart uploads, with keys exactly as stored. */
export const listMultipartUploads = /* @__PURE__ */ builtIn(
  { service: "S3", name: "ListMultipartUploads", open: uploadSource },
  {
    op: s3.ListMultipartUploadsCommand,
    results: "Uploads",
    marker: ["KeyMarker", "UploadIdMarker"],
    nextMarker: (page) => [storedMarker(page, page.NextKeyMarker), page.NextUploadIdMarker],
    pageSizeField: "MaxUploads",
  },
);

/** The parts of an unfinished multipart upload. */
export const listParts = /* @__PURE__ */ builtIn(
  /* @__PURE__ */ onBucket("ListParts", "ListParts", [seaweedRepeatedPart]),
  {
    op: s3.ListPartsCommand,
    results: "Parts",
    marker: "PartNumberMarker",
    nextMarker: "NextPartNumberMarker",
    pageSizeField: "MaxParts",
  },
);

/** Unless they are asked for, S3 answers as if the object had no parts. */
const askForParts: Interceptor = {
  name: "askForParts",
  beforeSend({ ObjectAttributes: attributes }) {
    if (Array.isArray(attributes) && !attributes.includes("ObjectParts")) attributes.push("ObjectParts");
  },
};

/**
 * The parts of a finished multipart object. In a general purpose bucket, S3 lists them only if the object was uploaded
 * with a checksum.
 */
export const getObjectAttributes = /* @__PURE__ */ builtIn(
  /* @__PURE__ */ onBucket("GetObjectAttributes", "GetObjectAttributes", [askForParts]),
  {
    op: s3.GetObjectAttributesCommand,
    results: "ObjectParts.Parts",
    isTruncated: "ObjectParts.IsTruncated",
    marker: "PartNumberMarker",
    nextMarker: "ObjectParts.NextPartNumberMarker",
    pageSizeField: "MaxParts",
  },
);
