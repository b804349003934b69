// Aborts multipart uploads that were never finished, and have had no new part for long. Their parts are billed.
// IAM permissions: s3:ListBucketMultipartUploads, s3:ListMultipartUploadParts; to abort, s3:AbortMultipartUpload.
import { inspect } from "node:util";
import { AbortMultipartUploadCommand, type MultipartUpload, type S3Client } from "@aws-sdk/client-s3";
import { createLimiter, PaginationError, seq } from "aws-lazy-page";
import { listMultipartUploads, listParts } from "aws-lazy-page/s3";

interface Options {
  Bucket: string;
  /** A folder, with its final slash. Leave it out for the whole bucket. */
  Prefix?: string;
  /** `true` allows a prefix that is no folder: "logs" then also takes in "logs-old/". */
  partialPrefix?: boolean;
  /** The age of both the upload and its latest part, 7 by default. */
  olderThanDays?: number;
  /** Nothing is aborted unless this is `false`. */
  dryRun?: boolean;
  onProgress?: (progress: { items: number }) => void;
}

interface Result {
  dryRun: boolean;
  /** The uploads that are gone or, in a dry run, would be. */
  aborted: MultipartUpload[];
  /** Some servers give no date. Such an upload may be running now, so it is left alone. */
  undated: MultipartUpload[];
  failed: { upload: MultipartUpload; error: Error }[];
}

const DAY = 86_400_000;
const CONCURRENCY = 8;

/** Aborts the stale uploads. One that cannot be aborted does not hold up the others. */
export async function abortStaleUploads(s3: S3Client, options: Options): Promise<Result> {
  const { Bucket, Prefix, partialPrefix, olderThanDays = 7, dryRun, onProgress, ...unknown } = options;
  // A prefix that is misspelt or has no value would put the whole bucket in reach.
  const [stray] = Object.keys(unknown);
  if (stray !== undefined) throw new TypeError(`Unknown option "${stray}"`);
  if ("Prefix" in options && (typeof Prefix !== "string" || Prefix === "")) {
    throw new TypeError("Expected Prefix to be a string that is not empty. Leave it out for the whole bucket");
  }
  if (Prefix && !Prefix.endsWith("/") && partialPrefix !== true) {
    throw new TypeError(
      `Expected Prefix to end in "/", or partialPrefix: true. "${Prefix}" also takes in "${Prefix}-old/"`,
    );
  }
  // In arithmetic, null and "" pass for 0, which would make every running upload stale.
  if (!Number.isFinite(olderThanDays) || olderThanDays < 0) {
    throw new RangeError(`Expected olderThanDays to be a number of 0 or more, got ${inspect(olderThanDays)}`);
  }
  const cutoff = Date.now() - olderThanDays * DAY;

  // The listing ends before the first abort, which could remove the upload that its marker names.
  const uploads = await listMultipartUploads(s3, { Bucket, Prefix }).toArray();
  const undated = uploads.filter(({ Initiated }) => !Initiated);
  const result: Result = { dryRun: dryRun !== false, aborted: [], undated, failed: [] };
  const isOld = (date: Date | undefined): boolean => date !== undefined && date.getTime() <= cutoff;

  // When two redirected calls overlap, the SDK leaves the client in the bucket's region for good.
  const aborts = createLimiter({ concurrency: s3.config.followRegionRedirects ? 1 : CONCURRENCY });

  async function abortIfIdle({ Key, UploadId }: MultipartUpload): Promise<boolean> {
    const newPart = await listParts(s3, { Bucket, Key, UploadId }).find(({ LastModified }) => !isOld(LastModified));
    if (newPart) return false;
    if (!result.dryRun) await aborts.run(() => s3.send(new AbortMultipartUploadCommand({ Bucket, Key, UploadId })));
    return true;
  }

  const outcomes = seq(uploads.filter(({ Initiated }) => isOld(Initiated))).map(
    (upload) =>
      abortIfIdle(upload).then(
        (isAborted) => ({ upload, isAborted, error: undefined }),
        (error: Error) => ({ upload, isAborted: false, error: causeOf(error) }),
      ),
    { concurrency: CONCURRENCY },
  );
  for await (const { upload, isAborted, error } of outcomes) {
    if (isAborted) result.aborted.push(upload);
    // NoSuchUpload means that someone else finished or aborted it meanwhile.
    if (error && error.name !== "NoSuchUpload") result.failed.push({ upload, error });
    onProgress?.({ items: result.aborted.length });
  }
  return result;
}

function causeOf(error: Error): Error {
  return error instanceof PaginationError && error.cause instanceof Error ? error.cause : error;
}
