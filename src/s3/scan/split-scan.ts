import type * as s3 from "@aws-sdk/client-s3";
import { aPositiveInteger, check, checkOptions } from "../../common/expect.js";
import { PageFailure } from "../../paging/errors/failure.js";
import { listingRules, type ListingOptions } from "../../paging/listing/options.js";
import { digest } from "../../paging/cursor/tagged-json.js";
import { onAbort } from "../../seq/abort.js";
import type { Client, Fields } from "../../common/sdk-shapes.js";
import type { ClientFor } from "../../sdk/command.js";
import type { Part } from "./part.js";
import { Partition } from "./partition.js";
import type { ScanPosition } from "./scan-position.js";
import { OPERATION, ScanTarget } from "./scan-target.js";
import { canCut, largestFirst } from "./schedule.js";
import { shareOut } from "./share-out.js";
import { Throttle } from "./throttle.js";

/** The options of `splitScan`. `cursor` divides what a scan has left, in place of the whole. */
export type SplitScanOptions = Pick<ListingOptions, "cursor" | "signal" | "limiter" | "metricId">;

/** The keys that are read from each range, to guess its size. */
const SAMPLE_KEYS = 24;
/** More ranges are cut than asked for, so that they can be shared out evenly. */
const PARTS_A_SHARE = 6;
const SPARE_PARTS = 16;
const PROBES_A_PART = 4;
const MOST_ROUNDS = 16;
const MOST_SAMPLES = 16;
const CONCURRENCY = 16;

/**
 * Divides a scan into at most `count` cursors, for `scanObjects` with the same request on other workers. Together they
 * cover every key exactly once. It only probes, so the shares are even only roughly. A finished cursor gives none.
 *
 * @example
 * for (const cursor of await splitScan(s3, { Bucket }, 20)) await queue.add("scan", { cursor });
 */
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
  const { cursor, signal, limiter, metricId } = listingRules;
  check("count", count, aPositiveInteger);
  checkOptions("options", options, { cursor, signal, limiter, metricId });
  const call = { client: client as Client, request: request as Fields, options: { ...options, pageSize: SAMPLE_KEYS } };
  return split(new ScanTarget(call, listingRules), count, options);
}

async function split(target: ScanTarget, count: number, options: SplitScanOptions): Promise<string[]> {
  options.signal?.throwIfAborted();
  const position = target.positionIn(options.cursor);
  const whole = target.cursors.write(position);
  if ("finished" in position) return [];
  if (count === 1 || !target.canBeCut || !isByKey(position, target)) return [whole];

  const requests = new AbortController();
  const { signal } = requests;
  const unwatch = onAbort(options.signal, (reason) => requests.abort(reason));
  try {
    const limiter = new Throttle(CONCURRENCY, options.limiter, signal);
    const partition = new Partition(target, { signal, limiter }, position);
    await cutInto(partition, count);

    const { parts } = partition;
    if (parts.length === 1) return [whole];
    const shares = shareOut(
      parts.map(({ span }) => span),
      parts.map(sizeOf),
      count,
    );
    return shares.map((ranges) => target.cursors.write({ ranges }));
  } catch (error) {
    throw error instanceof PageFailure ? error.toError(OPERATION, "while splitting a scan", whole) : error;
  } finally {
    unwatch();
    requests.abort();
  }
}

/** A position that only a marker can find has no key to begin a range at. */
const isByKey = (position: ScanPosition, target: ScanTarget): boolean =>
  "ranges" in position || position.key !== undefined || digest(position) === digest(target.start);

const sizeOf = ({ range, size, pagesFetched }: Part): number => pagesFetched + (range.finished ? 0 : size);

/** Samples each range, and cuts those that seem too large. No page is delivered, so the spans stay whole. */
async function cutInto(partition: Partition, count: number): Promise<void> {
  const { parts } = partition;
  async function sample(part: Part): Promise<void> {
    // A run of delete markers gives empty pages.
    do await part.range.fetch((page) => partition.observe(part, page));
    while ((!part.outlook || partition.awaitsKeys) && !part.range.finished && part.pagesFetched < MOST_SAMPLES);
  }
  const mostParts = count * PARTS_A_SHARE + SPARE_PARTS;

  for (let round = 1; parts.length <= mostParts; round++) {
    await Promise.all(parts.filter(({ pagesFetched }) => pagesFetched === 0).map(sample));
    const fairShare = parts.reduce((sum, part) => sum + sizeOf(part), 0) / count;
    // The open end is always probed: nothing but a probe says how far the keys go.
    const isLarge = (part: Part): boolean => part.size > fairShare / 2 || part.range.through === undefined;
    const toCut = largestFirst(parts.filter(canCut).filter(isLarge));
    const probesEach = Math.min(Math.floor((mostParts - parts.length) / toCut.length), PROBES_A_PART);
    if (toCut.length === 0 || probesEach === 0 || round === MOST_ROUNDS) return;
    await Promise.all(toCut.flatMap((part) => partition.probe(part, probesEach)));
  }
}
