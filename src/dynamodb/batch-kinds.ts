// BatchGetItem and BatchWriteItem as one thing: a flat list of entries, which is cut into requests.
import { anObject, check, isObject, type Rule } from "../common/expect.js";
import type { Fields } from "../common/sdk-shapes.js";
import { tag } from "../paging/cursor/tagged-json.js";

/** One key to get, or one put or delete. */
export interface Entry {
  readonly table: string;
  readonly request: unknown;
  /** What a BatchGet says of the table besides its keys, such as a projection. */
  readonly settings?: Fields;
}

export interface BatchKind {
  readonly maxEntries: number;
  readonly unprocessedField: "UnprocessedKeys" | "UnprocessedItems";
  /** Checks a caller's `RequestItems`, and gives the entries to send. */
  readonly read: (requestItems: Fields) => Entry[];
  readonly toEntries: (requestItems: unknown) => Entry[];
  readonly toRequestItems: (entries: readonly Entry[]) => Fields;
}

/** DynamoDB takes 16 MB of JSON in a request. The rest is room for the names of tables and the like. */
const MAX_REQUEST_BYTES = 15_000_000;
/** JSON spends this on a control character, and no more on any other. */
const MAX_BYTES_A_CHARACTER = 6;
/** Covers a value's type, brackets and quotes. */
const WRAPPER_BYTES = 16;

const aListOfObjects: Rule = {
  expected: "a list of objects",
  accepts: (value) => Array.isArray(value) && Array.from<unknown>(value).every(isObject),
};

const tablesOf = <Part>(requestItems: unknown): [string, Part][] =>
  Object.entries<Part>((requestItems ?? {}) as Record<string, Part>);

function byTable(entries: readonly Entry[], toPart: (entries: Entry[]) => unknown): Fields {
  const tables = new Map<string, Entry[]>();
  for (const entry of entries) {
    if (!tables.has(entry.table)) tables.set(entry.table, []);
    tables.get(entry.table)?.push(entry);
  }
  return Object.fromEntries([...tables].map(([table, ofTable]) => [table, toPart(ofTable)]));
}

const requestsOf = (entries: readonly Entry[]): unknown[] => entries.map(({ request }) => request);

export const WRITES: BatchKind = {
  maxEntries: 25,
  unprocessedField: "UnprocessedItems",
  read(requestItems) {
    for (const [table, writes] of tablesOf(requestItems)) check(`RequestItems.${table}`, writes, aListOfObjects);
    return WRITES.toEntries(requestItems);
  },
  toEntries: (requestItems) =>
    tablesOf<unknown[]>(requestItems).flatMap(([table, writes]) => writes.map((request) => ({ table, request }))),
  toRequestItems: (entries) => byTable(entries, requestsOf),
};

export const GETS: BatchKind = {
  maxEntries: 100,
  unprocessedField: "UnprocessedKeys",
  read(requestItems) {
    for (const [table, part] of tablesOf<Fields>(requestItems)) {
      check(`RequestItems.${table}`, part, anObject);
      check(`RequestItems.${table}.Keys`, part.Keys, aListOfObjects);
    }
    // DynamoDB refuses a key that comes twice in one request, and would give its row twice across two.
    const entries = GETS.toEntries(requestItems);
    return [...new Map(entries.map((entry) => [JSON.stringify([entry.table, tag(entry.request)]), entry])).values()];
  },
  toEntries: (requestItems) =>
    tablesOf<{ Keys?: unknown[] }>(requestItems).flatMap(([table, { Keys = [], ...settings }]) =>
      Keys.map((request) => ({ table, request, settings })),
    ),
  toRequestItems: (entries) => byTable(entries, (ofTable) => ({ ...ofTable[0]?.settings, Keys: requestsOf(ofTable) })),
};

/** Cuts entries into the fewest batches that keep their order, each within DynamoDB's limits. */
export function cutIntoBatches(entries: readonly Entry[], { maxEntries }: BatchKind): Entry[][] {
  const batches: Entry[][] = [];
  let batch: Entry[] = [];
  let batchBytes = 0;
  for (const entry of entries) {
    const bytes = maxJsonBytes(entry.request);
    const isFull = batch.length === maxEntries || batchBytes + bytes > MAX_REQUEST_BYTES;
    if (batches.length === 0 || isFull) {
      batch = [];
      batchBytes = 0;
      batches.push(batch);
    }
    batch.push(entry);
    batchBytes += bytes;
  }
  return batches;
}

/** An upper bound on a value's size in DynamoDB's JSON, whether it is marshalled yet or not. */
function maxJsonBytes(value: unknown): number {
  if (typeof value === "string") return WRAPPER_BYTES + value.length * MAX_BYTES_A_CHARACTER;
  if (!isObject(value)) return WRAPPER_BYTES + String(value).length;
  // Base64 makes four bytes of three.
  if (ArrayBuffer.isView(value)) return WRAPPER_BYTES + Math.ceil(value.byteLength / 3) * 4;

  let bytes = WRAPPER_BYTES;
  if (Symbol.iterator in value) for (const member of value as Iterable<unknown>) bytes += maxJsonBytes(member);
  else for (const name of Object.keys(value)) bytes += name.length * MAX_BYTES_A_CHARACTER + maxJsonBytes(value[name]);
  return bytes;
}
