import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { AthenaClient } from "@aws-sdk/client-athena";
import { CloudWatchLogsClient } from "@aws-sdk/client-cloudwatch-logs";
import { queryRows } from "../../recipes/query-rows.js";
import { searchLogs } from "../../recipes/search-logs.js";
import { UsageError } from "../command-line.js";
import { formatted } from "../terminal.js";
import { settingsOf, type Context } from "./command.js";
import { sampleLogs, sampleQuery, type LogEvent } from "./sample-queries.js";

const MINUTE = 60_000;

/** An order every five minutes of the last hour, and one a second for the next minute, for --follow to find. */
function sampleEvents(): LogEvent[] {
  const past = Array.from({ length: 12 }, (_, index) => (5 * index - 57) * MINUTE);
  const future = Array.from({ length: 60 }, (_, index) => (index + 5) * 1000);
  return [...past, ...future].map((offset, index) => ({
    eventId: String(index),
    timestamp: Date.now() + offset,
    message: index % 4 === 3 ? `ERROR order ${index} was declined` : `INFO order ${index} was paid`,
  }));
}

export async function showSearchLogs(context: Context): Promise<void> {
  const { sandbox, flags, print, note, progress } = context;
  const { "log-group": logGroupName = sandbox && "checkout", pattern, hours = 1, follow, file } = flags;
  if (!logGroupName) throw new UsageError("Expected --log-group with --aws");
  const requestHandler = sandbox && sampleLogs(sampleEvents());
  const logs = new CloudWatchLogsClient({ ...(await settingsOf(context)), requestHandler });
  const batches = searchLogs(logs, {
    logGroupName,
    filterPattern: pattern,
    startTime: new Date(Math.max(0, Date.now() - hours * 60 * MINUTE)),
    follow,
    checkpoint: file && existsSync(file) ? readFileSync(file, "utf8") : undefined,
    perSecond: flags["per-second"] ?? (sandbox && 1000),
    onProgress: progress("events"),
  });
  let count = 0;
  try {
    for await (const { events, checkpoint } of batches) {
      for (const { timestamp = 0, message = "" } of events)
        print(`${new Date(timestamp).toISOString()}  ${message.trimEnd()}`);
      count += events.length;
      if (!file) continue;
      writeFileSync(`${file}.new`, checkpoint);
      renameSync(`${file}.new`, file);
    }
    note(`${formatted(count)} events. Add --follow to wait for new ones.`);
  } finally {
    logs.destroy();
  }
}

export async function showQueryRows(context: Context): Promise<void> {
  const { sandbox, flags, print, note, progress } = context;
  const id = flags.athena ?? flags.insights ?? (sandbox && "sample");
  if (!id || (flags.athena && flags.insights))
    throw new UsageError("Expected either --athena or --insights, with a query's id");
  const rows = [
    ["DE", "412"],
    ["FR", "377"],
    ["JP", "958"],
    [null, "3"],
  ];
  const status = flags.insights ? "Complete" : "SUCCEEDED";
  const requestHandler = sandbox && sampleQuery({ status, columns: ["country", "orders"], rows });
  const settings = { ...(await settingsOf(context)), requestHandler };
  const client = flags.insights ? new CloudWatchLogsClient(settings) : new AthenaClient(settings);

  const showRows = progress("rows");
  let lastStatus = "";
  function onProgress({ status, items }: { status: string; items: number }): void {
    if (status !== lastStatus) note(`Status: ${(lastStatus = status)}`);
    showRows({ items });
  }
  try {
    await queryRows(client, id, { onProgress }).forEach((row) => print(JSON.stringify(row)));
  } finally {
    client.destroy();
  }
}
