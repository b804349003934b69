// The process that dynamodb-work.test.ts kills. It notes each finished row in one file, and its checkpoint in another.
import { appendFileSync, existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { connect } from "../../paging/dynamodb-scans.js";
import { numberOf, tableOn } from "./migration.js";

const [endpoint, kind, TableName, listing, folder, callsBeforeHang] = process.argv.slice(2);
const checkpoint = join(folder, "checkpoint");
const client = connect(endpoint);
const table = tableOn(client, kind, TableName);
const cursor = existsSync(checkpoint) ? readFileSync(checkpoint, "utf8") : undefined;
const rows: any = listing === "segments" ? table.segments({}, { cursor }) : table.scan({}, { cursor, pageSize: 10 });

let calls = 0;
let hasSaved = false;
let isHanging = false;

async function migrate(entry): Promise<void> {
  const item = entry.item ?? entry;
  // One call never ends while later ones do, so the kill finds unfinished work behind finished work.
  if (++calls > Number(callsBeforeHang) && hasSaved && !isHanging) {
    isHanging = true;
    await new Promise(() => {});
  }
  await table.finish(item);
  appendFileSync(join(folder, "finished"), `${numberOf(item)}\n`);
  if (isHanging) process.send!("finished a later row");
}

function onCheckpoint(saved: string): void {
  writeFileSync(`${checkpoint}.new`, saved);
  renameSync(`${checkpoint}.new`, checkpoint);
  hasSaved = true;
}

await rows.process(migrate, { concurrency: 4, onCheckpoint });
client.destroy();
process.disconnect();
