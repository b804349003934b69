// Deletes every version and delete marker in a bucket, or under a prefix, for good. Stop its writers first.
// IAM permissions: s3:ListBucketVersions; to delete, s3:DeleteObject and s3:DeleteObjectVersion.
import { setTimeout as sleep } from "node:timers/promises";
import { DeleteObjectCommand, DeleteObjectsCommand, S3ServiceException } from "@aws-sdk/client-s3";
import type { _Error, ObjectIdentifier, S3Client } from "@aws-sdk/client-s3";
import { PaginationError, type Listing } from "aws-lazy-page";
import { listObjectVersions, scanObjectVersions, type VersionEntry } from "aws-lazy-page/s3";

interface Options {
  Bucket: string;
  /** A folder, with its final slash. Leave it out for the whole bucket. */
  Prefix?: string;
  /** `true` allows a prefix that is no folder: "logs" then also takes in "logs-old/". */
  partialPrefix?: boolean;
  /** Nothing is deleted unless this is `false`. */
  dryRun?: boolean;
  onProgress?: (progress: { items: number }) => void;
}

interface Result {
  dryRun: boolean;
  /** The versions and delete markers that are gone or, in a dry run, would be. */
  deleted: number;
  /** What S3 refused to delete, and why. */
  failed: _Error[];
  /** The delete markers of keys with a refused version. Without them, a deleted object would come back. */
  keptMarkers: ObjectIdentifier[];
}

const BATCHES_AT_ONCE = 12;
const MAX_PAUSES = 8;

/** Empties the bucket, but for what the result lists as `failed` and `keptMarkers`. */
export async function emptyBucket(s3: S3Client, options: Options): Promise<Result> {
  const { Bucket, Prefix, partialPrefix, dryRun, onProgress, ...unknown } = options;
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

  let canScan = true;
  /** Reads all entries. On a server that cannot be scanned, it starts over with a plain listing. */
  async function pass<Outcome>(read: (entries: Listing<VersionEntry>) => Promise<Outcome>): Promise<Outcome> {
    return read((canScan ? scanObjectVersions : listObjectVersions)(s3, { Bucket, Prefix })).catch((error: unknown) => {
      if (!(canScan && error instanceof PaginationError && error.code === "unordered-keys")) throw error;
      canScan = false;
      return pass(read);
    });
  }

  let deleted = 0;
  const count = (more: number): void => {
    deleted += more;
    onProgress?.({ items: deleted });
  };
  if (dryRun !== false) {
    await pass((entries) => {
      deleted = 0;
      return entries.pages().forEach(({ items }) => count(items.length));
    });
    return { dryRun: true, deleted, failed: [], keptMarkers: [] };
  }

  const deleter = withOwnRegion(s3);
  /** Goes round until a round deletes nothing, and resolves with what S3 refused in that last round. */
  async function deleteAll(isWanted: (entry: VersionEntry) => boolean): Promise<_Error[]> {
    // One entry that the round before deleted. If it is listed again, deleting has no effect.
    let gone: VersionEntry | undefined;
    for (;;) {
      let lastDeleted: VersionEntry | undefined;
      const failed: _Error[] = [];
      async function deleteAndCount(batch: VersionEntry[]): Promise<void> {
        if (batch.some(({ Key, VersionId }) => Key === gone?.Key && VersionId === gone?.VersionId)) {
          throw new Error(`${gone?.Key} was deleted, but is listed again. Is something writing to it?`);
        }
        const errors = await deleteBatch(deleter, Bucket, batch.map(identify));
        const refusedKeys = new Set(errors.map(({ Key }) => Key));
        failed.push(...errors);
        lastDeleted = batch.find(({ Key }) => !refusedKeys.has(Key)) ?? lastDeleted;
        count(batch.length - errors.length);
      }
      const deletedBefore = deleted;
      await pass((entries) => {
        failed.length = 0;
        return entries.filter(isWanted).process(deleteAndCount, { batch: 1000, concurrency: BATCHES_AT_ONCE });
      });
      if (deleted === deletedBefore) return failed;
      gone = lastDeleted ?? gone;
    }
  }

  // No marker goes until every version has been tried, so neither a refusal nor a crash uncovers a deleted object.
  let hasMarkers = false;
  const refusedVersions = await deleteAll((entry) => {
    hasMarkers ||= isMarker(entry);
    return !isMarker(entry);
  });
  const heldKeys = new Set(refusedVersions.map(({ Key }) => Key));
  const refusedMarkers = hasMarkers ? await deleteAll((entry) => isMarker(entry) && !heldKeys.has(entry.Key)) : [];
  const isHeld = (entry: VersionEntry): boolean => isMarker(entry) && heldKeys.has(entry.Key);
  const kept = hasMarkers && heldKeys.size > 0 ? await pass((entries) => entries.filter(isHeld).toArray()) : [];
  return { dryRun: false, deleted, failed: [...refusedVersions, ...refusedMarkers], keptMarkers: kept.map(identify) };
}

const isMarker = ({ kind }: VersionEntry): boolean => kind === "delete-marker";
const identify = ({ Key, VersionId }: VersionEntry): ObjectIdentifier => ({ Key, VersionId });

/** DeleteObjects answers 200 even where it deleted nothing: the failures are in its body. */
async function deleteBatch(s3: S3Client, Bucket: string, batch: ObjectIdentifier[]): Promise<_Error[]> {
  // One key that XML cannot carry would fail the whole batch, so those go singly.
  const fitsXml = ({ Key = "" }: ObjectIdentifier): boolean => !/[\p{Cc}\uFFFE\uFFFF]/u.test(Key);
  const Objects = batch.filter(fitsXml);
  const command = new DeleteObjectsCommand({ Bucket, Delete: { Objects, Quiet: true } });
  const { Errors = [] } = Objects.length > 0 ? await retryThrottled(() => s3.send(command)) : {};

  for (const version of batch.filter((version) => !fitsXml(version))) {
    await retryThrottled(() => s3.send(new DeleteObjectCommand({ Bucket, ...version }))).catch((error: unknown) => {
      if (!(error instanceof S3ServiceException)) throw error;
      Errors.push({ ...version, Code: error.name, Message: error.message });
    });
  }
  return Errors;
}

/**
 * Under `followRegionRedirects`, the SDK changes the client's region for the length of each redirected call, and
 * leaves it changed when two calls overlap. This view of the client follows redirects on a copy of its settings.
 */
function withOwnRegion(s3: S3Client): S3Client {
  if (!s3.config.followRegionRedirects) return s3;
  const [config, middlewareStack] = [{ ...s3.config }, s3.middlewareStack.clone()];
  middlewareStack.add(
    (next) => (args) =>
      next(args).catch((error: S3ServiceException) => {
        const region = error.$response?.headers["x-amz-bucket-region"];
        const isRedirect = error.$response?.statusCode === 301 || error.name === "IllegalLocationConstraintException";
        if (!region || !isRedirect) throw error;
        config.region = () => Promise.resolve(region);
        return next(args);
      }),
    { name: "regionRedirectMiddleware", step: "initialize", override: true },
  );
  return Object.assign(Object.create(s3) as S3Client, { config, middlewareStack });
}

/** S3 takes some 3,500 deletions a second for a prefix, and parallel batches can outlast the SDK's own retries. */
async function retryThrottled<Output>(send: () => Promise<Output>): Promise<Output> {
  for (let pauses = 0; ; pauses++) {
    try {
      return await send();
    } catch (error) {
      if ((error as Error).name !== "SlowDown" || pauses === MAX_PAUSES) throw error;
      await sleep(Math.random() * 250 * 2 ** pauses);
    }
  }
}
