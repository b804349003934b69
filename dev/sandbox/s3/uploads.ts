import { ServiceError, type Params, type Reply } from "../exchange.js";
import { elements, s3Document } from "../xml.js";
import type { Bucket, Upload } from "./bucket.js";
import { byteOrder, sortDistinct } from "./key-order.js";
import { derivedVersion } from "./object-version.js";
import { commonPrefixXml, OWNER, spellingFor, takePage } from "./page.js";
import { commonPrefix, walkSorted } from "./walk.js";

const OWNERSHIP = { Initiator: OWNER, Owner: OWNER, StorageClass: "STANDARD" };

export function listMultipartUploads(bucket: Bucket, params: Params): Reply {
  const spelling = spellingFor(bucket, params);
  const { rows, truncated } = takePage(bucket, uploadsAfterMarker(bucket, params), params.MaxUploads);
  const hasPrefix = rows.some((row) => typeof row === "string");
  const last = hasPrefix && bucket.quirks.noUploadMarkersBesidePrefixes ? "" : rows.at(-1);
  const next = typeof last === "object" ? { KeyMarker: last.key, UploadIdMarker: last.uploadId } : { KeyMarker: last };
  const envelope = elements({
    Bucket: bucket.name,
    KeyMarker: spelling.field(params.KeyMarker ?? ""),
    UploadIdMarker: params.UploadIdMarker ?? "",
    // S3 sends these two on the last page as well.
    NextKeyMarker: spelling.field(next.KeyMarker ?? ""),
    NextUploadIdMarker: next.UploadIdMarker ?? "",
    Delimiter: spelling.field(params.Delimiter),
    Prefix: spelling.field(params.Prefix),
    EncodingType: spelling.EncodingType,
    MaxUploads: params.MaxUploads ?? 1000,
    IsTruncated: truncated,
  });
  const uploads = rows
    .filter((row) => typeof row === "object")
    .map(({ key, uploadId, initiated }) =>
      elements({
        Upload: { Key: spelling.field(key), UploadId: uploadId, ...OWNERSHIP, Initiated: initiated ?? undefined },
      }),
    );
  const prefixes = rows.filter((row) => typeof row === "string").map((row) => commonPrefixXml(row, spelling));
  const body = s3Document("ListMultipartUploadsResult", [envelope, ...uploads, ...prefixes].join(""));
  return { body, next: truncated ? next : undefined };
}

function* uploadsAfterMarker({ uploads }: Bucket, params: Params): Generator<Upload | string> {
  const { Prefix: prefix = "", Delimiter: delimiter = "", KeyMarker = "", UploadIdMarker } = params;
  const walk = { prefix, delimiter, startAfter: "", resumeAfter: KeyMarker, visible: () => true };
  const uploadsOf = (key: string): Upload[] =>
    uploads.filter((upload) => upload.key === key).sort((a, b) => byteOrder(a.uploadId, b.uploadId));
  const keys = uploads.map((upload) => upload.key);
  sortDistinct(keys);

  if (UploadIdMarker) yield* uploadsOf(KeyMarker).filter((upload) => upload.uploadId > UploadIdMarker);
  for (const name of walkSorted(keys, walk)) yield* commonPrefix(name, walk) ? [name] : uploadsOf(name);
}

export function listParts(bucket: Bucket, params: Params): Reply {
  const { key, uploadId, parts } = findUpload(bucket, params);
  const after = Number(params.PartNumberMarker ?? 0);
  const all = parts.map((Size, i) => {
    const { lastModified, etag } = derivedVersion(`${key}#${i}`);
    return { PartNumber: i + 1, LastModified: lastModified, ETag: `"${etag}"`, Size };
  });
  const { rows, truncated } = takePage(bucket, all.slice(after), params.MaxParts);
  const last = rows.at(-1)?.PartNumber ?? after;
  const envelope = elements({
    Bucket: bucket.name,
    Key: key,
    UploadId: uploadId,
    ...OWNERSHIP,
    PartNumberMarker: after,
    NextPartNumberMarker: last,
    MaxParts: params.MaxParts ?? 1000,
    IsTruncated: truncated,
  });
  const body = s3Document("ListPartsResult", envelope + rows.map((Part) => elements({ Part })).join(""));
  return { body, next: truncated ? { PartNumberMarker: String(last) } : undefined };
}

export function abortMultipartUpload(bucket: Bucket, params: Params): Reply {
  bucket.uploads.splice(bucket.uploads.indexOf(findUpload(bucket, params)), 1);
  return { status: 204 };
}

function findUpload({ uploads }: Bucket, { Key, UploadId }: Params): Upload {
  const upload = uploads.find(({ key, uploadId }) => key === Key && uploadId === UploadId);
  if (!upload) throw new ServiceError(404, "NoSuchUpload", "The specified upload does not exist.");
  return upload;
}
