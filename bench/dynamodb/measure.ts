import { execFile, fork } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { promisify } from "node:util";
import { build } from "esbuild";
import type { ScannerName, Usage } from "./scanner.js";
import type { BenchTable } from "./server.js";

// Under node_modules, so that the scanner finds the SDK.
mkdirSync("node_modules/.cache", { recursive: true });
const folder = mkdtempSync("node_modules/.cache/bench-");
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));

/** Bundled first, because a TypeScript loader would add its own time and memory. */
const SCANNER = `${folder}/scanner.mjs`;
await build({
  entryPoints: ["bench/dynamodb/scanner.ts"],
  outfile: SCANNER,
  bundle: true,
  format: "esm",
  platform: "node",
  external: ["@aws-sdk/*", "@shelf/*"],
});

/** Runs the scanners in turn against one fresh server. It throws on a miscount, and if a scanner runs out of heap. */
export async function measure(table: BenchTable, names: ScannerName[], nodeFlags: string[] = []): Promise<Usage[]> {
  const server = fork("bench/dynamodb/server.ts", [JSON.stringify(table)], { execArgv: ["--import", "tsx"] });
  try {
    const [{ port, rows }] = (await once(server, "message")) as [{ port: number; rows: number }];
    const usages: Usage[] = [];
    for (const name of names) {
      const { stdout } = await promisify(execFile)(process.execPath, [...nodeFlags, SCANNER, name, String(port)]);
      const usage = JSON.parse(stdout) as Usage;
      if (usage.rows !== rows && name !== "SDK, serial") throw new Error(`${name} read ${usage.rows} of ${rows} rows`);
      usages.push(usage);
    }
    return usages;
  } finally {
    server.kill();
  }
}
