// Backfills attributes in a DynamoDB table that is in use: over parallel segments, at a set pace, and in runs as short
// as a Lambda's. Each run goes on from the cursor of the one before, and no row is missed.
//   const stopWhen = () => context.getRemainingTimeInMillis() < 10_000;
//   const { cursor, done } = await migrateTable(dynamodb, { ...job, cursor: event.cursor, stopWhen, dryRun: false });
// IAM permissions: dynamodb:DescribeTable, dynamodb:Scan; to write, dynamodb:UpdateItem and dynamodb:GetItem.
import { inspect, isDeepStrictEqual } from "node:util";
import {
  DescribeTableCommand,
  GetItemCommand,
  ScanCommand,
  UpdateItemCommand,
  type AttributeValue,
  type DynamoDBClient,
  type UpdateItemCommandInput,
} from "@aws-sdk/client-dynamodb";
import { createLimiter, listAcross, listItems } from "aws-lazy-page";

/** Rows stay in DynamoDB's own form, in which a key of 38 digits is not rounded. */
type Row = Record<string, AttributeValue>;

interface Options {
  TableName: string;
  /** Names this migration, so that another one's cursor is refused. */
  job: string;
  /** The attributes to set, or nothing. After a crash a row may come again: give nothing for one that is done. */
  backfill: (row: Row) => Row | undefined | Promise<Row | undefined>;
  /** Parts of the table that are scanned at once, 4 by default. It must stay the same from run to run. */
  segments?: number;
  /** Requests a second, 100 by default. Each is one row's update, or a Scan of up to 100 rows. */
  perSecond?: number;
  /** Nothing is written unless this is `false`. A dry run's cursor opens only in another dry run. */
  dryRun?: boolean;
  cursor?: string;
  /** Saves the cursor during a run, in case the run is killed. */
  onCheckpoint?: (cursor: string) => unknown;
  stopWhen?: () => boolean;
  /** Told how many rows have been read. */
  onProgress?: (progress: { items: number }) => void;
}

interface Result {
  dryRun: boolean;
  /** The rows that this run read, and those that it updated or, in a dry run, would have. */
  scanned: number;
  updated: number;
  cursor: string;
  done: boolean;
}

const ATTRIBUTE_TYPES = ["S", "N", "B", "SS", "NS", "BS", "M", "L", "NULL", "BOOL"] as const;
const PAGE_SIZE = 100;
const MAX_ROWS_AT_ONCE = 16;
const MAX_CONFLICTS = 5;

/** One run, until the table ends or `stopWhen` is true. */
export async function migrateTable(dynamodb: DynamoDBClient, options: Options): Promise<Result> {
  const { TableName, job, backfill, segments = 4, perSecond = 100, cursor } = options;
  const { onCheckpoint, stopWhen, onProgress } = options;
  const dryRun = options.dryRun !== false;
  if (typeof job !== "string" || job === "") throw new TypeError(`Expected job to be a name, got ${inspect(job)}`);
  if (!Number.isInteger(segments) || segments < 1 || segments > 10_000) {
    throw new RangeError(`Expected segments to be a whole number from 1 to 10,000, got ${inspect(segments)}`);
  }
  const limiter = createLimiter({ perSecond });
  const { Table = {} } = await dynamodb.send(new DescribeTableCommand({ TableName }));
  const keyNames = (Table.KeySchema ?? []).map(({ AttributeName = "" }) => AttributeName);

  /** Whether the row needed an update. */
  async function migrate(scanned: Row): Promise<boolean> {
    const Key = Object.fromEntries(Object.entries(scanned).filter(([name]) => keyNames.includes(name)));
    let row: Row | undefined = scanned;
    for (let conflicts = 0; row; conflicts++) {
      const changes = await changesTo(row, backfill, keyNames);
      if (Object.keys(changes).length === 0) return false;
      if (dryRun) return true;
      const update = new UpdateItemCommand({ TableName, Key, ...setIfUnchanged(row, changes, keyNames[0] ?? "") });
      try {
        await limiter.run(() => dynamodb.send(update));
        return true;
      } catch (error) {
        if ((error as Error).name !== "ConditionalCheckFailedException" || conflicts === MAX_CONFLICTS) throw error;
      }
      const read = new GetItemCommand({ TableName, Key, ConsistentRead: true });
      row = (await limiter.run(() => dynamodb.send(read))).Item;
    }
    return false;
  }

  const rows = listAcross(
    Array.from({ length: segments }, (_, segment) => segment),
    (Segment) => {
      const scan = new ScanCommand({ TableName, Segment, TotalSegments: segments, ConsistentRead: true });
      return listItems(dynamodb, scan, { pageSize: PAGE_SIZE, limiter, retries: 5 });
    },
    // A finished segment is never opened again, so only the scope can tell that a cursor is of another job.
    { cursor, scope: JSON.stringify([job, Table.TableArn, Table.TableId, segments, dryRun]) },
  );

  const counts = { scanned: 0, updated: 0 };
  const run = await rows.process(
    async ({ item }) => {
      if (await migrate(item)) counts.updated++;
      counts.scanned++;
      onProgress?.({ items: counts.scanned });
    },
    // A stop waits for the rows that have begun, so no more begin than the pace serves in a second.
    { concurrency: Math.min(Math.ceil(perSecond), MAX_ROWS_AT_ONCE), onCheckpoint, stopWhen },
  );
  return { dryRun, ...counts, cursor: run.cursor, done: run.done };
}

/** The attributes that `backfill` wants changed. What DynamoDB would refuse is refused here, so a dry run shows it too. */
async function changesTo(row: Row, backfill: Options["backfill"], keyNames: string[]): Promise<Row> {
  // The callback gets a copy, since the update's condition needs the row as it was read.
  const [before, copy] = [structuredClone(row), structuredClone(row)];
  const wanted = await backfill(copy);
  if (!wanted && !isDeepStrictEqual(copy, before)) throw new TypeError("Expected backfill to return what it changes");

  const changes = Object.entries(wanted ?? {}).filter(
    ([name, value]) => !value || !isDeepStrictEqual(value, before[name]),
  );
  for (const [name, value] of changes) {
    if (keyNames.includes(name)) throw new TypeError(`Cannot change ${name}, which is part of the key`);
    const isAttributeValue = ATTRIBUTE_TYPES.some(
      (type) => (value as AttributeValue | undefined)?.[type] !== undefined,
    );
    if (!isAttributeValue) throw new TypeError(`Expected ${name} to be such as { S: "text" }, got ${inspect(value)}`);
  }
  return Object.fromEntries(changes);
}

/** An update that neither brings a deleted row back nor overwrites what the application has written since the read. */
function setIfUnchanged(row: Row, changes: Row, keyName: string): Partial<UpdateItemCommandInput> {
  const names: Record<string, string> = { "#key": keyName };
  const values: Row = {};
  const assignments: string[] = [];
  const conditions = ["attribute_exists(#key)"];
  for (const [index, [name, value]] of Object.entries(changes).entries()) {
    const old = Object.hasOwn(row, name) ? row[name] : undefined;
    names[`#a${index}`] = name;
    values[`:new${index}`] = value;
    if (old) values[`:old${index}`] = old;
    assignments.push(`#a${index} = :new${index}`);
    conditions.push(old ? `#a${index} = :old${index}` : `attribute_not_exists(#a${index})`);
  }
  return {
    UpdateExpression: `SET ${assignments.join(", ")}`,
    ConditionExpression: conditions.join(" AND "),
    ExpressionAttributeNames: names,
    ExpressionAttributeValues: values,
  };
}
