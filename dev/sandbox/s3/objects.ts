import { ServiceError, type Params, type Reply } from "../exchange.js";
import { elements, s3Document } from "../xml.js";
import type { Bucket } from "./bucket.js";
import type { ObjectVersion } from "./object-version.js";

export function putObject(bucket: Bucket, { Key = "" }: Params, body: Buffer): Reply {
  bucket.put(Key, { body, lastModified: new Date() });
  return { headers: identityHeaders(bucket, Key, bucket.versions(Key)[0]!) };
}

export function headObject(bucket: Bucket, params: Params): Reply {
  const version = findVersion(bucket, params);
  const headers = {
    ...identityHeaders(bucket, params.Key!, version),
    "content-type": "application/octet-stream",
    "content-length": String(version.size),
    "last-modified": new Date(version.lastModified).toUTCString(),
    ...(version.storageClass !== "STANDARD" && { "x-amz-storage-class": version.storageClass }),
  };
  return { headers };
}

/** An object that was given no body holds its own key, repeated to its size. */
export function getObject(bucket: Bucket, params: Params): Reply {
  const { body, size } = findVersion(bucket, params);
  return { ...headObject(bucket, params), body: body ?? Buffer.alloc(size, params.Key) };
}

export function deleteObject(bucket: Bucket, { Key = "", VersionId }: Params): Reply {
  const code = bucket.deleteErrors.get(Key);
  if (code) throw new ServiceError(code === "InternalError" ? 500 : 403, code, "The object cannot be deleted.");
  const marker = bucket.delete(Key, VersionId);
  return { status: 204, headers: marker ? { "x-amz-delete-marker": "true", "x-amz-version-id": marker } : {} };
}

export function deleteObjects(bucket: Bucket, { Delete }: Params): Reply {
  if (!Delete || Delete.Objects.length === 0 || Delete.Objects.length > 1000) {
    throw new ServiceError(400, "MalformedXML", "A request deletes 1 to 1,000 objects.");
  }
  const deleteOne = ({ Key, VersionId }: (typeof Delete.Objects)[number]): string => {
    const Code = bucket.deleteErrors.get(Key);
    if (Code) return elements({ Error: { Key, VersionId, Code, Message: "The object cannot be deleted." } });
    const marker = bucket.delete(Key, VersionId);
    const Deleted = { Key, VersionId, ...(marker && { DeleteMarker: true, DeleteMarkerVersionId: marker }) };
    return Delete.Quiet ? "" : elements({ Deleted });
  };
  const results = bucket.inOneStep(() => Delete.Objects.map(deleteOne));
  return { body: s3Document("DeleteResult", results.join("")) };
}

function findVersion(bucket: Bucket, { Key = "", VersionId }: Params): ObjectVersion {
  const version = bucket.versions(Key).find((each) => !VersionId || bucket.versionId(Key, each) === VersionId);
  if (version && !version.deleteMarker) return version;
  throw new ServiceError(404, VersionId ? "NoSuchVersion" : "NoSuchKey", "The specified key does not exist.");
}

function identityHeaders(bucket: Bucket, key: string, version: ObjectVersion): Record<string, string> {
  return { etag: `"${version.etag}"`, ...(bucket.versioned && { "x-amz-version-id": bucket.versionId(key, version) }) };
}
