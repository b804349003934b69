// The segments of a scan, as a source. Their number is fixed when the scan begins, and every cursor keeps it, because
// DynamoDB does not say how the segments of one count lie within those of another.
import { aPositiveInteger, isCount } from "../common/expect.js";
import { metricIdParts, tagInput } from "../common/metric-id.js";
import type { Fields } from "../common/sdk-shapes.js";
import { hasOnlyFields, isString } from "../paging/cursor/cursors.js";
import type { ListingOptions } from "../paging/listing/options.js";
import type { Send } from "../paging/markers/marker-source.js";
import { DONE, type NextPage, type Reading, type Source, type SourcePage } from "../paging/source.js";
import { checkOrigin, type Origin } from "../sdk/source/origin.js";
import { withOwnSignal } from "../seq/abort.js";
import type { CheckedCommand } from "./commands.js";
import { describeTable, factsOf, type TableFacts } from "./describe-table.js";
import { ScanPace, THROTTLE_RETRIES } from "./scan-pace.js";

/** The options of `scanTable` and `countItems`. With `readUnits`, `segments` and `key`, no DescribeTable is sent. */
export interface ScanTableOptions extends ListingOptions {
  /**
   * Capacity units a second. By default half of what is provisioned, or of an on-demand maximum; else `Infinity`.
   * A command that names a `Segment` gets that segment's share of the default.
   */
  readonly readUnits?: number | undefined;
  /** The parts that the table is read in. By default it follows from size and budget. A cursor keeps its own count. */
  readonly segments?: number | undefined;
  /** Requests in flight. Default 16. */
  readonly concurrency?: number | undefined;
  /** The names of the key's attributes, the table's and the index's. By default they come from DescribeTable. */
  readonly key?: readonly string[] | undefined;
  /** `false` leaves all decoding to the SDK. The rows are the same. */
  readonly fastDecode?: boolean | undefined;
}

/** What the segments of one iteration share. */
interface Plan {
  readonly segmentCount: number;
  readonly keyNames: readonly string[];
  readonly pace: ScanPace;
}

export interface Segment extends Plan {
  readonly index: number;
  /** What to add to the command's input. */
  readonly fields: Fields;
  /** Takes note of the region and account in a position of the segment's own. */
  readonly noteOrigin: (origin: Origin) => void;
}

/** Before the first page, the count is not chosen yet. */
interface SegmentPosition extends Origin {
  readonly segments?: number;
  /** How many of the segments have been listed. */
  readonly next?: number;
}

type SegmentPage = SourcePage<Segment, undefined, SegmentPosition>;

export const DEFAULT_CONCURRENCY = 16;
/** DynamoDB's own limit. */
export const MAX_SEGMENTS = 1_000_000;

const SEGMENTS_A_PAGE = 1000;
const MEBIBYTE = 1024 * 1024;
/** A large table gets a segment for this many bytes, so that one slow or large segment holds little up at the end. */
const BYTES_A_SEGMENT = 256 * MEBIBYTE;
/** A cursor names each finished segment until all the earlier ones are finished, so more would only make it long. */
const MAX_CHOSEN_SEGMENTS = 1000;
/** A table's size is about six hours old, so even one that seems small gets this many. */
const MIN_SEGMENTS = 4;
/** Each segment costs a request at least, so a small budget gets one for this many units a second. */
const UNITS_A_SEGMENT = 3;

export function segmentSource(
  scan: CheckedCommand,
  options: ScanTableOptions,
): Source<Segment, undefined, SegmentPosition> {
  const { operation, isDocument, input } = scan;
  const { Limit: _, ReturnConsumedCapacity: __, ...whatIsListed } = input;
  const source: Source<Segment, undefined, SegmentPosition> = {
    op: operation,
    identity: ["segments", operation, isDocument, whatIsListed],
    request: input,
    start: {},
    isPosition: isSegmentPosition,
    open: (from, reading) => openAt(source, scan, options, from, reading),
  };
  return source;
}

function isSegmentPosition(value: unknown): value is SegmentPosition {
  const checks = { segments: aPositiveInteger.accepts, next: isCount, region: isString, account: isString };
  if (!hasOnlyFields(value, checks)) return false;
  const { segments = 0, next = 0 } = value as SegmentPosition;
  return next <= segments && segments <= MAX_SEGMENTS;
}

function openAt(
  source: Source<Segment, undefined, SegmentPosition>,
  scan: CheckedCommand,
  options: ScanTableOptions,
  from: SegmentPosition,
  reading: Reading,
): NextPage<Segment, undefined, SegmentPosition> {
  let { next = 0 } = from;
  let origin: Origin = from;
  let plan: Plan | undefined;
  const noteOrigin = (signed: Origin): void => void (origin = (signed.region ?? signed.account) ? signed : origin);

  function pageOf(items: Segment[], segments: number): SegmentPage {
    const first = next;
    next += items.length;
    const after = (count: number): SegmentPosition => ({
      segments,
      next: first + count,
      // These are getters, because the origin is known only once a segment's request has been signed.
      get region() {
        return origin.region;
      },
      get account() {
        return origin.account;
      },
    });
    const keyOf = ({ index }: Segment): number => index;
    return { items, response: undefined, after, keyOf, end: next === segments ? DONE : undefined };
  }

  return async () => {
    if (!plan) {
      if (!options.portable) await checkOrigin(source, scan.client, from);
      if (next === from.segments) return undefined;
      plan = await planScan(scan, options, from.segments, reading);
      // The position after this empty page holds the count, and so does every later one.
      if (from.segments === undefined) return pageOf([], plan.segmentCount);
    }

    const { segmentCount } = plan;
    const indexes = Array.from(
      { length: Math.min(segmentCount - next, SEGMENTS_A_PAGE) },
      (_, offset) => next + offset,
    );
    const fieldsOf = (Segment: number): Fields => (isOnePart(scan) ? {} : { Segment, TotalSegments: segmentCount });
    const items = indexes.map((index) => ({ ...(plan as Plan), index, fields: fieldsOf(index), noteOrigin }));
    return pageOf(items, segmentCount);
  };
}

/** A Query, and a Scan that names its own segment, are read as they are. */
export const isOnePart = ({ operation, input }: CheckedCommand): boolean =>
  operation === "Query" || input.Segment !== undefined;

async function planScan(
  scan: CheckedCommand,
  options: ScanTableOptions,
  storedCount: number | undefined,
  reading: Reading,
): Promise<Plan> {
  const { key, retries, concurrency = DEFAULT_CONCURRENCY } = options;
  const givenCount = isOnePart(scan) ? 1 : (storedCount ?? options.segments);
  const givenUnits = options.readUnits ?? (scan.operation === "Query" ? Infinity : undefined);
  const needsFacts = givenCount === undefined || givenUnits === undefined || key === undefined;
  const facts = needsFacts
    ? await describe(scan, options, reading)
    : { keyNames: key, bytes: 0, maxReadUnits: Infinity };

  // The workers that read the other segments may all be running, so each takes only its share of the half.
  const workerCount = (scan.input.TotalSegments as number | undefined) ?? 1;
  const readUnits = givenUnits ?? facts.maxReadUnits / 2 / workerCount;
  return {
    segmentCount: givenCount ?? chooseSegmentCount(facts.bytes, readUnits, concurrency),
    keyNames: key ?? facts.keyNames,
    // A caller's own `retries` covers throttling too.
    pace: new ScanPace(readUnits, retries === undefined ? THROTTLE_RETRIES : 0),
  };
}

async function describe(
  scan: CheckedCommand,
  { metricId }: ListingOptions,
  { signal, limiter }: Reading,
): Promise<TableFacts> {
  const { TableName, IndexName } = scan.input;
  const request = { TableName };
  if (metricId !== undefined) tagInput(request, metricIdParts(metricId));
  const send: Send = (sendNow) =>
    limiter ? limiter.run(() => withOwnSignal(signal, sendNow), signal) : withOwnSignal(signal, sendNow);
  return factsOf(await describeTable(scan.client, request, send, "options readUnits, segments and key"), IndexName);
}

function chooseSegmentCount(bytes: number, readUnits: number, concurrency: number): number {
  const atOnce = concurrency === Infinity ? DEFAULT_CONCURRENCY : concurrency;
  // A new table reports no size, and may be large all the same.
  const forPages = bytes === 0 ? atOnce : Math.max(Math.ceil(bytes / MEBIBYTE), MIN_SEGMENTS);
  // Segments are about equally long, so whole rounds of them leave no request idle at the end.
  const forRounds = atOnce * Math.max(Math.ceil(bytes / BYTES_A_SEGMENT / atOnce), 1);
  const forBudget = Math.max(Math.floor(readUnits / UNITS_A_SEGMENT), 2);
  return Math.min(forPages, forRounds, forBudget, MAX_CHOSEN_SEGMENTS);
}
