// Listing S3, beside the SDK's paginator, s5cmd and rclone. Run: npm run bench -- s3 [--quick]
// `--against REF_OR_FOLDER` measures each scan beside that release's too. `--scans` stops after that first table.
import { writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import type { LayoutName } from "../dev/layouts/layouts.js";
import { figure, printRow, printTable, quick } from "./figures.js";
import { buildListers } from "./s3/build-listers.js";
import { drawChart, type Bar } from "./s3/chart.js";
import { inRounds, measure, type Contender, type Measurement } from "./s3/measure.js";
import { benchScans } from "./s3/scans.js";

const { values: flags } = parseArgs({
  options: { against: { type: "string" }, scans: { type: "boolean" }, quick: { type: "boolean" } },
});

const KEYS = quick ? 10_000 : 500_000;
/** A serial lister's rate does not depend on the bucket's size, so it is given a smaller one. */
const SERIAL_KEYS = KEYS / 5;
const LATENCY_MS = 100;
const ROUNDS = quick ? 1 : 3;
const SDK = "SDK paginator";
const COLUMNS = ["keys", "lister", "keys a second", "× SDK", "CPU µs a key", "requests", "peak MB"];

const rateOf = ({ keys, seconds }: Measurement): number => keys / seconds;

/** Prints a row for each contender, as a multiple of `sdk` or else of the first. */
async function compare(
  [layout, rows, latencyMs]: [LayoutName, number, number],
  contenders: Contender[],
  sdk?: Measurement,
): Promise<Measurement[]> {
  const runs = await measure({ layout, rows, latencyMs }, contenders);
  for (const run of runs) {
    const speed = [figure(rateOf(run)), figure(rateOf(run) / rateOf(sdk ?? runs[0]!), 1)];
    const cost = [figure((run.cpuSeconds / run.keys) * 1e6, 1), figure(run.requests), figure(run.peakMb)];
    printRow([`${figure(rows)} ${layout}`, run.contender, ...speed, ...cost]);
  }
  return runs;
}

function toBar(run: Measurement): Bar {
  return { label: run.contender, keysASecond: rateOf(run), ours: /^(list|scan)/.test(run.contender) };
}

await buildListers(flags.against);
await benchScans({ keys: KEYS, latencyMs: LATENCY_MS, rounds: ROUNDS, hasBaseline: flags.against !== undefined });
if (flags.scans) process.exit(0);

// A serial lister's time is nearly all waiting, so one run of it is steady. A parallel one's is nearly all CPU.
// The keys are in a folder for each day, which is what rclone needs in order to list in parallel.
printTable(`Beside other listers, at ${LATENCY_MS} ms a request`, COLUMNS);
const serial = await compare(
  ["dated logs", SERIAL_KEYS, LATENCY_MS],
  [SDK, "s5cmd", "rclone --fast-list", "listObjects"],
);
const [sdk] = serial;
const parallelListers = inRounds(ROUNDS, ["rclone --disable ListR --checkers 48", "scanObjects"]);
const parallel = await compare(["dated logs", KEYS, LATENCY_MS], parallelListers, sdk);
if (!quick) {
  const title = `Keys listed a second: logs in daily folders, ${LATENCY_MS} ms a request`;
  writeFileSync("docs/reference/listing-speed.svg", drawChart(title, [...serial, ...parallel].map(toBar)));
}

printTable("In a heap of 128 MB, against the same run of the SDK's paginator", COLUMNS);
await compare(["uuids", KEYS * 4, LATENCY_MS], ["small heap: scanObjects"], sdk);
const slowConsumers = ["scanObjects, slow consumer", "scanObjects, ordered, slow consumer"] as const;
await compare(
  ["uuids", KEYS, LATENCY_MS],
  slowConsumers.map((lister) => `small heap: ${lister}` as const),
  sdk,
);

printTable("With no latency, which shows the cost of decoding", COLUMNS);
await compare(["uuids", SERIAL_KEYS * 2, 0], inRounds(ROUNDS, [SDK, "listObjects, fastDecode: false", "listObjects"]));
