// The embedded server speaks S3 and IAM. These request handlers answer, in process, the calls of search-logs and
// query-rows, in pages of three.
import { Readable } from "node:stream";

export interface LogEvent {
  eventId: string;
  timestamp: number;
  message: string;
}

/** A query is unfinished at its first poll, and then has this status. */
export interface Query {
  status: string;
  columns: string[];
  rows: (string | null)[][];
  /** Athena's kind of statement. */
  type?: string;
  /** How many events Logs Insights has matched. */
  matches?: number;
  pageSize?: number;
}

interface Input {
  startTime: number;
  endTime: number;
  filterPattern?: string;
  nextToken?: string;
  NextToken?: string;
}

const PAGE_SIZE = 3;

function jsonHandler(answer: (operation: string, input: Input) => object) {
  return {
    async handle({ headers, body }: { headers: Record<string, string>; body: string | Uint8Array }) {
      const text = typeof body === "string" ? body : new TextDecoder().decode(body);
      const output = answer(headers["x-amz-target"]!, JSON.parse(text) as Input);
      const stream = Readable.from([Buffer.from(JSON.stringify(output))]);
      return { response: { statusCode: 200, headers: { "x-amzn-requestid": "sample" }, body: stream } };
    },
  };
}

/** Like CloudWatch Logs, it filters a page after reading it, so a page may be empty and have a token. */
export function sampleLogs(log: LogEvent[], onRequest?: (input: Input) => void) {
  const placeOf = ({ timestamp, eventId }: LogEvent): string => `${timestamp} ${eventId.padStart(9, "0")}`;
  return jsonHandler((_, input) => {
    onRequest?.(input);
    const { startTime, endTime, filterPattern = "", nextToken = "" } = input;
    const rest = log
      .filter((event) => event.timestamp >= startTime && event.timestamp <= endTime && placeOf(event) > nextToken)
      .sort((a, b) => (placeOf(a) < placeOf(b) ? -1 : 1));
    const events = rest.slice(0, PAGE_SIZE).filter(({ message }) => message.includes(filterPattern));
    return { events, nextToken: rest.length > PAGE_SIZE ? placeOf(rest[PAGE_SIZE - 1]!) : undefined };
  });
}

export function sampleQuery({ status, columns, rows, type = "DML", matches, pageSize = PAGE_SIZE }: Query) {
  let requests = 0;
  function pageOf<Row>(all: Row[], token = "0"): [Row[], string | undefined] {
    const end = Number(token) + pageSize;
    return [all.slice(Number(token), end), end < all.length ? String(end) : undefined];
  }
  return jsonHandler((operation, input) => {
    const isRunning = requests++ === 0;
    if (operation.startsWith("Logs")) {
      const [page, nextToken] = pageOf(isRunning ? rows.slice(0, 1) : rows, input.nextToken);
      const fieldsOf = (row: (string | null)[]) =>
        row.flatMap((value, i) => (value === null ? [] : { field: columns[i], value }));
      const statistics = { recordsMatched: matches ?? rows.length };
      return { status: isRunning ? "Running" : status, results: page.map(fieldsOf), nextToken, statistics };
    }
    if (operation.endsWith("GetQueryExecution")) {
      const StateChangeReason = status === "FAILED" ? "TABLE_NOT_FOUND" : undefined;
      return {
        QueryExecution: { StatementType: type, Status: { State: isRunning ? "RUNNING" : status, StateChangeReason } },
      };
    }
    const [page, NextToken] = pageOf(type === "DML" ? [columns, ...rows] : rows, input.NextToken);
    const Rows = page.map((row) => ({ Data: row.map((value) => ({ VarCharValue: value ?? undefined })) }));
    return { ResultSet: { Rows, ResultSetMetadata: { ColumnInfo: columns.map((Name) => ({ Name })) } }, NextToken };
  });
}
