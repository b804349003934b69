import type * as s3 from "@aws-sdk/client-s3";
import { aBoolean, aPositiveInteger } from "../../common/expect.js";
import type { Client, Fields } from "../../common/sdk-shapes.js";
import { listSource, type Listing } from "../../paging/listing/listing.js";
import type { ClientFor } from "../../sdk/command.js";
import { checkCall } from "../../sdk/source/call.js";
import { objectListingRules, type ObjectListingOptions, type ScanSourceOptions } from "../options.js";
import type { VersionEntry } from "../paginators/versions.js";
import { OBJECTS, ScanSource, VERSIONS, type ScanKind } from "./scan-source.js";
import { Scan } from "./scan.js";

/** The options of `scanObjects` and `scanObjectVersions`. */
export interface ScanOptions extends ObjectListingOptions {
  /** Requests in flight at most. Default 48, under the SDK's 50 sockets. The scan lowers it while it is throttled. */
  readonly concurrency?: number | undefined;
  /** Yields items in key order, which is slower. Default `false`. */
  readonly ordered?: boolean | undefined;
  /** `false` never sends a second request for one that takes far longer than the others. Default `true`. */
  readonly hedge?: boolean | undefined;
}

const DEFAULT_CONCURRENCY = 48;

/**
 * The same objects as `listObjects`, each exactly once, listed with many requests at once and in no fixed order.
 * Where a server does not keep S3's key order, it goes on serially if that is exact, or throws `unordered-keys`.
 *
 * @example
 * const bytes = await scanObjects(s3, { Bucket }).reduce((sum, object) => sum + (object.Size ?? 0), 0);
 */
export function scanObjects(
  client: ClientFor<typeof s3.ListObjectsV2Command>,
  request: s3.ListObjectsV2CommandInput,
  options?: ScanOptions,
): Listing<s3._Object, s3.ListObjectsV2CommandOutput>;
export function scanObjects(client: unknown, request: unknown, options: ScanOptions = {}): Listing<unknown> {
  return scan(OBJECTS, client, request, options);
}

/**
 * The same versions and delete markers as `listObjectVersions`, listed as `scanObjects` lists objects. Keys come in no
 * fixed order, but one key's entries always come newest first.
 *
 * @example
 * const noncurrent = scanObjectVersions(s3, { Bucket }).filter((entry) => !entry.IsLatest);
 */
export function scanObjectVersions(
  client: ClientFor<typeof s3.ListObjectVersionsCommand>,
  request: s3.ListObjectVersionsCommandInput,
  options?: ScanOptions,
): Listing<VersionEntry, s3.ListObjectVersionsCommandOutput>;
export function scanObjectVersions(client: unknown, request: unknown, options: ScanOptions = {}): Listing<unknown> {
  return scan(VERSIONS, client, request, options);
}

function scan(kind: ScanKind, client: unknown, request: unknown, options: ScanOptions): Listing<unknown> {
  const call = { client: client as Client, request: request as Fields, options };
  checkCall(call, { ...objectListingRules(), concurrency: aPositiveInteger, ordered: aBoolean, hedge: aBoolean });
  const { concurrency = DEFAULT_CONCURRENCY, ordered = false, hedge = true, ...listingOptions } = options;
  const sourceOptions: ScanSourceOptions = { ...listingOptions, ordered };
  const source = new ScanSource(kind, { ...call, options: sourceOptions });
  return listSource(
    {
      ...source.cursorOwner,
      start: source.start,
      hasLargePositions: true,
      open(from, reading) {
        const run = new Scan(source, from, { concurrency, ordered, hedge }, reading);
        return () => run.nextPage();
      },
    },
    options,
  );
}
