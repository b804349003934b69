import type { ListMultipartUploadsOutput } from "@aws-sdk/client-s3";
import type { Fields } from "../../common/sdk-shapes.js";
import { isDirectoryBucket } from "../options.js";
import { isBefore } from "../keys/key-order.js";
import { storedKey } from "../keys/url-encoding.js";
import type { Quirk } from "./quirk.js";

/** AWS leaves both next markers empty on a truncated page of uploads with common prefixes. The last row supplies them. */
export const missingMarkerAfterPrefixes: Quirk = {
  operations: ["ListMultipartUploads"],
  appliesTo: ({ request }) => !isDirectoryBucket(request.Bucket),
  createInterceptor: () => ({ name: "missingMarkerAfterPrefixes", afterReceive: addMarkers }),
};

function addMarkers(response: Fields): Fields {
  const page = response as ListMultipartUploadsOutput;
  const lastPrefix = page.CommonPrefixes?.at(-1)?.Prefix;
  if (!page.IsTruncated || page.NextKeyMarker || !lastPrefix) return response;

  const lastUpload = page.Uploads?.at(-1);
  if (lastUpload && isBefore(storedKey(page, lastPrefix), storedKey(page, lastUpload.Key))) {
    return { ...response, NextKeyMarker: lastUpload.Key, NextUploadIdMarker: lastUpload.UploadId };
  }
  return { ...response, NextKeyMarker: lastPrefix, NextUploadIdMarker: "" };
}
