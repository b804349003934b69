// The scan on each kind of work, alone or beside another release of this package.
import type { LayoutName } from "../../dev/layouts/layouts.js";
import { figure, printRow, printTable } from "../figures.js";
import type { ListerName } from "./lister.js";
import { BASELINE, inRounds, measure, type Contender, type Measurement } from "./measure.js";
import type { BenchBucket } from "./server.js";

const PAGE_SIZE = 1000;
const STRAGGLER_MS = 5000;

export interface ScanBench {
  readonly keys: number;
  readonly latencyMs: number;
  readonly rounds: number;
  readonly hasBaseline: boolean;
}

export async function benchScans({ keys, latencyMs, rounds, hasBaseline }: ScanBench): Promise<void> {
  const columns = ["work", "lister", "seconds", "baseline s", "× baseline", "requests", "× serial", "CPU µs a key"];
  printTable(`Scans at ${latencyMs} ms a request, as medians of ${rounds}`, columns);

  const withBaseline = (lister: ListerName): Contender[] => (hasBaseline ? [`${BASELINE}${lister}`, lister] : [lister]);
  const bucketOf = (layout: LayoutName, rows = keys): BenchBucket => ({ layout, rows, latencyMs });

  /** Prints a row for each lister, and gives the baseline's run of the first. */
  async function compare(work: string, bucket: BenchBucket, listers: ListerName[]): Promise<Measurement | undefined> {
    const runs = await measure(bucket, inRounds(rounds, listers.flatMap(withBaseline)));
    const runOf = (name: string): Measurement | undefined => runs.find(({ contender }) => contender === name);
    for (const lister of listers) printRun(work, runOf(lister)!, runOf(BASELINE + lister));
    return runOf(BASELINE + listers[0]);
  }

  const bothOrders: ListerName[] = ["scanObjects", "scanObjects, ordered"];
  const onUuids = await compare(`${figure(keys)} uuids`, bucketOf("uuids"), bothOrders);
  // Its baseline is the scan of as many objects.
  const [versions] = await measure({ ...bucketOf("uuids"), versioned: true }, inRounds(rounds, ["scanObjectVersions"]));
  printRun(`${figure(keys)} versions and delete markers`, versions!, onUuids);

  await compare(`${figure(keys)} dated logs`, bucketOf("dated logs"), ["scanObjects"]);
  for (const layout of ["counters", "many scripts", "lopsided", "nested"] as const) {
    await compare(`${figure(keys)} ${layout}`, bucketOf(layout), ["scanObjects"]);
  }
  for (const layout of ["uuids", "dated logs", "nested"] as const) {
    await compare(`${figure(keys / 10)} ${layout}`, bucketOf(layout, keys / 10), ["scanObjects"]);
  }

  // A scan that does not hedge mostly waits, so one run of it is steady.
  const unhedged: Contender = hasBaseline ? `${BASELINE}scanObjects` : "scanObjects, hedge: false";
  const straggling = { ...bucketOf("uuids"), stragglerMs: STRAGGLER_MS };
  const [slow, hedged] = await measure(straggling, [unhedged, ...inRounds(rounds, ["scanObjects"])]);
  printRun(`${figure(keys)} uuids, 1% of requests take ${STRAGGLER_MS / 1000} s`, hedged!, slow);
}

function printRun(
  work: string,
  { contender, keys, seconds, requests, cpuSeconds }: Measurement,
  baseline?: Measurement,
): void {
  const before = baseline?.seconds ?? NaN;
  const times = [seconds, before, before / seconds].map((value) => figure(value, 2));
  const cost = [
    figure(requests),
    figure(requests / Math.ceil(keys / PAGE_SIZE), 2),
    figure((cpuSeconds / keys) * 1e6, 1),
  ];
  printRow([work, contender, ...times, ...cost]);
}
