// Divides a scan among workers. It cuts ranges by samples and probes alone, and delivers no page, so they stay whole.
import type * as s3 from "@aws-sdk/client-s3";
import { aBoolean, aPositiveInteger, check } from "../../common/expect.js";
import type { Client, Fields } from "../../common/sdk-shapes.js";
import { Cursors } from "../../paging/cursor/cursors.js";
import { PageFailure } from "../../paging/errors/failure.js";
import { onAbort } from "../../seq/abort.js";
import type { ClientFor } from "../../sdk/command.js";
import { checkCall } from "../../sdk/source/call.js";
import { objectListingRules, type ObjectListingOptions } from "../options.js";
import { Partition, type Part } from "./partition.js";
import { boundsOf, hasRanges, isFinished, type Bounds, type ScanPosition } from "./position.js";
import { Requests } from "./requests.js";
import { OBJECTS, ScanSource, VERSIONS } from "./scan-source.js";
import { canProbe, largestFirst, pagesLeft } from "./schedule.js";

const LISTING_OPTIONS = ["cursor", "scope", "signal", "limiter", "metricId", "urlEncoding"] as const;

/** The options of `splitScan`. `cursor` divides what a scan has left, in place of the whole. */
export interface SplitScanOptions extends Pick<ObjectListingOptions, (typeof LISTING_OPTIONS)[number]> {
  /** Divides a `scanObjectVersions`, in place of a `scanObjects`. Default `false`. */
  readonly versions?: boolean | undefined;
}

/** Samples are small and few, so this many requests at once keep a split to a few round trips. */
const CONCURRENCY = 16;
/** The rows that are read from each range, to guess its size. */
const SAMPLE_ROWS = 24;
/** More ranges are cut than there are shares, so that they can be shared out evenly. `spare` helps where shares are few. */
const PARTS = { perShare: 6, spare: 16 };
/** A sample tells little, so a range is cut a few times and then its pieces are sampled. */
const MAX_PROBES_PER_PART = 4;
/** These bound a split's time on a bucket that defies guessing, or has a long run of delete markers. */
const MAX_ROUNDS = 16;
const MAX_SAMPLES = 16;
/** One wild estimate must not take a share to itself, so a size counts as within this factor of the median. */
const MAX_SIZE_RATIO = 12;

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
  const kind = versions ? VERSIONS : OBJECTS;
  const source = new ScanSource(kind, { ...call, options: { ...listingOptions, pageSize: SAMPLE_ROWS } });
  return split(source, count, listingOptions);
}

async function split(source: ScanSource, count: number, options: SplitScanOptions): Promise<string[]> {
  options.signal?.throwIfAborted();
  const cursors = new Cursors<ScanPosition>(source.cursorOwner, options.scope);
  const position = cursors.read(options.cursor) ?? source.start;
  const whole = cursors.write(position);
  if (isFinished(position)) return [];
  if (count === 1 || (!hasRanges(position) && source.isUnordered(position))) return [whole];

  const controller = new AbortController();
  const unwatch = onAbort(options.signal, (reason) => controller.abort(reason));
  try {
    const reading = { signal: controller.signal, limiter: options.limiter };
    const partition = new Partition(
      new Requests(source, { concurrency: CONCURRENCY, hedge: false }, reading),
      position,
    );
    await cutBySamples(partition, count);

    const { parts } = partition;
    if (parts.length === 1) return [whole];
    const ranges = parts.map(({ undelivered }) => undelivered);
    return shareOut(ranges, parts.map(sizeOf), count).map((share) => cursors.write({ ranges: share }));
  } catch (error) {
    options.signal?.throwIfAborted();
    throw error instanceof PageFailure ? error.toError(source.cursorOwner.op, "while splitting a scan", whole) : error;
  } finally {
    unwatch();
    controller.abort();
  }
}

const sizeOf = (part: Part): number => part.pagesFetched + pagesLeft(part);

/** Samples each range, and cuts those that seem too large for one of so many shares. */
async function cutBySamples(partition: Partition, shares: number): Promise<void> {
  const { parts } = partition;
  const maxParts = shares * PARTS.perShare + PARTS.spare;

  for (let round = 1; parts.length <= maxParts; round++) {
    const unsampled = parts.filter(({ pagesFetched }) => pagesFetched === 0);
    await Promise.all(unsampled.map((part) => sample(partition, part)));
    if (!partition.canCut || round === MAX_ROUNDS) return;

    const probes = probeLargeParts(partition, shares, maxParts - parts.length);
    if (probes.length > 0) {
      await Promise.all(probes);
      continue;
    }
    // A small sample can make a large range look small. While there are too few ranges, each is read further.
    const unfinished = parts.filter(({ range }) => !range.finished);
    if (unfinished.length === 0 || unfinished.length >= shares) return;
    await Promise.all(unfinished.map((part) => sample(partition, part)));
  }
}

async function sample(partition: Partition, part: Part): Promise<void> {
  let rows = 0;
  do {
    await part.range.fetch((page, keys) => {
      rows += keys.length;
      partition.observe(part, page, keys);
    });
  } while ((rows === 0 || partition.awaitsRows) && !part.range.finished && part.pagesFetched < MAX_SAMPLES);
}

function probeLargeParts(partition: Partition, shares: number, maxProbes: number): Promise<void>[] {
  const { parts } = partition;
  const fairShare = parts.reduce((sum, part) => sum + sizeOf(part), 0) / shares;
  // The open end is always probed: nothing but a probe says how far the keys go.
  const isLarge = ({ estimate, range }: Part): boolean =>
    estimate.possiblePages > fairShare / 2 || range.through === undefined;

  const probes = largestFirst(parts.filter(canProbe).filter(isLarge)).flatMap((part) => {
    const guesses = part.estimate.guesses(
      Math.max(fairShare / PARTS.perShare, part.estimate.pages / MAX_PROBES_PER_PART, 1),
    );
    return guesses.map((guess) => ({ part, guess }));
  });
  return probes.slice(0, maxProbes).map(({ part, guess }) => partition.probe(part, guess));
}

const isContinuedBy = ([, through]: Bounds, [after, , start]: Bounds): boolean => through === after && !start;

/** Divides ranges, in order, into at most `count` runs of about equal size. Ranges that touch are joined. */
function shareOut(ranges: readonly Bounds[], sizes: readonly number[], count: number): Bounds[][] {
  const median = sizes.toSorted((a, b) => a - b)[sizes.length >> 1] || 1;
  const weights = sizes.map((size) => Math.min(Math.max(size, median / MAX_SIZE_RATIO), median * MAX_SIZE_RATIO));
  let weightLeft = weights.reduce((sum, weight) => sum + weight, 0);

  const shares: Bounds[][] = [];
  let room = 0;
  for (const [index, range] of ranges.entries()) {
    const weight = weights[index] as number;
    const sharesLeft = count - shares.length;
    if (sharesLeft > 0 && (room < weight / 2 || ranges.length - index <= sharesLeft)) {
      shares.push([]);
      room = weightLeft / sharesLeft;
    }
    const share = shares.at(-1) as Bounds[];
    const previous = share.at(-1);
    if (previous && isContinuedBy(previous, range))
      share[share.length - 1] = boundsOf(previous[0], range[1], previous[2]);
    else share.push(range);
    room -= weight;
    weightLeft -= weight;
  }
  return shares;
}
