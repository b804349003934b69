// Compares two buckets or prefixes of any size. It scans both in key order, and holds a bounded number of pages.
// IAM permissions: s3:ListBucket on both.
import type { _Object, S3Client } from "@aws-sdk/client-s3";
import { createLimiter, PaginationError, type ListingOptions, type Progress } from "aws-lazy-page";
import { compareKeys, listObjects, scanObjects } from "aws-lazy-page/s3";

interface Side {
  Bucket: string;
  Prefix?: string;
  /** A client for this side alone, where it is in another account or on another server. */
  s3?: S3Client;
  onProgress?: (progress: Progress) => void;
}

interface Difference {
  /** The key, less its side's prefix. */
  name: string;
  /**
   * `unverified` is the same size with ETags that cannot be compared. `etag-differs` means other content, except under
   * SSE-KMS or SSE-C: their ETags are no hashes either, and a listing does not show how an object is encrypted.
   */
  status: "only-left" | "only-right" | "size-differs" | "etag-differs" | "unverified";
}

/** Two scans that share a client must stay under its 50 sockets together. */
const MAX_REQUESTS = 48;
const DIRECTORY_BUCKET = /--xa?-s3$|^arn:[^:]*:s3express:/;

/** Yields what differs, in key order. */
export function diffBuckets(s3: S3Client, left: Side, right: Side): AsyncGenerator<Difference, void> {
  for (const { Bucket } of [left, right]) {
    if (DIRECTORY_BUCKET.test(Bucket))
      throw new TypeError(`Cannot compare ${Bucket}: a directory bucket has no key order`);
  }
  // Beside "new/", the prefix "old" would leave a slash at the start of each name, and no two names would match.
  const isFolder = ({ Prefix }: Side): boolean => !Prefix || Prefix.endsWith("/");
  if (isFolder(left) !== isFolder(right)) {
    throw new TypeError(`Expected the prefix "${isFolder(left) ? right.Prefix : left.Prefix}" to end in "/"`);
  }
  return differences(s3, left, right);
}

async function* differences(s3: S3Client, left: Side, right: Side): AsyncGenerator<Difference, void> {
  const [leftClient, rightClient] = [left.s3 ?? s3, right.s3 ?? s3];
  const done = new AbortController();
  const limiter = leftClient === rightClient ? createLimiter({ concurrency: MAX_REQUESTS }) : undefined;
  const options = { signal: done.signal, limiter };
  const [a, b] = [new Reader(leftClient, left, options), new Reader(rightClient, right, options)];
  try {
    for (;;) {
      if (a.needsPage || b.needsPage) await Promise.all([a.fill(), b.fill()]);
      if (!a.object && !b.object) return;

      const order = orderOf(a, b);
      if (order < 0) yield { name: a.name, status: "only-left" };
      if (order > 0) yield { name: b.name, status: "only-right" };
      const status = order === 0 && compare(a.object, b.object);
      if (status) yield { name: a.name, status };
      if (order <= 0) a.advance();
      if (order >= 0) b.advance();
    }
  } finally {
    done.abort();
  }
}

function orderOf(a: Reader, b: Reader): number {
  if (!a.object) return 1;
  if (!b.object) return -1;
  // S3 sorts by UTF-8 bytes. JavaScript's `<` does not, and disagrees about emoji.
  return a.name === b.name ? 0 : compareKeys(a.name, b.name);
}

function compare(a: _Object = {}, b: _Object = {}): Difference["status"] | undefined {
  if (a.Size !== b.Size) return "size-differs";
  if (a.ETag && a.ETag === b.ETag) return undefined;
  // Not every server puts its ETags in quotes.
  const etags = [a, b].map(({ ETag = "" }) => ETag.replaceAll('"', ""));
  if (etags[0] && etags[0] === etags[1]) return undefined;
  // A multipart ETag, such as "…-12", depends on the part size, so the same bytes can have two.
  return etags.every((etag) => /^[0-9a-f]{32}$/.test(etag)) ? "etag-differs" : "unverified";
}

/** Walks through one side. It waits only between pages, since a wait for each object would take longer than S3 does. */
class Reader {
  readonly #pages: AsyncGenerator<_Object[], void>;
  readonly #prefixLength: number;
  #page: _Object[] = [];
  #index = 0;
  #hasEnded = false;

  constructor(s3: S3Client, { Bucket, Prefix = "", onProgress }: Side, options: ListingOptions) {
    this.#pages = pagesInOrder(s3, { Bucket, Prefix }, { ...options, onProgress });
    this.#prefixLength = Prefix.length;
  }

  get object(): _Object | undefined {
    return this.#page[this.#index];
  }

  get name(): string {
    return this.object?.Key?.slice(this.#prefixLength) ?? "";
  }

  get needsPage(): boolean {
    return !this.object && !this.#hasEnded;
  }

  advance(): void {
    this.#index++;
  }

  async fill(): Promise<void> {
    while (this.needsPage) {
      const step = await this.#pages.next();
      if (step.done) this.#hasEnded = true;
      else [this.#page, this.#index] = [step.value, 0];
    }
  }
}

/** On a server that cannot be scanned, the side is listed again from its start, less what has been compared. */
async function* pagesInOrder(
  s3: S3Client,
  request: { Bucket: string; Prefix: string },
  options: ListingOptions,
): AsyncGenerator<_Object[], void> {
  const compared = { count: 0, lastKey: "" };
  try {
    for await (const { items } of scanObjects(s3, request, { ...options, ordered: true }).pages()) {
      compared.count += items.length;
      compared.lastKey = items.at(-1)?.Key ?? compared.lastKey;
      yield items;
    }
    return;
  } catch (error) {
    if (!(error instanceof PaginationError && error.code === "unordered-keys")) throw error;
  }

  let previous = "";
  for await (const { items } of listObjects(s3, request, { ...options, prefetch: 1 }).pages()) {
    const fresh = items.filter(({ Key = "" }) => compareKeys(Key, compared.lastKey) > 0);
    // Below zero, the scan passed over keys that it should have given.
    compared.count -= items.length - fresh.length;
    for (const { Key = "" } of items) {
      if (compareKeys(previous, Key) >= 0) {
        throw new Error(`${request.Bucket} is not in key order at ${JSON.stringify(Key)}`);
      }
      previous = Key;
    }
    if (compared.count < 0) throw new Error(`${request.Bucket} is not in key order: its scan missed keys`);
    yield fresh;
  }
}
