// What scans and pages need to know of a table or an index, from DescribeTable.
import {
  DescribeTableCommand,
  type KeySchemaElement,
  type LocalSecondaryIndexDescription,
  type TableDescription,
} from "@aws-sdk/client-dynamodb";
import { describe } from "../common/expect.js";
import type { Client, CommandConstructor, Fields } from "../common/sdk-shapes.js";
import { PageFailure } from "../paging/errors/failure.js";
import type { Send } from "../paging/markers/marker-source.js";
import { sendCommand } from "../sdk/source/command-page.js";
import { onAbort } from "../seq/abort.js";
import type { CheckedCommand } from "./commands.js";

export interface TableFacts {
  /** The attributes of a start key. An index's include the table's. */
  readonly keyNames: readonly string[];
  /** About six hours old, and so 0 for a new table. */
  readonly bytes: number;
  /** Provisioned read units or the on-demand maximum, else `Infinity`. */
  readonly maxReadUnits: number;
}

/**
 * Throws a `PageFailure`.
 * @param options The options that make this call needless, such as "key", for the error's message.
 */
export async function describeTable(
  client: Client,
  request: Fields,
  send: Send,
  options: string,
): Promise<TableDescription> {
  const cure = `give the ${options}`;
  const sender = { client, op: DescribeTableCommand as unknown as CommandConstructor, interceptors: [] };
  const response = await sendCommand(sender, request, send).catch((failure: unknown) => {
    if (!(failure instanceof PageFailure)) throw failure;
    const { category, code } = failure.facts;
    let problem = `DescribeTable failed: ${failure.problem}`;
    if (category === "forbidden") problem += `. Allow dynamodb:DescribeTable, or ${cure}`;
    if (code === "malformed-page") problem += `. Under a mock, answer DescribeTableCommand, or ${cure}`;
    throw new PageFailure(problem, failure.facts);
  });

  const table = response.Table as TableDescription | undefined;
  if (table?.KeySchema?.length) return table;
  const problem = `DescribeTable gave no table with a key. Under a mock, answer DescribeTableCommand, or ${cure}`;
  throw new PageFailure(problem, { code: "malformed-page", request, response });
}

/** Throws a `PageFailure` if the table has no such index. */
export function factsOf(table: TableDescription, indexName: unknown): TableFacts {
  const index = indexOf(table, indexName);
  if (indexName && !index) {
    const problem = `the table has no index ${describe(indexName)}`;
    throw new PageFailure(problem, { code: "request-failed", category: "not-found" });
  }

  // A local index shares the table's capacity. DynamoDB writes "no limit" as 0 or -1.
  const { ProvisionedThroughput, OnDemandThroughput } =
    table.GlobalSecondaryIndexes?.find((each) => each === index) ?? table;
  const isOnDemand = table.BillingModeSummary?.BillingMode === "PAY_PER_REQUEST";
  const limits = [isOnDemand ? 0 : ProvisionedThroughput?.ReadCapacityUnits, OnDemandThroughput?.MaxReadRequestUnits];
  return {
    keyNames: [...new Set([...namesOf(table.KeySchema), ...namesOf(index?.KeySchema)])],
    bytes: (index ? index.IndexSizeBytes : table.TableSizeBytes) ?? 0,
    maxReadUnits: limits.find((units = 0) => units > 0) ?? Infinity,
  };
}

function indexOf(table: TableDescription, name: unknown): LocalSecondaryIndexDescription | undefined {
  const { GlobalSecondaryIndexes = [], LocalSecondaryIndexes = [] } = table;
  return [...GlobalSecondaryIndexes, ...LocalSecondaryIndexes].find(({ IndexName }) => IndexName === name);
}

const namesOf = (schema: readonly KeySchemaElement[] = []): string[] =>
  schema.map(({ AttributeName = "" }) => AttributeName);

const tablesByClient = /* @__PURE__ */ new WeakMap<Client, Map<unknown, Promise<TableDescription>>>();

/** The key of a command's table or index. DescribeTable is sent once for each client and table, unless it fails. */
export function rememberedKeyNames(command: CheckedCommand, signal: AbortSignal): Promise<readonly string[]> {
  signal.throwIfAborted();
  // Other calls may be waiting for the same DescribeTable, so an abort ends only this caller's wait.
  return new Promise((resolve, reject) => {
    const unwatch = onAbort(signal, reject);
    lookUpKeyNames(command).then(resolve, reject).finally(unwatch);
  });
}

async function lookUpKeyNames({ client, input: { TableName, IndexName } }: CheckedCommand): Promise<readonly string[]> {
  const tables = tablesByClient.get(client) ?? new Map<unknown, Promise<TableDescription>>();
  tablesByClient.set(client, tables);
  if (tables.has(TableName)) {
    const table = (await tables.get(TableName)) as TableDescription;
    // An index may have been added since the table was described.
    if (!IndexName || indexOf(table, IndexName)) return factsOf(table, IndexName).keyNames;
  }

  const send: Send = async (request) => request(new AbortController().signal);
  const described = describeTable(client, { TableName }, send, "option key");
  tables.set(TableName, described);
  described.catch(() => tables.delete(TableName));
  return factsOf(await described, IndexName).keyNames;
}
