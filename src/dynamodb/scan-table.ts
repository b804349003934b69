// A scan is a short listing of segments, and a `flatMap` of each segment's rows. So its scheduling and its cursor are
// those of any nested listing.
import { aBoolean, aLimit, aPositiveInteger, check, checkOptions, isCount, type Rule } from "../common/expect.js";
import { copyOf } from "../common/plain-data.js";
import type { Fields } from "../common/sdk-shapes.js";
import { asOneListing } from "../paging/chain/as-one-listing.js";
import { withFlatMap } from "../paging/chain/extend.js";
import { Listing, listSource } from "../paging/listing/listing.js";
import { listingRules, type ListingOptions } from "../paging/listing/options.js";
import { sourceChain } from "../paging/listing/page-reader.js";
import type { SourcePage } from "../paging/source.js";
import type { AnyCommand, ClientOf } from "../sdk/infer/types.js";
import type { CommandSource } from "../sdk/source/command-source.js";
import type { Origin } from "../sdk/source/origin.js";
import { aRateOfUnits } from "./budget.js";
import { checkCommand, type CheckedCommand, type MustHave, type OutputOf, type RowOf } from "./commands.js";
import { fastDecode } from "./fast-decode.js";
import { handingOverRows, ownRows } from "./hand-over.js";
import { aListOfKeyNames, countOnly, projectKeys, withoutAttributes } from "./projection.js";
import { rowSource } from "./row-source.js";
import {
  DEFAULT_CONCURRENCY,
  isOnePart,
  MAX_SEGMENTS,
  segmentSource,
  type ScanTableOptions,
  type Segment,
} from "./segments.js";

const aSegmentCount: Rule = {
  expected: "a whole number from 1 to 1,000,000",
  accepts: (value) => aPositiveInteger.accepts(value) && (value as number) <= MAX_SEGMENTS,
  range: true,
};

/**
 * Lists a table's or an index's rows, in parallel segments and within a budget of read capacity. There is no fixed order.
 *
 * @example
 * await scanTable(documents, new ScanCommand({ TableName }), { cursor }).process(migrate, { onCheckpoint: save });
 */
export function scanTable<Sent extends AnyCommand>(
  client: NoInfer<ClientOf<Sent>>,
  command: Sent & NoInfer<MustHave<Sent, "TotalSegments", "Give a ScanCommand of DynamoDB">>,
  options?: ScanTableOptions,
): Listing<RowOf<Sent>, OutputOf<Sent>>;
export function scanTable(client: unknown, command: unknown, given: ScanTableOptions = {}): Listing<unknown, unknown> {
  const [scan, options] = checkScan(checkCommand(client, command, ["Scan"]), given);
  if (scan.input.Select === "COUNT")
    throw new TypeError('Expected a Scan of rows, got Select: "COUNT": use countItems');

  return listSegments(scan, options, ({ fields, keyNames, pace }) => {
    const { input, addedNames } = projectKeys({ ...scan.input, ...fields }, keyNames);
    const interceptors =
      options.fastDecode === false ? [ownRows, pace] : [fastDecode(scan.client, keyNames), ownRows, pace];
    const source = rowSource(scan, { input, keyNames, interceptors, options });
    return addedNames.length === 0 ? source : hidingAttributes(source, addedNames);
  });
}

/**
 * Counts the rows that a Scan or a Query matches. A Scan is read as `scanTable` reads it.
 *
 * @example
 * const open = await countItems(documents, new ScanCommand({ TableName, FilterExpression: "attribute_not_exists(paid)" }));
 */
export function countItems<Sent extends AnyCommand>(
  client: NoInfer<ClientOf<Sent>>,
  command: Sent & NoInfer<MustHave<Sent, "FilterExpression", "Give a ScanCommand or QueryCommand of DynamoDB">>,
  options?: ScanTableOptions,
): Promise<number>;
export function countItems(client: unknown, command: unknown, given: ScanTableOptions = {}): Promise<number> {
  const checked = checkCommand(client, command, ["Scan", "Query"]);
  const [scan, options] = checkScan({ ...checked, input: countOnly(checked.input) }, given);

  // Each page gives one item, which is its count. Progress is told in rows.
  let rowCount = 0;
  function countOf({ Count, Items }: Fields): number[] {
    const count = Count ?? (Items as unknown[] | undefined)?.length;
    if (!isCount(count)) throw new TypeError("the response has no Count");
    rowCount += count;
    return [count];
  }
  const onProgress: ListingOptions["onProgress"] = ({ pages }) => options.onProgress?.({ pages, items: rowCount });

  const counts = listSegments(scan, { ...options, key: [], onProgress }, ({ fields, pace }) =>
    rowSource(scan, {
      input: { ...scan.input, ...fields },
      keyNames: [],
      interceptors: [ownRows, pace],
      options,
      results: countOf,
    }),
  );
  return counts.reduce<number>((total, count) => total + (count as number), 0);
}

/** Throws on a wrong argument. It gives copies, so that the caller's later changes do not reach the scan. */
function checkScan(command: CheckedCommand, options: ScanTableOptions): [CheckedCommand, ScanTableOptions] {
  const ownRules = { readUnits: aRateOfUnits, segments: aSegmentCount, concurrency: aLimit };
  checkOptions("options", options, { ...listingRules, ...ownRules, key: aListOfKeyNames, fastDecode: aBoolean });
  const input = Object.fromEntries(Object.entries(command.input).filter(([, value]) => value !== null));
  const { Segment, TotalSegments, ExclusiveStartKey = {}, Limit } = input;
  if (Limit !== undefined) check("the command's Limit", Limit, aPositiveInteger);

  if (Segment !== undefined || TotalSegments !== undefined) {
    check("the command's TotalSegments", TotalSegments, aSegmentCount);
    const accepts = (value: unknown): boolean => isCount(value) && value < (TotalSegments as number);
    check("the command's Segment", Segment, { expected: "a whole number below TotalSegments", accepts, range: true });
  }
  const scan = { ...command, input: copyOf(input) };
  if (isOnePart(scan) && (options.segments ?? 1) !== 1 && options.segments !== TotalSegments) {
    throw new TypeError("Expected no options.segments, because a Query or a named Segment cannot be divided");
  }
  if (!isOnePart(scan) && Object.keys(ExclusiveStartKey as Fields).length > 0) {
    throw new TypeError("Expected a Scan with no ExclusiveStartKey, which holds for one Segment only: use a cursor");
  }
  return [scan, { ...options, key: copyOf(options.key) }];
}

function listSegments(
  scan: CheckedCommand,
  options: ScanTableOptions,
  sourceOf: (segment: Segment) => CommandSource,
): Listing<unknown, unknown> {
  const { cursor, scope, signal, retries, limiter, prefetch, concurrency = DEFAULT_CONCURRENCY } = options;

  function listRows(segment: Segment): Listing<unknown, unknown> {
    const source = sourceOf(segment);
    const open: CommandSource["open"] = (from, reading) => {
      const nextPage = source.open(from, { ...reading, aroundSend: segment.pace.sender(reading.signal) });
      return async () => {
        const page = await nextPage();
        if (page) segment.noteOrigin(page.after(0) as Origin);
        return page;
      };
    };
    return listSource({ ...source, open }, { retries, limiter, prefetch });
  }

  const segments = sourceChain(segmentSource(scan, options), { cursor, scope, signal, retries, limiter });
  // Each segment holds at most one page that the consumer has not taken, which bounds the heap.
  const rows = withFlatMap(segments, listRows, { concurrency, ordered: false, readAhead: 1 });
  return new Listing(handingOverRows(asOneListing(rows, options)));
}

/** Gives copies of the rows without some attributes. Positions still come from the whole rows. */
function hidingAttributes(source: CommandSource, names: readonly string[]): CommandSource {
  function hideIn<Position>(page: SourcePage<unknown, Fields, Position>): SourcePage<unknown, Fields, Position> {
    const items = page.items.map((row) => withoutAttributes(row as Fields, names));
    const keyOfWhole = page.keyOf as ((row: unknown) => unknown) | undefined;
    let wholeRows: Map<unknown, unknown> | undefined;
    function keyOf(item: unknown): unknown {
      wholeRows ??= new Map(items.map((each, index) => [each, page.items[index]]));
      return keyOfWhole?.(wholeRows.get(item));
    }
    return { ...page, items, response: { ...page.response, Items: [...items] }, keyOf: keyOfWhole && keyOf };
  }

  return {
    ...source,
    open(from, reading) {
      const nextPage = source.open(from, reading);
      return () => nextPage().then((page) => page && hideIn(page));
    },
  };
}
