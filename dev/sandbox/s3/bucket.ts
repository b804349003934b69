import { byteOrder, firstIndex, sortDistinct } from "./key-order.js";
import { derivedVersion, newVersion, versionIdOf, type ObjectDetails, type ObjectVersion } from "./object-version.js";

/** Ways in which other servers differ from S3. They can be changed at any time. */
export interface Quirks {
  /** `"directory"` lists `a/1` before `a.txt`, as SeaweedFS does. Both cost a sort, so keep such buckets small. */
  order?: "directory" | "unordered";
  ignoreStartAfter?: boolean;
  ignoreEncodingType?: boolean;
  /** How URL encoding spells a space: `+` as S3 and MinIO do (the default), or `%20` as moto does. */
  space?: "+" | "%20";
  /** The most rows on a page, whatever was asked for. A function may return 0, for an empty, truncated page. */
  shortPages?: number | ((asked: number) => number);
  /** Answers 400 to a `StartAfter` with a `.` or `..` segment, as MinIO does. */
  rejectDotSegments?: boolean;
  /** Leaves both next markers empty on a page of uploads that holds a common prefix, as AWS can. */
  noUploadMarkersBesidePrefixes?: boolean;
  /** Unordered, and refuses `StartAfter`. On by default where the name ends in `--x-s3`. */
  directoryBucket?: boolean;
}

export interface BucketOptions {
  versioned?: boolean;
  quirks?: Quirks;
}

export interface Upload {
  key: string;
  uploadId: string;
  /** `null` lists the upload with no date, as SeaweedFS does. */
  initiated: Date | null;
  /** The size of each part, from part 1 on. */
  parts: number[];
}

/** A bucket's contents. A key costs one slot in a sorted array until something is set on it. */
export class Bucket {
  readonly versioned: boolean;
  quirks: Quirks;
  uploads: Upload[] = [];
  /** Keys that cannot be deleted over HTTP, each with the error code to answer, such as `AccessDenied`. */
  readonly deleteErrors = new Map<string, string>();
  /** Every key that has a version or a delete marker, in byte order. */
  readonly index: readonly string[];
  /** Rises with every change. */
  revision = 0;
  readonly #keys: string[];
  readonly #histories = new Map<string, ObjectVersion[]>();
  /** During `inOneStep`: the keys whose last version has gone. */
  #emptied: Set<string> | undefined;

  constructor(
    readonly name: string,
    keys: Iterable<string> = [],
    { versioned = false, quirks }: BucketOptions = {},
  ) {
    this.versioned = versioned;
    this.quirks = { directoryBucket: name.endsWith("--x-s3"), ...quirks };
    this.index = this.#keys = Array.from(keys, checkedKey);
    sortDistinct(this.#keys);
  }

  /** The keys of the current objects, in byte order. */
  keys(): string[] {
    return this.#keys.filter((key) => !this.versionsOfIndexed(key)[0]!.deleteMarker);
  }

  /** A key's versions and delete markers, newest first. */
  versions(key: string): ObjectVersion[] {
    return this.#keys[this.#slot(key)] === key ? this.versionsOfIndexed(key) : [];
  }

  /** `versions` without the search, for a key taken from `index`. */
  versionsOfIndexed(key: string): ObjectVersion[] {
    return (this.#histories.size > 0 && this.#histories.get(key)) || [derivedVersion(key)];
  }

  versionId(key: string, version: ObjectVersion): string {
    return this.versioned ? versionIdOf(key, version.sequence) : "null";
  }

  /** Stores an object and returns its version id. */
  put(key: string, details: ObjectDetails = {}): string {
    return this.#add(key, newVersion(key, this.revision + 1, details));
  }

  /** Deletes as S3 does: in a versioned bucket and without a `versionId`, it adds a delete marker and returns its id. */
  delete(key: string, versionId?: string): string | undefined {
    const versions = this.versions(key);
    if (this.versioned && versionId === undefined) {
      const lastModified = versions[0] && new Date(Date.parse(versions[0].lastModified) + 1000);
      return this.#add(key, { ...newVersion(key, this.revision + 1, { lastModified }), deleteMarker: true });
    }
    this.#store(
      key,
      versions.filter((version) => this.versionId(key, version) !== (versionId ?? "null")),
    );
    return undefined;
  }

  /** Makes many changes, and closes the gaps in the index once. Key by key, emptying 200,000 takes half a minute. */
  inOneStep<Result>(change: () => Result): Result {
    const emptied = (this.#emptied = new Set<string>());
    try {
      return change();
    } finally {
      this.#emptied = undefined;
      this.#removeKeys([...emptied]);
    }
  }

  /** Adds an unfinished multipart upload. */
  addUpload(key: string, details: Partial<Pick<Upload, "initiated" | "parts">> = {}): Upload {
    const { initiated = new Date(Date.UTC(2024, 0, 1)), parts = [] } = details;
    const upload = { key, uploadId: `upload.${String(++this.revision).padStart(12, "0")}`, initiated, parts };
    this.uploads.push(upload);
    return upload;
  }

  #add(key: string, version: ObjectVersion): string {
    this.#store(checkedKey(key), this.versioned ? [version, ...this.versions(key)] : [version]);
    return this.versionId(key, version);
  }

  #store(key: string, versions: ObjectVersion[]): void {
    this.revision++;
    const slot = this.#slot(key);
    const present = this.#keys[slot] === key;
    if (versions.length > 0) {
      if (!present) this.#keys.splice(slot, 0, key);
      this.#histories.set(key, versions);
      this.#emptied?.delete(key);
    } else if (present && this.#emptied) {
      this.#histories.set(key, []);
      this.#emptied.add(key);
    } else if (present) {
      this.#keys.splice(slot, 1);
      this.#histories.delete(key);
    }
  }

  #removeKeys(keys: string[]): void {
    const all = this.#keys;
    const slots = keys.map((key) => this.#slot(key)).sort((a, b) => a - b);
    for (const [earlier, slot] of slots.entries()) {
      const end = slots[earlier + 1] ?? all.length;
      for (let from = slot + 1; from < end; from++) all[from - earlier - 1] = all[from]!;
    }
    all.length -= slots.length;
    for (const key of keys) this.#histories.delete(key);
  }

  #slot(key: string): number {
    return firstIndex(this.#keys, (other) => byteOrder(other, key) >= 0);
  }
}

function checkedKey(key: string): string {
  if (key === "" || /\p{Surrogate}/u.test(key) || (key.length > 341 && Buffer.byteLength(key) > 1024)) {
    throw new RangeError(`Expected a key of 1 to 1,024 bytes of UTF-8, got ${JSON.stringify(key)}`);
  }
  return key;
}
