// Prints what a scan of each key layout takes, with no network. Run: npm run simulate -- --help
import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { allLayouts, type LayoutName } from "../layouts/layouts.js";
import { sortDistinct } from "../sandbox/s3/key-order.js";
import { LATENCY_ONLY, simulate, WITH_CPU } from "./simulate.js";

const USAGE = `npm run simulate -- [LAYOUT…] [options]

  --file PATH       scan the keys in a file, one a line, in place of a layout
  --keys N          keys of each layout (100000)
  --page-size N     rows on a page (200, so that 100,000 keys stand for 500,000)
  --concurrency N   the scan's option (48)
  --consumer-ms N   what the consumer takes for a page, where a round trip is 100 (none)
  --ordered         the scan's option
  --cpu             let decoding take time too
  --stragglers      let 1% of requests take 50 times as long

Layouts: ${Object.keys(allLayouts).join(", ")}`;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    file: { type: "string" },
    keys: { type: "string", default: "100000" },
    "page-size": { type: "string", default: "200" },
    concurrency: { type: "string", default: "48" },
    "consumer-ms": { type: "string" },
    ordered: { type: "boolean" },
    cpu: { type: "boolean" },
    stragglers: { type: "boolean" },
    help: { type: "boolean" },
  },
});

function refuse(problem: string): never {
  console.error(`${problem}\n\n${USAGE}`);
  process.exit(2);
}

function countIn(flag: "keys" | "page-size" | "concurrency" | "consumer-ms"): number {
  if (!/^[1-9]\d*$/.test(flags[flag] ?? "")) refuse(`Expected --${flag} to be a positive integer, got ${flags[flag]}`);
  return Number(flags[flag]);
}

function keysOf(name: string): string[] {
  if (name === flags.file) return readFileSync(name, "utf8").split(/\r?\n/).filter(Boolean);
  if (!Object.hasOwn(allLayouts, name)) refuse(`Expected a layout, got ${name}`);
  return allLayouts[name as LayoutName](countIn("keys"));
}

if (flags.help) {
  console.log(USAGE);
  process.exit(0);
}

const chosen = flags.file ? [flags.file] : positionals;
const pageSize = countIn("page-size");
const options = { concurrency: countIn("concurrency"), ordered: flags.ordered };
const consumerMs = flags["consumer-ms"] === undefined ? 0 : countIn("consumer-ms");
const baseCosts = flags.cpu ? WITH_CPU : LATENCY_ONLY;
const costs = { ...baseCosts, stragglers: flags.stragglers ? 0.01 : 0, stragglerLatency: baseCosts.latency * 50 };

const printRow = (name: string, cells: readonly (string | number)[]): void =>
  console.log(name.padEnd(20) + cells.map((cell) => String(cell).padStart(13)).join(""));

printRow("layout", ["pages", "round trips", "requests", "× serial", "rows a key"]);
for (const name of chosen.length > 0 ? chosen : Object.keys(allLayouts)) {
  const keys = keysOf(name);
  sortDistinct(keys);
  const { pages, roundTrips, requests, rows } = await simulate({ keys, pageSize, costs, options, consumerMs });
  const ratios = [requests / pages, rows / keys.length].map((ratio) => ratio.toFixed(2));
  printRow(name, [pages, roundTrips.toFixed(1), requests, ...ratios]);
}
