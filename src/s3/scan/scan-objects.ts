import type * as s3 from "@aws-sdk/client-s3";
import type { Client, Fields } from "../../common/sdk-shapes.js";
import { listSource } from "../../paging/listing/list-source.js";
import type { Listing } from "../../paging/listing/listing.js";
import type { ClientFor } from "../../sdk/command.js";
import { checkCall } from "../../sdk/source/call.js";
import type { VersionEntry } from "../paginators/versions.js";
import { DEFAULT_CONCURRENCY, scanRules, type ScanOptions } from "./options.js";
import { Scan } from "./scan.js";
import { objectKind, versionKind, type ScanKind } from "./target/kinds.js";
import { ScanTarget } from "./target/scan-target.js";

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
  return scan(objectKind(), client, request, options);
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
  return scan(versionKind(), client, request, options);
}

function scan(kind: ScanKind, client: unknown, request: unknown, options: ScanOptions): Listing<unknown> {
  const call = { client: client as Client, request: request as Fields, options };
  checkCall(call, scanRules());
  const { concurrency = DEFAULT_CONCURRENCY, ordered = false, hedge = true, ...listingOptions } = options;
  const target = new ScanTarget(kind, { ...call, options: listingOptions });
  return listSource(
    {
      ...target.cursorOwner,
      start: target.start,
      hasLargePositions: true,
      open(from, reading) {
        const run = new Scan(target, from, { concurrency, ordered, hedge }, reading);
        return () => run.nextPage();
      },
    },
    options,
  );
}
