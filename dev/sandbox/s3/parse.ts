import type { IncomingMessage } from "node:http";
import { typedParam, type Call, type Params } from "../exchange.js";
import { unescapeXml } from "../xml.js";

/** Operations by method, target and the query field that selects them. */
const ROUTES: Record<string, string> = {
  "GET service": "ListBuckets",
  "GET bucket": "ListObjects",
  "GET bucket list-type": "ListObjectsV2",
  "GET bucket versions": "ListObjectVersions",
  "GET bucket uploads": "ListMultipartUploads",
  "GET bucket location": "GetBucketLocation",
  "GET bucket versioning": "GetBucketVersioning",
  "GET bucket session": "CreateSession",
  "HEAD bucket": "HeadBucket",
  "PUT bucket": "CreateBucket",
  "DELETE bucket": "DeleteBucket",
  "POST bucket delete": "DeleteObjects",
  "GET object": "GetObject",
  "GET object uploadId": "ListParts",
  "HEAD object": "HeadObject",
  "PUT object": "PutObject",
  "DELETE object": "DeleteObject",
  "DELETE object uploadId": "AbortMultipartUpload",
};

const INPUT_FIELD =
  /^(prefix|delimiter|start-after|continuation-token|encoding-type|fetch-owner|(\S+-)?marker|max-\w+|versionId|uploadId)$/;

export function parseS3Call(request: IncomingMessage, body: Buffer): Call {
  // Not `new URL`, which would resolve the `.` and `..` segments of a key.
  const [, bucket, path = "", query] = /^\/([^/?]*)\/?([^?]*)\??(.*)$/s.exec(request.url ?? "/") ?? [];
  // On a custom endpoint, the SDK puts a second slash after a directory bucket's name.
  const key = bucket?.endsWith("--x-s3") ? path.replace(/^\//, "") : path;
  const fields: Record<string, unknown> = {};
  if (bucket) fields.Bucket = decodeURIComponent(bucket);
  if (key) fields.Key = decodeURIComponent(key);

  const route = [request.method, key ? "object" : bucket ? "bucket" : "service"];
  for (const [name, value] of new URLSearchParams(query)) {
    const isInput = INPUT_FIELD.test(name);
    const field = name.replace(/(?:^|-)(\w)/g, (_, letter: string) => letter.toUpperCase());
    if (isInput) fields[field] = typedParam(field, value);
    if (name === "uploadId" || !(isInput || /^(x-|response-)/i.test(name))) route.push(name);
  }
  if (request.headers["x-amz-copy-source"]) route.push("copy");

  const operation = ROUTES[route.join(" ")] ?? route.join(" ");
  if (operation === "DeleteObjects") fields.Delete = parseDelete(body.toString());
  const chunked = request.headers["content-encoding"]?.includes("aws-chunked");
  return { service: "s3", operation, params: fields, body: chunked ? joinChunks(body) : body };
}

function parseDelete(xml: string): Params["Delete"] {
  const Objects = Array.from(xml.matchAll(/<Object>(.*?)<\/Object>/gs), ([, row = ""]) => {
    const VersionId = /<VersionId>(.*?)<\/VersionId>/s.exec(row)?.[1];
    return { Key: unescapeXml(/<Key>(.*?)<\/Key>/s.exec(row)?.[1] ?? ""), ...(VersionId && { VersionId }) };
  });
  return { Objects, Quiet: xml.includes("<Quiet>true</Quiet>") };
}

/** The SDK frames a streamed upload in chunks of its own, followed by a checksum. */
function joinChunks(framed: Buffer): Buffer {
  const chunks: Buffer[] = [];
  for (let at = 0; ;) {
    const start = framed.indexOf("\r\n", at) + 2;
    const size = parseInt(framed.toString("latin1", at, start), 16);
    if (!(size > 0)) return Buffer.concat(chunks);
    chunks.push(framed.subarray(start, start + size));
    at = start + size + 2;
  }
}
