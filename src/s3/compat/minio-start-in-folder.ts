import type { Fields } from "../../common/sdk-shapes.js";
import { toBase64 } from "../../paging/cursor/tagged-json.js";
import { repairRequests, type Quirk } from "./quirk.js";

/**
 * Asked to start inside `logs/`, MinIO counts the keys of `logs-old/` against its page, skips what no longer fits, and
 * may call that page the last. It answers its own tokens correctly, so the start is sent as one: a key and a tag.
 */
export const minioStartInFolder: Quirk = {
  operations: ["ListObjects", "ListObjectsV2", "ListObjectVersions"],
  createInterceptor: () => repairRequests("minioStartInFolder", "MinIO", asMinioToken),
};

function asMinioToken({ ContinuationToken, StartAfter, Marker, KeyMarker }: Fields): Fields | undefined {
  const start = StartAfter ?? Marker ?? KeyMarker;
  if (ContinuationToken || typeof start !== "string") return undefined;
  const isInFolder = start.includes("/");
  const isToken = start.includes("[minio_cache:");
  if (!isInFolder || isToken) return undefined;

  const token = `${start}[minio_cache:v2,return:]`;
  if (StartAfter) return { ContinuationToken: toBase64(new TextEncoder().encode(token)) };
  return Marker ? { Marker: token } : { KeyMarker: token };
}
