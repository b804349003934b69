import { invalidMarker, openToken, sealToken, ServiceError, type Call, type Params, type Reply } from "../exchange.js";
import { elements, s3Document } from "../xml.js";
import { Bucket } from "./bucket.js";
import { listObjectsV1, listObjectsV2 } from "./list-objects.js";
import { listObjectVersions } from "./list-versions.js";
import { deleteObject, deleteObjects, getObject, headObject, putObject } from "./objects.js";
import { OWNER_XML } from "./page.js";
import { abortMultipartUpload, listMultipartUploads, listParts } from "./uploads.js";

type Buckets = Map<string, Bucket>;

const ON_A_BUCKET: Record<string, (bucket: Bucket, params: Params, body: Buffer) => Reply> = {
  ListObjectsV2: listObjectsV2,
  ListObjects: listObjectsV1,
  ListObjectVersions: listObjectVersions,
  ListMultipartUploads: listMultipartUploads,
  ListParts: listParts,
  AbortMultipartUpload: abortMultipartUpload,
  PutObject: putObject,
  GetObject: getObject,
  HeadObject: headObject,
  DeleteObject: deleteObject,
  DeleteObjects: deleteObjects,
  CreateSession: createSession,
  HeadBucket: () => ({ headers: { "x-amz-bucket-region": "us-east-1" } }),
  GetBucketLocation: () => ({ body: s3Document("LocationConstraint", "") }),
  GetBucketVersioning: ({ versioned }) => ({
    body: s3Document("VersioningConfiguration", elements({ Status: versioned ? "Enabled" : undefined })),
  }),
};

export function answerS3(buckets: Buckets, { operation, params, body }: Call): Reply {
  if (operation === "ListBuckets") return listBuckets(buckets, params);
  const name = params.Bucket ?? "";
  if (operation === "CreateBucket") {
    if (!buckets.has(name)) buckets.set(name, new Bucket(name));
    return {};
  }
  const bucket = buckets.get(name);
  if (!bucket) throw new ServiceError(404, "NoSuchBucket", "The specified bucket does not exist");
  if (operation === "DeleteBucket") {
    if (bucket.index.length > 0) throw new ServiceError(409, "BucketNotEmpty", "The bucket is not empty");
    buckets.delete(name);
    return { status: 204 };
  }
  const answer = ON_A_BUCKET[operation];
  if (!answer) throw new ServiceError(501, "NotImplemented", `The sandbox does not serve ${operation}`);
  return answer(bucket, params, body);
}

function listBuckets(buckets: Buckets, { Prefix, ContinuationToken, MaxBuckets = 10_000 }: Params): Reply {
  const after = ContinuationToken ? openToken(ContinuationToken)?.[0] : "";
  if (after === undefined) throw invalidMarker("s3");
  const names = [...buckets.keys()].filter((name) => name > after && name.startsWith(Prefix ?? "")).sort();
  const page = names.slice(0, MaxBuckets);
  const next = names.length > page.length ? sealToken(page.slice(-1)) : undefined;
  const rows = page.map((Name) => elements({ Bucket: { Name, CreationDate: new Date(Date.UTC(2023, 0, 1)) } }));
  const xml = `${OWNER_XML}<Buckets>${rows.join("")}</Buckets>${elements({ ContinuationToken: next, Prefix })}`;
  return { body: s3Document("ListAllMyBucketsResult", xml), next: next ? { ContinuationToken: next } : undefined };
}

/** The SDK opens a session before it touches a directory bucket. */
function createSession(): Reply {
  const Expiration = new Date(Date.now() + 300_000);
  const Credentials = { SessionToken: "sandbox", SecretAccessKey: "sandbox", AccessKeyId: "sandbox", Expiration };
  return { body: s3Document("CreateSessionResult", elements({ Credentials })) };
}
