import { existsSync } from "node:fs";
import { readFile, rename, rm, writeFile } from "node:fs/promises";
import { DynamoDBClient, type AttributeValue } from "@aws-sdk/client-dynamodb";
import { migrateTable } from "../../recipes/migrate-table.js";
import { configFor } from "../../dev/servers/config.js";
import { fillTable, startDynalite } from "../../dev/servers/dynamodb.js";
import { UsageError } from "../command-line.js";
import { formatted } from "../terminal.js";
import { settingsOf, type Context } from "./command.js";

type Row = Record<string, AttributeValue>;

const SAMPLE_FLAGS = { table: "orders", set: "currency=USD", "per-second": 200 };
const SAMPLE_SECONDS = 0.4;
const SAMPLE_ROWS = Array.from({ length: 300 }, (_, id): Row => {
  const row = { id: { N: String(id) } };
  return id % 3 === 0 ? { ...row, currency: { S: "EUR" } } : row;
});

/** Sets one string attribute wherever it is missing, in one run after another. */
export async function showMigrateTable(context: Context): Promise<void> {
  const { sandbox, print, note, progress } = context;
  const flags = { ...(sandbox && SAMPLE_FLAGS), ...context.flags };
  const { table: TableName, set = "", write = false, segments, "per-second": perSecond } = flags;
  const { seconds = sandbox && write ? SAMPLE_SECONDS : Infinity } = flags;
  const [, name, value = ""] = /^([^=]+)=(.*)$/s.exec(set) ?? [];
  if (!TableName || !name) throw new UsageError("Expected --table and --set NAME=VALUE");
  if (write && !sandbox && !flags.file) throw new UsageError("Expected --file, for the checkpoint, with --write");

  // A dry run counts the whole table, and leaves the checkpoint of the real job alone.
  const file = write ? flags.file : undefined;
  const server = sandbox && (await startDynalite());
  const dynamodb = new DynamoDBClient(server ? configFor(server.port) : await settingsOf(context));
  const options = {
    ...{ TableName, job: set, segments, perSecond, dryRun: !write, onProgress: progress("rows") },
    backfill: (row: Row) => (Object.hasOwn(row, name) ? undefined : { [name]: { S: value } }),
    onCheckpoint: (cursor: string) => file && replaceFile(file, cursor),
  };
  try {
    if (server) await fillTable(dynamodb, TableName, SAMPLE_ROWS);
    let cursor = file && existsSync(file) ? await readFile(file, "utf8") : undefined;
    for (let run = 1, done = false; !done; run++) {
      // The clock starts at the first row, so that even the shortest run gets somewhere.
      let deadline = Infinity;
      const result = await migrateTable(dynamodb, {
        ...options,
        cursor,
        stopWhen: () => Date.now() > deadline,
        onProgress(rows) {
          deadline = Math.min(deadline, Date.now() + seconds * 1000);
          options.onProgress(rows);
        },
      });
      const updates = `${write ? "updated" : "would update"} ${formatted(result.updated)}`;
      print(`Run ${run}: read ${formatted(result.scanned)} rows, ${updates}`);
      ({ cursor, done } = result);
    }
    if (file) await rm(file);
    print("Done");
    if (!write) note("This was a dry run. Add --write to do it.");
  } finally {
    dynamodb.destroy();
    await server?.close();
  }
}

/** A rename happens whole or not at all, so a kill never leaves half a cursor. */
async function replaceFile(path: string, text: string): Promise<void> {
  await writeFile(`${path}.new`, text, { flush: true });
  await rename(`${path}.new`, path);
}
