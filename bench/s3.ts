// Listing S3, beside the SDK's paginator, s5cmd and rclone. Run: npm run bench -- s3 [--quick]
// `--against REF_OR_FOLDER` measures each scan beside that release's too. `--scans` stops after that first table.
import { writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { figure, printRow, printTable, quick } from "./figures.js";
import { buildListers } from "./s3/build-listers.js";
import { drawChart, type Bar } from "./s3/chart.js";
import { layouts, otherLayouts, type LayoutName } from "../dev/layouts/layouts.js";
import { measure, type Contender, type Measurement } from "./s3/measure.js";
import { benchScans } from "./s3/scans.js";
import type { BenchBucket } from "./s3/server.js";

const { values: flags } = parseArgs({
  options: { against: { type: "string" }, scans: { type: "boolean" }, quick: { type: "boolean" } },
});

const KEYS = quick ? 10_000 : 500_000;
const LATENCY_MS = 100;
const ROUNDS = quick ? 1 : 5;
const SDK = "SDK paginator";
const COLUMNS = ["keys", "lister", "keys a second", "× SDK", "CPU µs a key", "requests", "peak MB"];

const rateOf = ({ keys, seconds }: Measurement): number => keys / seconds;
const inRounds = (...contenders: Contender[]): Contender[] => Array<Contender[]>(ROUNDS).fill(contenders).flat();

function printRows(label: string, runs: readonly Measurement[], sdk = runs[0]!): void {
  for (const run of runs) {
    const speed = [figure(rateOf(run)), figure(rateOf(run) / rateOf(sdk), 1)];
    const cost = [figure((run.cpuSeconds / run.keys) * 1e6, 1), figure(run.requests), figure(run.peakMb)];
    printRow([label, run.contender, ...speed, ...cost]);
  }
}

const bucketOf = (layout: LayoutName, latencyMs = LATENCY_MS, rows = KEYS): BenchBucket => ({
  layout,
  rows,
  latencyMs,
});

/** The other listers to run on a layout. rclone's parallel mode needs folders, and not so many that each is tiny. */
const PEERS: Partial<Record<LayoutName, Contender[]>> = {
  uuids: ["s5cmd", "rclone --fast-list", "listObjects"],
  "dated logs": inRounds("rclone --disable ListR --checkers 48"),
};

await buildListers(flags.against);
await benchScans({
  keys: KEYS,
  latencyMs: LATENCY_MS,
  rounds: quick ? 1 : 3,
  hasBaseline: flags.against !== undefined,
});
if (flags.scans) process.exit(0);

printTable(`${figure(KEYS)} keys, no latency`, COLUMNS);
const serial = inRounds(SDK, "s5cmd", "rclone --fast-list", "listObjects, fastDecode: false", "listObjects");
printRows("uuids", await measure(bucketOf("uuids", 0), serial));
printRows("dated logs", await measure(bucketOf("dated logs", 0), inRounds(SDK, "listObjects")));

// A serial lister's time is nearly all waiting, so one run of it is steady. A scan's is nearly all CPU.
printTable(`${figure(KEYS)} keys, ${LATENCY_MS} ms a request`, COLUMNS);
const bars: Bar[] = [];
let sdkOnUuids: Measurement | undefined;
for (const layout of Object.keys(layouts) as LayoutName[]) {
  const peers: Contender[] = [SDK, ...(PEERS[layout] ?? [])];
  const runs = await measure(bucketOf(layout), [...peers, ...inRounds("scanObjects, ordered", "scanObjects")]);
  printRows(layout, runs);
  sdkOnUuids ??= runs[0];
  const isCharted = ({ contender }: Measurement): boolean =>
    layout === "uuids" || /^(rclone|scanObjects$)/.test(contender);
  for (const run of runs.filter(isCharted)) {
    bars.push({
      label: `${run.contender} (${layout})`,
      keysASecond: rateOf(run),
      ours: /^(list|scan)/.test(run.contender),
    });
  }
}
if (!quick) {
  const title = `Keys listed a second: ${figure(KEYS)} keys, ${LATENCY_MS} ms a request`;
  writeFileSync("docs/reference/listing-speed.svg", drawChart(title, bars));
}

printTable("More layouts, against the SDK's paginator on uuids", COLUMNS);
for (const layout of Object.keys(otherLayouts) as LayoutName[]) {
  printRows(layout, await measure(bucketOf(layout), inRounds("scanObjects").slice(0, 3)), sdkOnUuids);
}

printTable("Ten times the keys (uuids), against the SDK's paginator on the smaller bucket", COLUMNS);
for (const count of [KEYS, KEYS * 10]) {
  const runs = await measure(bucketOf("uuids", LATENCY_MS, count), ["scanObjects", "scanObjects, slow consumer"]);
  printRows(figure(count), runs, sdkOnUuids);
}
