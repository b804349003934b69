import { invalidMarker, openToken, sealToken, ServiceError, type Params, type Reply } from "../exchange.js";
import { elements } from "../xml.js";
import type { Bucket } from "./bucket.js";
import type { ByteWriter } from "./byte-writer.js";
import type { ObjectVersion } from "./object-version.js";
import { commonPrefixXml, spellingFor, takePage, type Page, type Spelling } from "./page.js";
import { listingDocument, writeObject } from "./rows.js";
import { commonPrefix, walkBucket, type Walk } from "./walk.js";

export function listObjectsV2(bucket: Bucket, params: Params): Reply {
  const token = params.ContinuationToken;
  const position = token === undefined ? [startOf(bucket, params)] : openToken(token);
  if (!position) throw invalidMarker("s3");
  const [startAfter = "", resumeAfter = ""] = position;
  const spelling = spellingFor(bucket, params);
  const page = objectPage(bucket, params, spelling, { startAfter, resumeAfter }, !!params.FetchOwner);
  // Tokens differ even between two empty pages in a row, or a client would rightly take them for a loop.
  const emptyPages = page.rows.length > 0 ? 0 : Number(position[2] ?? 0) + 1;
  const next = page.truncated ? sealToken([startAfter, page.rows.at(-1) ?? resumeAfter, `${emptyPages}`]) : undefined;
  const envelope = elements({
    Name: bucket.name,
    Prefix: spelling.field(params.Prefix ?? ""),
    StartAfter: token === undefined ? spelling.field(params.StartAfter) : undefined,
    ContinuationToken: token,
    NextContinuationToken: next,
    KeyCount: page.rows.length,
    MaxKeys: params.MaxKeys ?? 1000,
    Delimiter: spelling.field(params.Delimiter),
    EncodingType: spelling.EncodingType,
    IsTruncated: page.truncated,
  });
  return {
    body: listingDocument("ListBucketResult", envelope, page.write),
    next: next ? { ContinuationToken: next } : undefined,
  };
}

export function listObjectsV1(bucket: Bucket, params: Params): Reply {
  const spelling = spellingFor(bucket, params);
  const page = objectPage(bucket, params, spelling, { startAfter: "", resumeAfter: params.Marker ?? "" }, true);
  const next = page.truncated ? page.rows.at(-1) : undefined;
  const envelope = elements({
    Name: bucket.name,
    Prefix: spelling.field(params.Prefix ?? ""),
    Marker: spelling.field(params.Marker ?? ""),
    // Without a delimiter, S3 leaves it to the client to take the last key.
    NextMarker: params.Delimiter ? spelling.field(next) : undefined,
    MaxKeys: params.MaxKeys ?? 1000,
    Delimiter: spelling.field(params.Delimiter),
    EncodingType: spelling.EncodingType,
    IsTruncated: page.truncated,
  });
  return { body: listingDocument("ListBucketResult", envelope, page.write), next: next ? { Marker: next } : undefined };
}

function startOf({ quirks }: Bucket, { StartAfter }: Params): string {
  if (StartAfter === undefined) return "";
  if (quirks.directoryBucket) throw new ServiceError(501, "NotImplemented", "This bucket does not support start-after");
  if (quirks.rejectDotSegments && /(^|\/)\.\.?(\/|$)/.test(StartAfter)) {
    throw new ServiceError(400, "XMinioInvalidResourceName", "The name has a . or .. segment");
  }
  return quirks.ignoreStartAfter ? "" : StartAfter;
}

function objectPage(
  bucket: Bucket,
  params: Params,
  spelling: Spelling,
  position: Pick<Walk, "startAfter" | "resumeAfter">,
  withOwner: boolean,
): Page<string> & { write: (out: ByteWriter) => void } {
  const latest = (key: string): ObjectVersion => bucket.versionsOfIndexed(key)[0]!;
  const visible = (key: string): boolean => !bucket.versioned || !latest(key).deleteMarker;
  const walk = { prefix: params.Prefix ?? "", delimiter: params.Delimiter ?? "", visible, ...position };
  const page = takePage(bucket, walkBucket(bucket, walk), params.MaxKeys);
  const write = (out: ByteWriter): void => {
    let prefixes = "";
    for (const name of page.rows) {
      if (commonPrefix(name, walk)) prefixes += commonPrefixXml(name, spelling);
      else writeObject(out, spelling.xml(name), latest(name), withOwner);
    }
    out.text(prefixes);
  };
  return { ...page, write };
}
