import type * as s3 from "@aws-sdk/client-s3";
import { aBoolean, aPositiveInteger, check } from "../../common/expect.js";
import type { Client, Fields } from "../../common/sdk-shapes.js";
import { Cursors } from "../../paging/cursor/cursors.js";
import { PageFailure } from "../../paging/errors/failure.js";
import { onAbort } from "../../seq/abort.js";
import type { ClientFor } from "../../sdk/command.js";
import { checkCall } from "../../sdk/source/call.js";
import { objectListingRules, type ObjectListingOptions } from "../options.js";
import { shareOut } from "./share-out.js";
import { Partition } from "./partition.js";
import { hasRanges, isFinished, type ScanPosition } from "./ranges/position.js";
import { Requests } from "./requests/requests.js";
import { SAMPLE_ROWS, sizeOf, survey } from "./survey.js";
import { objectKind, versionKind } from "./target/kinds.js";
import { ScanTarget } from "./target/scan-target.js";

const LISTING_OPTIONS = ["cursor", "scope", "signal", "limiter", "metricId", "urlEncoding"] as const;

/** The options of `splitScan`. `cursor` divides what a scan has left, in place of the whole. */
export interface SplitScanOptions extends Pick<ObjectListingOptions, (typeof LISTING_OPTIONS)[number]> {
  /** Divides a `scanObjectVersions`, in place of a `scanObjects`. Default `false`. */
  readonly versions?: boolean | undefined;
}

/** Samples are small, so a third of a scan's requests keeps a split to a few round trips. */
const CONCURRENCY = 16;

/**
 * Divides a scan into at most `count` cursors, for the same scan and request on other workers. Together they cover every
 * key exactly once. It only probes, so the shares are even only roughly. A finished cursor gives none.
 *
 * @example
 * for (const cursor of await splitScan(s3, { Bucket }, 20)) await queue.add("scan", { cursor });
 */
export function splitScan(
  client: ClientFor<typeof s3.ListObjectVersionsCommand>,
  request: s3.ListObjectVersionsCommandInput,
  count: number,
  options: SplitScanOptions & { readonly versions: true },
): Promise<string[]>;
export function splitScan(
  client: ClientFor<typeof s3.ListObjectsV2Command>,
  request: s3.ListObjectsV2CommandInput,
  count: number,
  options?: SplitScanOptions,
): Promise<string[]>;
export function splitScan(
  client: unknown,
  request: unknown,
  count: number,
  options: SplitScanOptions = {},
): Promise<string[]> {
  const call = { client: client as Client, request: request as Fields, options };
  const rules = Object.entries(objectListingRules()).filter(([name]) => LISTING_OPTIONS.some((each) => each === name));
  check("count", count, aPositiveInteger);
  checkCall(call, { ...Object.fromEntries(rules), versions: aBoolean });

  const { versions, ...listingOptions } = options;
  const kind = versions ? versionKind() : objectKind();
  const target = new ScanTarget(kind, { ...call, options: { ...listingOptions, pageSize: SAMPLE_ROWS } });
  return split(target, count, listingOptions);
}

async function split(target: ScanTarget, count: number, options: SplitScanOptions): Promise<string[]> {
  options.signal?.throwIfAborted();
  const cursors = new Cursors<ScanPosition>(target.cursorOwner, options.scope);
  const position = cursors.read(options.cursor) ?? target.start;
  const whole = cursors.write(position);
  if (isFinished(position)) return [];
  if (count === 1 || (!hasRanges(position) && target.isUnordered(position))) return [whole];

  const controller = new AbortController();
  const unwatch = onAbort(options.signal, (reason) => controller.abort(reason));
  try {
    const reading = { signal: controller.signal, limiter: options.limiter };
    const partition = new Partition(
      new Requests(target, { concurrency: CONCURRENCY, hedge: false }, reading),
      position,
    );
    await survey(partition, count);

    const { parts } = partition;
    if (parts.length === 1) return [whole];
    const spans = parts.map(({ span }) => span);
    return shareOut(spans, parts.map(sizeOf), count).map((ranges) => cursors.write({ ranges }));
  } catch (error) {
    options.signal?.throwIfAborted();
    throw error instanceof PageFailure ? error.toError(target.cursorOwner.op, "while splitting a scan", whole) : error;
  } finally {
    unwatch();
    controller.abort();
  }
}
