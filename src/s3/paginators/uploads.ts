import * as s3 from "@aws-sdk/client-s3";
import { builtIn, type BuiltIn } from "../../sdk/built-in.js";
import type { Fields } from "../../sdk/command.js";
import { isReal } from "../../sdk/source/response.js";
import { keyAndId } from "../keys/key-and-id.js";
import { keySource } from "../source/key-source.js";
import { onBucket } from "../source/plain-source.js";
import { aroundQuirk, seaweedUploadKeys } from "../compat/quirks.js";

const uploadSource: BuiltIn["open"] = (spec, call, hooks) =>
  call.request?.EncodingType
    ? keySource(spec, call, hooks)
    : aroundQuirk(seaweedUploadKeys, hooks, (hooks) => keySource(spec, call, hooks));

/** A bucket's unfinished multipart uploads, with keys exactly as stored. */
export const listMultipartUploads = /* @__PURE__ */ builtIn(
  { service: "S3", name: "ListMultipartUploads", open: uploadSource },
  {
    op: s3.ListMultipartUploadsCommand,
    results: "Uploads",
    marker: ["KeyMarker", "UploadIdMarker"],
    nextMarker: (page) =>
      keyAndId(
        page,
        page.NextUploadIdMarker,
        () => page.Uploads,
        (row) => row.UploadId,
      ),
    pageSizeField: "MaxUploads",
  },
);

/** SeaweedFS starts a page at the marker's part, not after it. */
function withoutRepeatedPart(response: Fields, { PartNumberMarker }: Fields): Fields {
  const [first, ...Parts] = Array.isArray(response.Parts) ? (response.Parts as s3.Part[]) : [];
  return isReal(response) && first?.PartNumber === Number(PartNumberMarker) ? { ...response, Parts } : response;
}

/** The parts of an unfinished multipart upload. */
export const listParts = /* @__PURE__ */ builtIn(
  /* @__PURE__ */ onBucket("ListParts", "ListParts", { receive: withoutRepeatedPart }),
  {
    op: s3.ListPartsCommand,
    results: "Parts",
    marker: "PartNumberMarker",
    nextMarker: "NextPartNumberMarker",
    pageSizeField: "MaxParts",
  },
);

/** Unless they are asked for, S3 answers as if the object had no parts. */
function askForParts({ ObjectAttributes }: Fields): void {
  if (Array.isArray(ObjectAttributes) && !ObjectAttributes.includes("ObjectParts"))
    ObjectAttributes.push("ObjectParts");
}

/**
 * The parts of a finished multipart object. In a general purpose bucket, S3 lists them only if the object was uploaded
 * with a checksum.
 */
export const getObjectAttributes = /* @__PURE__ */ builtIn(
  /* @__PURE__ */ onBucket("GetObjectAttributes", "GetObjectAttributes", { prepare: askForParts }),
  {
    op: s3.GetObjectAttributesCommand,
    results: "ObjectParts.Parts",
    isTruncated: "ObjectParts.IsTruncated",
    marker: "PartNumberMarker",
    nextMarker: "ObjectParts.NextPartNumberMarker",
    pageSizeField: "MaxParts",
  },
);
