// Compares two buckets or prefixes of any size. It scans both in key order, and holds a bounded number of pages.
// IAM permissions: s3:ListBucket on both.
import type { _Object, S3Client } from "@aws-sdk/client-s3";
import { createLimiter, listAcross, paginate, PaginationError, type Listing, type ListingOptions } from "aws-lazy-page";
import { compareKeys, listObjects, scanObjects } from "aws-lazy-page/s3";

interface Side {
  Bucket: string;
  Prefix?: string;
  /** A client for this side alone, where it is in another account or on another server. */
  s3?: S3Client;
  onProgress?: ListingOptions["onProgress"];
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

type Named = Pick<_Object, "Size" | "ETag"> & { name: string };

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
  const sides = { left: { ...left, s3: left.s3 ?? s3 }, right: { ...right, s3: right.s3 ?? s3 } };
  const limiter = sides.left.s3 === sides.right.s3 ? createLimiter({ concurrency: MAX_REQUESTS }) : undefined;
  const merged = listAcross(
    ["left", "right"] as const,
    (side, { signal }) => asListing(sortedPages(sides[side], { limiter, signal })),
    { compare },
  );

  // A name that both sides have comes twice in a row, first from the left.
  let unpaired: Named | undefined;
  for await (const { items } of merged.pages()) {
    for (const { source, item } of items) {
      const twin = unpaired?.name === item.name ? unpaired : undefined;
      if (unpaired && !twin) yield { name: unpaired.name, status: "only-left" };
      unpaired = source === "left" ? item : undefined;
      if (source === "left") continue;
      const status = twin ? statusOf(twin, item) : "only-right";
      if (status) yield { name: item.name, status };
    }
  }
  if (unpaired) yield { name: unpaired.name, status: "only-left" };
}

/** S3 sorts by UTF-8 bytes. JavaScript's `<` does not, and disagrees about emoji. */
const compare = (a: Named, b: Named): number => (a.name === b.name ? 0 : compareKeys(a.name, b.name));

function statusOf(a: Named, b: Named): Difference["status"] | undefined {
  if (a.Size !== b.Size) return "size-differs";
  if (a.ETag && a.ETag === b.ETag) return undefined;
  // Not every server puts its ETags in quotes.
  const etags = [a, b].map(({ ETag = "" }) => ETag.replaceAll('"', ""));
  if (etags[0] && etags[0] === etags[1]) return undefined;
  // A multipart ETag, such as "…-12", depends on the part size, so the same bytes can have two.
  return etags.every((etag) => /^[0-9a-f]{32}$/.test(etag)) ? "etag-differs" : "unverified";
}

/** It works on whole pages, since a `map` over each object would take longer than S3 does. */
async function* sortedPages(side: Side & { s3: S3Client }, reading: ListingOptions): AsyncGenerator<Named[], void> {
  const { s3, Bucket, Prefix = "", onProgress } = side;
  const named = ({ Key = "", Size, ETag }: _Object): Named => ({ name: Key.slice(Prefix.length), Size, ETag });
  let scanned = 0;
  let last: _Object | undefined;
  try {
    for await (const { items } of scanObjects(
      s3,
      { Bucket, Prefix },
      { ...reading, onProgress, ordered: true },
    ).pages()) {
      scanned += items.length;
      last = items.at(-1) ?? last;
      yield items.map(named);
    }
  } catch (error) {
    if (!(error instanceof PaginationError && error.code === "unordered-keys")) throw error;
    // A server that keeps another order, as SeaweedFS does, is read whole and sorted in memory.
    const all = await listObjects(s3, { Bucket, Prefix }, { ...reading, onProgress }).toArray();
    const rest = all.filter(({ Key = "" }) => compareKeys(Key, last?.Key ?? "") > 0);
    if (all.length - rest.length > scanned) {
      throw new Error(`${Bucket} is not in key order: its scan missed keys`, { cause: error });
    }
    yield rest.map(named).sort(compare);
  }
}

function asListing(pages: AsyncGenerator<Named[], void>): Listing<Named> {
  return paginate(async (count: number = 0) => {
    const step = await pages.next();
    return step.done ? { items: [], next: null } : { items: step.value, next: count + 1 };
  });
}
