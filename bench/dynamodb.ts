// scanTable with the document client beside its peers, on a loopback server that gives pages of 1 MB in 70 ms.
import { ROW_SHAPES, type RowShape } from "../dev/dynamodb/rows.js";
import { measure } from "./dynamodb/measure.js";
import type { ScannerName, Usage } from "./dynamodb/scanner.js";
import { figure, printRow, printTable, quick } from "./figures.js";

const PEERS: ScannerName[] = ["SDK, serial", "SDK, in segments", "@shelf/dynamodb-parallel-scan"];
const CONTENDERS: ScannerName[] = [...PEERS, "scanTable"];
const ROUNDS = quick ? 1 : 3;
const megabytes = quick ? 2 : 60;
const shapes = Object.keys(ROW_SHAPES).slice(0, quick ? 1 : undefined) as RowShape[];

const rowsASecond = ({ rows, seconds }: Usage): number => rows / seconds;
const cpuARow = ({ rows, cpuSeconds }: Usage): number => cpuSeconds / rows;

function medianRunOf(contender: number, runs: Usage[]): Usage {
  const own = runs.filter((_, index) => index % CONTENDERS.length === contender);
  return own.toSorted((a, b) => a.seconds - b.seconds)[own.length >> 1]!;
}

printTable(`Rows a second, over ${megabytes} MB, as medians of ${ROUNDS}`, [
  "Rows",
  ...PEERS,
  "scanTable",
  "× the best peer",
  "× its CPU a row",
]);
for (const shape of shapes) {
  const runs = await measure({ shape, megabytes, latencyMs: 70 }, Array<ScannerName[]>(ROUNDS).fill(CONTENDERS).flat());
  const usages = CONTENDERS.map((_, contender) => medianRunOf(contender, runs));
  const [ours, peers] = [usages.at(-1)!, usages.slice(0, -1)];
  const best = peers.toSorted((a, b) => rowsASecond(b) - rowsASecond(a))[0]!;
  const ratios = [rowsASecond(ours) / rowsASecond(best), cpuARow(ours) / cpuARow(best)];
  printRow([shape, ...usages.map((usage) => figure(rowsASecond(usage))), ...ratios.map((ratio) => figure(ratio, 2))]);
}
