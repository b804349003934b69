import type { ListMultipartUploadsOutput, ListObjectVersionsOutput } from "@aws-sdk/client-s3";
import type { Fields } from "../../common/sdk-shapes.js";
import { isDirectoryBucket } from "../options.js";
import { storedMarker } from "../keys/key-lists.js";
import { storedKey } from "../keys/url-encoding.js";
import { versionsOf } from "../keys/version-order.js";
import type { Quirk } from "./quirk.js";

/**
 * Some servers leave the id out of the next marker of versions or uploads. A key alone starts the next page after every
 * row of that key, so the id of that key's last row is added.
 */
export const missingIdMarker: Quirk = {
  operations: ["ListObjectVersions", "ListMultipartUploads"],
  appliesTo: ({ request }) => !isDirectoryBucket(request.Bucket),
  createInterceptor: () => ({ name: "missingIdMarker", afterHttpResponse: addIdMarker }),
};

function addIdMarker(response: Fields): Fields {
  const page = response as ListObjectVersionsOutput & ListMultipartUploadsOutput;
  if (!page.NextKeyMarker || page.NextVersionIdMarker || page.NextUploadIdMarker) return response;
  const key = storedMarker(page, page.NextKeyMarker);
  const hasThatKey = (row: { Key?: string | undefined }): boolean => storedKey(page, row.Key) === key;

  const upload = page.Uploads?.findLast(hasThatKey);
  const id = upload?.UploadId ?? versionsOf(page).findLast(hasThatKey)?.VersionId;
  // "null" is the id in a bucket with no versions.
  if (!id || id === "null") return response;
  const markerField = upload ? "NextUploadIdMarker" : "NextVersionIdMarker";
  return { ...response, [markerField]: id };
}
