// Listing S3. Run: [BASELINE=FOLDER_OR_REF] [ROWS=NAME,NAME] npm run bench -- s3 [--quick]
// BASELINE runs each scan beside that of another commit. With no ROWS, it runs the usual rows, in about four minutes.
import { writeFileSync } from "node:fs";
import { allLayouts, type LayoutName } from "../dev/layouts/layouts.js";
import { figure, printRow, printTable, quick } from "./figures.js";
import { buildListers } from "./s3/build-listers.js";
import { drawChart } from "./s3/chart.js";
import type { ListerName } from "./s3/lister.js";
import { BASELINE, inRounds, measure, type Contender, type Measurement } from "./s3/measure.js";
import type { BenchBucket } from "./s3/server.js";

const { BASELINE: baseline, ROWS: chosen } = process.env;
const KEYS = quick ? 10_000 : 500_000;
const ROUNDS = quick ? 1 : 3;
const LATENCY_MS = 100;
const PAGE_SIZE = 1000;
const SDK = "SDK paginator";

const bucketOf = (layout: LayoutName, rows = KEYS): BenchBucket => ({ layout, rows, latencyMs: LATENCY_MS });
const versions: BenchBucket = { ...bucketOf("uuids"), versioned: true };
const rateOf = ({ keys, seconds }: Measurement): number => keys / seconds;

function print(work: string, run: Measurement, other?: Measurement): void {
  const { contender, keys, seconds, requests, cpuSeconds, peakMb } = run;
  const speed = [figure(seconds, 2), figure(rateOf(run)), other ? figure(rateOf(run) / rateOf(other), 2) : "–"];
  const cost = [
    figure(requests / Math.ceil(keys / PAGE_SIZE), 2),
    figure((cpuSeconds / keys) * 1e6, 1),
    figure(peakMb),
  ];
  printRow([work, contender, figure(keys), ...speed, ...cost]);
}

/** Prints a line for each contender, with its speed as a multiple of the first one's. */
async function race(work: string, bucket: BenchBucket, contenders: Contender[], rounds = ROUNDS): Promise<void> {
  const runs = await measure(bucket, inRounds(rounds, contenders));
  for (const run of runs) print(work, run, runs[0]);
}

type Row = (name: string) => Promise<void>;

const withBaseline = (lister: ListerName): Contender[] => (baseline ? [`${BASELINE}${lister}`, lister] : [lister]);
const scanOf =
  (bucket: BenchBucket, lister: ListerName = "scanObjects"): Row =>
  (name) =>
    race(name, bucket, withBaseline(lister));

/** Beside other programs, on keys in a folder for each day, which rclone needs in order to list in parallel. */
async function racePeers(name: string): Promise<void> {
  // A serial lister's time is nearly all waiting. So one run is steady, and a smaller bucket gives the same rate.
  const serial = await measure(bucketOf("dated logs", KEYS / 5), [SDK, "s5cmd", "rclone --fast-list", "listObjects"]);
  const parallelListers = inRounds(ROUNDS, ["rclone --disable ListR --checkers 48", "scanObjects"]);
  const runs = [...serial, ...(await measure(bucketOf("dated logs"), parallelListers))];
  for (const run of runs) print(name, run, runs[0]);
  if (quick) return;

  const bars = runs.map((run) => ({
    label: run.contender,
    keysASecond: rateOf(run),
    ours: /^(list|scan)/.test(run.contender),
  }));
  const title = `Keys listed a second: logs in daily folders, ${LATENCY_MS} ms a request`;
  writeFileSync("docs/reference/listing-speed.svg", drawChart(title, bars));
}

const usualRows: Record<string, Row> = {
  large: scanOf(bucketOf("uuids", KEYS * 4)),
  keys: scanOf(bucketOf("uuids")),
  ordered: scanOf(bucketOf("uuids"), "scanObjects, ordered"),
  versions: scanOf(versions, "scanObjectVersions"),
  "ordered-versions": scanOf(versions, "scanObjectVersions, ordered"),
  "mixed-scripts": scanOf(bucketOf("many scripts")),
  small: scanOf(bucketOf("uuids", KEYS / 10)),
  "small-dated": scanOf(bucketOf("dated logs", KEYS / 10)),
  serial: (name) => race(name, { ...bucketOf("uuids"), latencyMs: 0 }, [SDK, ...withBaseline("listObjects")]),
  faults: (name) =>
    race(name, bucketOf("uuids"), ["scanObjects", "faults: scanObjects", "faults, 2026 retries: scanObjects"]),
  heap: (name) =>
    race(name, bucketOf("hourly logs", KEYS / 4), ["small heap: eight scans", "small heap: eight scans, ordered"], 1),
};

/** These run only if ROWS names them. Each layout is a row too, such as `nested` or `dated-logs`. */
const otherRows: Record<string, Row> = { peers: racePeers };
for (const layout of Object.keys(allLayouts) as LayoutName[]) {
  otherRows[layout.replaceAll(" ", "-")] = scanOf(bucketOf(layout));
}

const rows = new Map(Object.entries({ ...usualRows, ...otherRows }));
const names = chosen ? chosen.split(",").map((name) => name.trim()) : Object.keys(usualRows);
const unknown = names.find((name) => !rows.has(name));
if (unknown !== undefined) {
  console.error(`Expected ROWS to name some of ${[...rows.keys()].join(", ")}, got ${JSON.stringify(unknown)}`);
  process.exit(2);
}

await buildListers(baseline);
printTable(`At ${LATENCY_MS} ms a request (serial: none), as medians of ${ROUNDS}`, [
  ...["row", "lister", "keys", "seconds", "keys a second", "× first lister"],
  ...["requests × serial", "CPU µs a key", "peak MB"],
]);
for (const name of names) await rows.get(name)?.(name);
