// A cursor here is one row's key, whichever way the page was read. So any cursor can start a page in either direction:
// a page backwards is the same Query with `ScanIndexForward` turned round.
import { checkOptions, isCount, isObject, type Rule } from "../common/expect.js";
import { copyOf, isNumberValue } from "../common/plain-data.js";
import type { Fields } from "../common/sdk-shapes.js";
import { badCursor, Cursors, type CursorOwner } from "../paging/cursor/cursors.js";
import { PageFailure } from "../paging/errors/failure.js";
import { listingRules } from "../paging/listing/options.js";
import type { MarkerPosition } from "../paging/markers/marker-source.js";
import { keyOfRow } from "../sdk/infer/dynamodb-keys.js";
import type { AnyCommand, ClientOf } from "../sdk/infer/types.js";
import type { CommandSource } from "../sdk/source/command-source.js";
import { checkCommand, type CheckedCommand, type MustHave, type RowOf } from "./commands.js";
import { rememberedKeyNames } from "./describe-table.js";
import { fastDecode } from "./fast-decode.js";
import { aListOfKeyNames, projectKeys, withoutAttributes } from "./projection.js";
import { rowSource } from "./row-source.js";

/** The options of `queryPage`: `first` with `after`, or `last` with `before`. `null` counts as absent. */
export interface QueryPageOptions {
  /** The size of a page forwards, from 0 to 1,000. */
  readonly first?: number | null | undefined;
  readonly after?: string | null | undefined;
  /** The size of a page backwards, from 0 to 1,000. */
  readonly last?: number | null | undefined;
  readonly before?: string | null | undefined;
  /** The names of the key's attributes, the table's and the index's. By default DescribeTable is asked, once. */
  readonly key?: readonly string[] | null | undefined;
  /** What the request does not show, such as a tenant. A cursor opens only under the same one. */
  readonly scope?: string | null | undefined;
  /** Lets a cursor open in another region or account, as a service on global tables needs. */
  readonly portable?: boolean | null | undefined;
  readonly signal?: AbortSignal | null | undefined;
  /** Ends the page early after this many requests, with a cursor that goes on from there. */
  readonly maxPages?: number | null | undefined;
}

/** A page as Relay's specification has it. */
export interface Connection<Row> {
  edges: { node: Row; cursor: string }[];
  pageInfo: {
    hasNextPage: boolean;
    hasPreviousPage: boolean;
    startCursor: string | null;
    endCursor: string | null;
  };
}

type Options = { readonly [Name in keyof QueryPageOptions]?: NonNullable<QueryPageOptions[Name]> };

const MAX_SIZE = 1000;
/** Under a filter, each request may examine this many times as many rows as the one before. */
const GROWTH_UNDER_A_FILTER = 4;
/** No page of 1 MB holds more rows. */
const MAX_LIMIT = 1_000_000;

const aSize: Rule = {
  expected: "a whole number from 0 to 1,000",
  accepts: (value) => isCount(value) && value <= MAX_SIZE,
  range: true,
};

/**
 * One page of a Query, forwards or backwards, as a Relay connection.
 *
 * @example
 * const { edges, pageInfo } = await queryPage(documents, query, { last: 20, before: pageInfo.startCursor });
 */
export function queryPage<Sent extends AnyCommand>(
  client: NoInfer<ClientOf<Sent>>,
  command: Sent & NoInfer<MustHave<Sent, "KeyConditionExpression", "Give a QueryCommand of DynamoDB">>,
  options: QueryPageOptions,
): Promise<Connection<RowOf<Sent>>>;
export function queryPage(client: unknown, command: unknown, given: QueryPageOptions): Promise<Connection<unknown>> {
  const query = checkCommand(client, command, ["Query"]);
  const options = checkPageOptions(given);
  if (query.input.Select === "COUNT") throw new TypeError('Expected a Query that gives rows, got Select: "COUNT"');
  if (Object.keys(query.input.ExclusiveStartKey ?? {}).length > 0) {
    throw new TypeError("Expected a Query with no ExclusiveStartKey: give a cursor as after or before");
  }
  return readConnection({ ...query, input: copyOf(query.input) }, options);
}

function checkPageOptions(given: unknown): Options {
  const isPresent = ([, value]: [string, unknown]): boolean => value !== null;
  const options = (isObject(given) ? Object.fromEntries(Object.entries(given).filter(isPresent)) : given) as Options;
  const { cursor, scope, portable, signal, maxPages } = listingRules;
  const paging = { first: aSize, after: cursor, last: aSize, before: cursor };
  checkOptions("options", options, { ...paging, key: aListOfKeyNames, scope, portable, signal, maxPages });

  const { first, after, last, before } = options;
  if ((first === undefined) === (last === undefined)) {
    throw new TypeError(`Expected options to hold first or last, got ${first === undefined ? "neither" : "both"}`);
  }
  if (first !== undefined && before) throw new TypeError("Expected last with options.before, got first");
  if (last !== undefined && after) throw new TypeError("Expected first with options.after, got last");
  return options;
}

async function readConnection(query: CheckedCommand, options: Options): Promise<Connection<Fields>> {
  const { first, after, last, before, signal = new AbortController().signal } = options;
  const isBackwards = last !== undefined;
  const walk = new Walk(
    query,
    { size: first ?? last ?? 0, cursor: isBackwards ? before : after, isBackwards },
    options,
  );
  const { edges, hasMore, farCursor, hadCursor } = await walk.read(signal);

  // A page that `maxPages` left empty needs a way back too: without a cursor, that would start at the Query's far end.
  const nearCursor = edges[0]?.cursor ?? farCursor;
  const pageInfo = isBackwards
    ? { hasNextPage: hadCursor, hasPreviousPage: hasMore, startCursor: farCursor, endCursor: nearCursor }
    : { hasNextPage: hasMore, hasPreviousPage: hadCursor, startCursor: nearCursor, endCursor: farCursor };
  return { edges: isBackwards ? edges.reverse() : edges, pageInfo };
}

interface Step {
  readonly size: number;
  readonly cursor: string | undefined;
  readonly isBackwards: boolean;
}

/** What a walk has found, in the direction of travel. */
interface Found {
  readonly edges: Connection<Fields>["edges"];
  readonly hasMore: boolean;
  /** Goes on in the same direction. */
  readonly farCursor: string | null;
  readonly hadCursor: boolean;
}

/** Reads the rows of one page, in the direction of travel. */
class Walk {
  readonly #owner: CursorOwner;
  readonly #edges: Found["edges"] = [];
  #requestCount = 0;

  constructor(
    private readonly query: CheckedCommand,
    private readonly step: Step,
    private readonly options: Options,
  ) {
    const { input, isDocument } = query;
    // These fields do not change which rows come, or their order.
    const { Limit: _, ReturnConsumedCapacity: __, ConsistentRead: ___, ScanIndexForward, ...rest } = input;
    this.#owner = {
      op: "Query",
      identity: ["queryPage", isDocument, rest, ScanIndexForward !== false],
      request: input,
    };
  }

  async read(signal: AbortSignal): Promise<Found> {
    try {
      const keyNames = this.options.key ?? (await rememberedKeyNames(this.query, signal));
      return await this.#readRows(keyNames, signal);
    } catch (failure) {
      signal.throwIfAborted();
      if (!(failure instanceof PageFailure)) throw failure;
      // A checksum shows damage, but not a cursor that someone has built with a key from outside the Query.
      const refusesCursor = this.#requestCount === 1 && /ValidationException.*start(ing)? key/i.test(failure.problem);
      if (refusesCursor && this.step.cursor) throw badCursor(this.#owner, "holds a key that is not of this Query");
      throw failure.toError("Query", `on page ${Math.max(this.#requestCount, 1)}`);
    }
  }

  async #readRows(keyNames: readonly string[], signal: AbortSignal): Promise<Found> {
    const { size, cursor } = this.step;
    const { scope, maxPages = Infinity } = this.options;
    const { input, addedNames } = projectKeys(this.query.input, keyNames);
    const source = this.#sourceOf(input, keyNames);
    const isPosition = (value: unknown): value is MarkerPosition =>
      source.isPosition(value) && isAtRow(value, keyNames);
    const cursors = new Cursors({ ...this.#owner, isPosition }, scope);
    const from = cursors.read(cursor);

    const edges = this.#edges;
    const found = (hasMore: boolean, farCursor = edges.at(-1)?.cursor ?? null): Found => ({
      edges,
      hasMore,
      farCursor,
      hadCursor: from !== undefined,
    });

    const nextPage = source.open(from ?? source.start, { signal });
    for (let page = await nextPage(); page; page = await nextPage()) {
      // It holds the region and account, which each edge's cursor needs too.
      const pageStart = page.after(0);
      for (const row of page.items as Fields[]) {
        if (edges.length === size) return found(true);
        const marker = keyOfRow(row, keyNames);
        if (!marker) throw lacksKey(keyNames, page.request, page.response);
        const node = addedNames.length > 0 ? withoutAttributes(row, addedNames) : row;
        edges.push({ node, cursor: cursors.write({ ...pageStart, marker }) });
      }
      if (page.end?.kind === "failed") throw page.end.failure;
      if (!page.end && this.#requestCount >= maxPages) return found(true, cursors.write(page.after(page.items.length)));
    }
    return found(false);
  }

  #sourceOf(input: Fields, keyNames: readonly string[]): CommandSource {
    const { query, step, options } = this;
    const sizeRequests = { name: "sizeRequests", beforeSend: (request: Fields) => this.#setLimit(request) };
    return rowSource(query, {
      input: step.isBackwards ? { ...input, ScanIndexForward: input.ScanIndexForward === false } : input,
      keyNames,
      interceptors: [fastDecode(query.client, keyNames), sizeRequests],
      options: { portable: options.portable },
    });
  }

  /** One row past the page shows that more follow. `Limit` counts rows before the filter, so under one it grows. */
  #setLimit(request: Fields): void {
    const missing = this.step.size + 1 - this.#edges.length;
    const hasFilter = Boolean(request.FilterExpression ?? request.QueryFilter);
    const limit = hasFilter ? (this.step.size + 1) * GROWTH_UNDER_A_FILTER ** this.#requestCount : missing;
    request.Limit = Math.min(limit, (request.Limit as number | undefined) ?? MAX_LIMIT);
    this.#requestCount++;
  }
}

/** Whether a position is just after one row, and names it by exactly the key's attributes. */
function isAtRow({ marker, places, skip, pageSize, finished }: MarkerPosition, keyNames: readonly string[]): boolean {
  if (!isObject(marker) || (places ?? skip ?? pageSize ?? finished) !== undefined) return false;
  return Object.keys(marker).length === new Set(keyNames).size && keyNames.every((name) => isKeyValue(marker[name]));
}

/** A string, a number or bytes, bare or as the plain client wraps them. */
function isKeyValue(value: unknown): boolean {
  if (!isObject(value)) return ["string", "number", "bigint"].includes(typeof value);
  if (ArrayBuffer.isView(value) || isNumberValue(value)) return true;
  const isWrapped = typeof (value.S ?? value.N) === "string" || ArrayBuffer.isView(value.B);
  return isWrapped && Object.keys(value).length === 1;
}

function lacksKey(keyNames: readonly string[], request: unknown, response: unknown): PageFailure {
  const problem = `a row lacks one of the key's attributes ${JSON.stringify(keyNames)}, so it can have no cursor`;
  return new PageFailure(problem, { code: "malformed-page", request, response });
}
