// Waits for an Athena or Logs Insights query that you have started, and gives its rows as objects.
// IAM permissions: athena:GetQueryExecution, athena:GetQueryResults and s3:GetObject on the results; or logs:GetQueryResults.
import { setTimeout as sleep } from "node:timers/promises";
import { inspect } from "node:util";
import { AthenaClient, GetQueryExecutionCommand, GetQueryResultsCommand } from "@aws-sdk/client-athena";
import {
  GetQueryResultsCommand as GetInsightsResultsCommand,
  type CloudWatchLogsClient,
} from "@aws-sdk/client-cloudwatch-logs";
import { listItems, seq, type Seq } from "aws-lazy-page";

interface Options {
  /** Ends the wait or the reading, as `AbortSignal.timeout(60_000)` does. The query itself runs on. */
  signal?: AbortSignal;
  /** Told the query's status at each poll, and then how many rows have been read. */
  onProgress?: (progress: { status: string; items: number }) => void;
}

/** Values stay text, so that large numbers stay exact. Athena's NULL is `null`, and Logs Insights leaves the field out. */
type Row = Record<string, string | null>;

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 5000;
/** Logs Insights stops at the first of these by default, and at the second at the latest. */
const INSIGHTS_ROW_LIMITS = [10_000, 100_000];

/** The rows of the query with this id, as a lazy stream. A query that fails or is cancelled is an error. */
export function queryRows(client: AthenaClient | CloudWatchLogsClient, id: string, options: Options = {}): Seq<Row> {
  if (typeof id !== "string" || id === "") throw new TypeError(`Expected the id of a query, got ${inspect(id)}`);
  const pages = (): AsyncGenerator<Row[], void> =>
    client instanceof AthenaClient ? athenaPages(client, id, options) : insightsPages(client, id, options);
  return seq({ [Symbol.asyncIterator]: pages }).flatMap((rows) => rows);
}

async function* athenaPages(athena: AthenaClient, id: string, options: Options): AsyncGenerator<Row[], void> {
  const { signal, onProgress } = options;
  const { status, query } = await waitWhile(["QUEUED", "RUNNING"], options, async () => {
    const command = new GetQueryExecutionCommand({ QueryExecutionId: id });
    const { QueryExecution: query } = await athena.send(command, { abortSignal: signal });
    return { status: query?.Status?.State ?? "UNKNOWN", query };
  });
  if (status !== "SUCCEEDED") {
    throw new Error(
      `The query ${id} ended as ${status}: ${query?.Status?.StateChangeReason ?? "Athena gave no reason"}`,
    );
  }

  const results = listItems(athena, new GetQueryResultsCommand({ QueryExecutionId: id }), { signal, retries: 3 });
  let names: string[] | undefined;
  // A SELECT starts with a row of column names. Other statements, such as SHOW TABLES, have none.
  let awaitsHeader = query?.StatementType === "DML";
  let items = 0;
  for await (const page of results.pages()) {
    const rows = page.items.map(({ Data = [] }) => Data.map(({ VarCharValue }) => VarCharValue ?? null));
    if (rows.length === 0) continue;
    const columns = (names ??= page.response.ResultSet?.ResultSetMetadata?.ColumnInfo?.map(({ Name = "" }) => Name));
    if (!columns) throw new Error(`The results of the query ${id} name no columns`);
    const twice = columns.find((name, index) => columns.indexOf(name) < index);
    if (twice !== undefined) throw new Error(`The query ${id} has two columns named ${twice}. Rename one with AS`);
    if (awaitsHeader && columns.every((name, index) => rows[0]?.[index] === name)) rows.shift();
    awaitsHeader = false;
    items += rows.length;
    onProgress?.({ status, items });
    yield rows.map((cells) => Object.fromEntries(columns.map((name, index) => [name, cells[index] ?? null])));
  }
}

async function* insightsPages(logs: CloudWatchLogsClient, id: string, options: Options): AsyncGenerator<Row[], void> {
  const { signal, onProgress } = options;
  const command = new GetInsightsResultsCommand({ queryId: id });
  const { status, matches } = await waitWhile(["Scheduled", "Running"], options, async () => {
    const { status = "Unknown", statistics } = await logs.send(command, { abortSignal: signal });
    return { status, matches: statistics?.recordsMatched ?? 0 };
  });
  if (status !== "Complete") throw new Error(`The query ${id} ended as ${status}`);

  let items = 0;
  for await (const { items: rows } of listItems(logs, command, { signal, retries: 3 }).pages()) {
    items += rows.length;
    onProgress?.({ status, items });
    yield rows.map((fields) => Object.fromEntries(fields.map(({ field = "", value }) => [field, value ?? null])));
  }
  if (INSIGHTS_ROW_LIMITS.includes(items) && matches > items) {
    throw new Error(`The query ${id} stopped at ${items} rows, and ${matches} events match. Query a shorter time`);
  }
}

/** Polls, ever more slowly, until the status is none of `unfinished`. */
async function waitWhile<Answer extends { status: string }>(
  unfinished: string[],
  { signal, onProgress }: Options,
  poll: () => Promise<Answer>,
): Promise<Answer> {
  for (let pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(pauseMs * 1.5, LONGEST_PAUSE_MS)) {
    const answer = await poll();
    if (!unfinished.includes(answer.status)) return answer;
    onProgress?.({ status: answer.status, items: 0 });
    await sleep(pauseMs, undefined, { signal });
  }
}
