// Backfills attributes in a DynamoDB table that is in use: within a budget, and in runs as short as a Lambda's.
// Each run goes on from the cursor of the one before, and no row is missed.
//   const stopWhen = () => context.getRemainingTimeInMillis() < 10_000;
//   const { cursor, done } = await migrateTable(dynamodb, { ...job, cursor: event.cursor, stopWhen, dryRun: false });
// IAM permissions: dynamodb:DescribeTable, dynamodb:Scan; to write, dynamodb:UpdateItem and dynamodb:GetItem.
import { inspect, isDeepStrictEqual } from "node:util";
import { DescribeTableCommand, GetItemCommand, ScanCommand, UpdateItemCommand } from "@aws-sdk/client-dynamodb";
import type { AttributeValue, DynamoDBClient, UpdateItemCommandInput } from "@aws-sdk/client-dynamodb";
import type { ProcessOptions } from "aws-lazy-page";
import { capacityPlugin, scanTable, type ScanTableOptions } from "aws-lazy-page/dynamodb";

/** Rows stay in DynamoDB's own form, in which a key of 38 digits is not rounded. */
type Row = Record<string, AttributeValue>;

interface Options
  extends
    Pick<ScanTableOptions, "cursor" | "readUnits" | "segments">,
    Pick<ProcessOptions, "onCheckpoint" | "stopWhen"> {
  TableName: string;
  /** Names this migration, so that another one's cursor is refused. */
  job: string;
  /** The attributes to set, or nothing. After a crash a row may come again: give nothing for one that is done. */
  backfill: (row: Row) => Row | undefined | Promise<Row | undefined>;
  /** Write capacity units a second. By default 100, or half of what the table has if that is less. */
  perSecond?: number;
  /** Nothing is written unless this is `false`. A dry run's cursor opens only in another dry run. */
  dryRun?: boolean;
  onProgress?: (progress: { items: number }) => void;
}

/** `updated` counts the rows that this run changed or, in a dry run, would have. */
type Result = { dryRun: boolean; scanned: number; updated: number; cursor: string; done: boolean };

const ATTRIBUTE_TYPES = ["S", "N", "B", "SS", "NS", "BS", "M", "L", "NULL", "BOOL"] as const;
const MAX_CONFLICTS = 5;

/** One run, until the table ends or `stopWhen` is true. */
export async function migrateTable(dynamodb: DynamoDBClient, options: Options): Promise<Result> {
  const { TableName, job, backfill, cursor, readUnits, segments, onCheckpoint, stopWhen, onProgress } = options;
  const dryRun = options.dryRun !== false;
  if (typeof job !== "string" || job === "") throw new TypeError(`Expected job to be a name, got ${inspect(job)}`);
  const { Table = {} } = await dynamodb.send(new DescribeTableCommand({ TableName }));
  const keyNames = (Table.KeySchema ?? []).map(({ AttributeName = "" }) => AttributeName);
  const capacity =
    Table.ProvisionedThroughput?.WriteCapacityUnits || Table.OnDemandThroughput?.MaxWriteRequestUnits || 0;
  const { perSecond = capacity > 0 ? Math.min(capacity / 2, 100) : 100 } = options;
  if (!(perSecond > 0)) throw new RangeError(`Expected perSecond to be above 0, got ${inspect(perSecond)}`);
  const budget = capacityPlugin({ writeUnits: perSecond });

  /** Whether the row needed an update. After a conflict it is read again, and is `undefined` if it was deleted. */
  async function migrate(row: Row | undefined, conflicts = 0): Promise<boolean> {
    const change = row && (await planUpdate(row, backfill, keyNames));
    if (!change || dryRun) return Boolean(change);
    const Key = Object.fromEntries(keyNames.map((name) => [name, row[name]!]));
    const update = new UpdateItemCommand({ TableName, Key, ...change });
    update.middlewareStack.use(budget); // On the command, so that the client's other calls are not held up.
    try {
      await dynamodb.send(update);
      return true;
    } catch (error) {
      if ((error as Error).name !== "ConditionalCheckFailedException" || conflicts === MAX_CONFLICTS) throw error;
      const { Item } = await dynamodb.send(new GetItemCommand({ TableName, Key, ConsistentRead: true }));
      return migrate(Item, conflicts + 1);
    }
  }

  const counts = { scanned: 0, updated: 0 };
  const scan = new ScanCommand({ TableName, ConsistentRead: true });
  const scope = JSON.stringify([job, Table.TableId, dryRun]);
  const run = await scanTable(dynamodb, scan, { cursor, scope, readUnits, segments }).process(
    async (row) => {
      if (await migrate(row)) counts.updated++;
      counts.scanned++;
      onProgress?.({ items: counts.scanned });
    },
    // A stop waits for the rows that have begun, so no more begin than the budget serves in a second.
    { concurrency: Math.min(Math.ceil(perSecond), 16), onCheckpoint, stopWhen },
  );
  return { dryRun, ...counts, cursor: run.cursor, done: run.done };
}

/** The update that `backfill` asks for, if any. It holds only while all that `backfill` read or sets is unchanged. */
async function planUpdate(
  row: Row,
  backfill: Options["backfill"],
  keyNames: string[],
): Promise<Partial<UpdateItemCommandInput> | undefined> {
  const [before, copy] = [structuredClone(row), structuredClone(row)];
  const read = new Set<string | symbol>(keyNames); // A condition on the key keeps a deleted row from coming back.
  const watched = new Proxy(copy, {
    get: (target, name) => read.add(name) && target[name as string],
    has: (target, name) => read.add(name) && Reflect.has(target, name),
    getOwnPropertyDescriptor: (target, name) => read.add(name) && Reflect.getOwnPropertyDescriptor(target, name),
  });
  const wanted = await backfill(watched);
  if (!wanted && !isDeepStrictEqual(copy, before)) throw new TypeError("Expected backfill to return what it changes");

  // What DynamoDB would refuse is refused here, so that a dry run shows it too.
  const changes = Object.entries(wanted ?? {}).filter(
    ([name, value]) => !value || !isDeepStrictEqual(value, before[name]),
  );
  for (const [name, value] of changes) {
    if (keyNames.includes(name)) throw new TypeError(`Cannot change ${name}, which is part of the key`);
    if (ATTRIBUTE_TYPES.some((type) => value?.[type] !== undefined)) continue;
    throw new TypeError(`Expected ${name} to be such as { S: "text" }, got ${inspect(value)}`);
  }
  if (changes.length === 0) return undefined;

  const names = [...new Set([...changes.map(([name]) => name), ...read])].filter((name) => typeof name === "string");
  const oldValues = names.flatMap((name, i) => (Object.hasOwn(row, name) ? [[`:o${i}`, row[name]!] as const] : []));
  const newValues = changes.map(([, value], i) => [`:n${i}`, value] as const);
  const isUnchanged = (name: string, i: number): string =>
    Object.hasOwn(row, name) ? `#a${i} = :o${i}` : `attribute_not_exists(#a${i})`;
  return {
    UpdateExpression: `SET ${changes.map((_, i) => `#a${i} = :n${i}`).join(", ")}`,
    ConditionExpression: names.map(isUnchanged).join(" AND "),
    ExpressionAttributeNames: Object.fromEntries(names.map((name, i) => [`#a${i}`, name])),
    ExpressionAttributeValues: Object.fromEntries([...oldValues, ...newValues]),
  };
}
