// A stand-in for one DynamoDB table that counts capacity as AWS documents it, and is cheap enough to benchmark against.
// It holds a small pool of rows and repeats them under new keys, so a table of any size takes little memory.
import { storedBytes, type WireRow } from "./rows.js";

const MAX_PAGE_BYTES = 1024 * 1024;
const BYTES_A_READ_UNIT = 4096;

export interface Answer {
  readonly status: number;
  readonly body: string;
}

/** The fields of a request that the table reads. */
export interface Request {
  readonly Segment?: number;
  readonly TotalSegments?: number;
  readonly Limit?: number;
  readonly ExclusiveStartKey?: { readonly pk: { readonly S: string } };
  readonly ScanIndexForward?: boolean;
  readonly ConsistentRead?: boolean;
  readonly FilterExpression?: string;
  readonly Select?: string;
  readonly ReturnConsumedCapacity?: string;
  readonly RequestItems?: Record<string, unknown[] | { Keys: unknown[] }>;
  readonly TransactItems?: unknown[];
}

export const keyOfRow = (index: number): string => `row-${String(index).padStart(9, "0")}`;

export const failure = (name: string, message = name): Answer => ({
  status: 400,
  body: JSON.stringify({ __type: `com.amazonaws.dynamodb.v20120810#${name}`, message }),
});

/** Its key is the string `pk`. A Query reads the whole table in order, and any filter matches nothing. */
export class MeteredTable {
  /** When each request was served, by `performance.now()`, and what it cost. */
  readonly charges: { at: number; units: number }[] = [];
  /** What each item of a call other than Scan and Query costs. */
  unitsAnItem = 1;
  /** Added to what DescribeTable says. */
  description: object = {};
  readonly #pool: { json: string; bytes: number }[];
  readonly #averageBytes: number;

  constructor(
    pool: WireRow[],
    public rowCount: number,
  ) {
    const keyBytes = "pk".length + keyOfRow(0).length;
    this.#pool = pool.map((row) => ({ json: JSON.stringify(row).slice(1), bytes: keyBytes + storedBytes(row) }));
    this.#averageBytes = this.#pool.reduce((sum, { bytes }) => sum + bytes, 0) / pool.length;
  }

  get bytes(): number {
    return Math.round(this.rowCount * this.#averageBytes);
  }

  /** The units charged from one time up to another. */
  unitsBetween(start: number, end: number): number {
    return this.charges.filter(({ at }) => at >= start && at < end).reduce((sum, { units }) => sum + units, 0);
  }

  answer(operation: string, request: Request): Answer {
    if (operation === "Scan" || operation === "Query") return { status: 200, body: this.#readPage(request) };
    const output = operation === "DescribeTable" ? { Table: this.#describe() } : this.#chargeForItems(request);
    return { status: 200, body: JSON.stringify(output) };
  }

  #describe(): object {
    const KeySchema = [{ AttributeName: "pk", KeyType: "HASH" }];
    return { KeySchema, ItemCount: this.rowCount, TableSizeBytes: this.bytes, ...this.description };
  }

  #charge(units: number, { ReturnConsumedCapacity = "NONE" }: Request): object | undefined {
    this.charges.push({ at: performance.now(), units });
    return ReturnConsumedCapacity === "NONE" ? undefined : { TableName: "table", CapacityUnits: units };
  }

  #chargeForItems(request: Request): object {
    const parts = Object.values(request.RequestItems ?? {});
    const items = request.TransactItems ?? parts.flatMap((part) => (Array.isArray(part) ? part : part.Keys));
    const units = this.unitsAnItem * Math.max(items.length, 1) * (request.TransactItems ? 2 : 1);
    const consumed = this.#charge(units, request);
    return { ConsumedCapacity: consumed && (items.length > 0 ? [consumed] : consumed) };
  }

  #readPage(request: Request): string {
    const { Segment = 0, TotalSegments = 1, Limit = Infinity, ExclusiveStartKey, FilterExpression } = request;
    const startOf = (segment: number): number => Math.floor((this.rowCount * segment) / TotalSegments);
    const [first, last] = [startOf(Segment), startOf(Segment + 1) - 1];
    const step = request.ScanIndexForward === false ? -1 : 1;
    let index = step === 1 ? first : last;
    if (ExclusiveStartKey) index = Number(ExclusiveStartKey.pk.S.slice("row-".length)) + step;

    const rows: string[] = [];
    const givesRows = request.Select !== "COUNT" && !FilterExpression;
    let [scanned, bytes] = [0, 0];
    const isFull = (): boolean => scanned >= Limit || bytes >= MAX_PAGE_BYTES;
    for (; index >= first && index <= last && !isFull(); index += step) {
      const row = this.#pool[index % this.#pool.length]!;
      if (givesRows) rows.push(`{"pk":{"S":"${keyOfRow(index)}"},${row.json}`);
      scanned++;
      bytes += row.bytes;
    }

    const units = Math.max(Math.ceil(bytes / BYTES_A_READ_UNIT), 1) * (request.ConsistentRead ? 1 : 0.5);
    const rest = JSON.stringify({
      Count: FilterExpression ? 0 : scanned,
      ScannedCount: scanned,
      LastEvaluatedKey: isFull() ? { pk: { S: keyOfRow(index - step) } } : undefined,
      ConsumedCapacity: this.#charge(units, request),
    });
    return request.Select === "COUNT" ? rest : `{"Items":[${rows.join(",")}],${rest.slice(1)}`;
  }
}
