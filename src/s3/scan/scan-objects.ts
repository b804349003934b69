import type * as s3 from "@aws-sdk/client-s3";
import { aBoolean, aPositiveInteger } from "../../common/expect.js";
import { listSource } from "../../paging/listing/list-source.js";
import type { Listing } from "../../paging/listing/listing.js";
import type { Client, Fields } from "../../common/sdk-shapes.js";
import type { ClientFor } from "../../sdk/command.js";
import { objectListingRules, type ObjectListingOptions } from "../paginators/options.js";
import { ScanTarget } from "./scan-target.js";
import { Scan } from "./scan.js";

/** The options of `scanObjects`. */
export interface ScanOptions extends ObjectListingOptions {
  /** Requests in flight at most. Default 48, under the SDK's 50 sockets. The scan lowers it while it is throttled. */
  readonly concurrency?: number | undefined;
  /** Yields objects in key order, which is slower. Default `false`. */
  readonly ordered?: boolean | undefined;
}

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
  const rules = { ...objectListingRules(), concurrency: aPositiveInteger, ordered: aBoolean };
  const target = new ScanTarget({ client: client as Client, request: request as Fields, options }, rules);
  const { concurrency = 48, ordered = false, limiter, maxPages } = options;
  const settings = { concurrency, ordered, limiter, maxPages };
  return listSource(
    {
      ...target.owner,
      open(from, { signal }) {
        const pages = new Scan(target, from, settings).pages(signal);
        return async () => (await pages.next()).value ?? undefined;
      },
    },
    options,
  );
}
