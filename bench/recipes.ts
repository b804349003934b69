// Whole S3 jobs, alone or beside the same recipes of another checkout.
// Run: [BASELINE=../other-checkout] npm run bench -- recipes [--quick]
import { execFile, fork } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { build } from "esbuild";
import { figure, printRow, printTable, quick } from "./figures.js";
import type { JobName, Usage } from "./recipes/job.js";
import type { BenchBucket } from "./s3/server.js";

const ROWS = quick ? 10_000 : 200_000;
const LATENCY_MS = 100;
const ROUNDS = quick ? 1 : 3;
const WORK: [job: JobName, versioned: boolean][] = [
  ["empty-bucket", false],
  ["empty-bucket", true],
  ["diff-buckets", false],
  ["export-inventory", false],
];

const against = process.env.BASELINE;

// Under node_modules, so that every bundle finds the same SDK.
mkdirSync("node_modules/.cache", { recursive: true });
const folder = resolve(mkdtempSync("node_modules/.cache/bench-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));

/** Bundled first, because a TypeScript loader would add its own time. A checkout's tsconfig.json leads to its own src/. */
async function bundle(name: string, checkout: string, files: string[]): Promise<string> {
  const outfile = join(folder, `${name}.mjs`);
  await build({
    stdin: { contents: files.map((file) => `export * from "./${file}.ts";`).join("\n"), resolveDir: resolve(checkout) },
    outfile,
    bundle: true,
    format: "esm",
    platform: "node",
    // The package says that it has no side effects, which is not so for the job's script.
    ignoreAnnotations: true,
    external: ["@aws-sdk/*"],
    tsconfig: join(checkout, "tsconfig.json"),
  });
  return outfile;
}

const recipeFiles = [...new Set(WORK.map(([job]) => `recipes/${job}`))];
const runner = await bundle("job", ".", ["bench/recipes/job"]);
const current = await bundle("current", ".", recipeFiles);
const baseline = typeof against === "string" ? await bundle("baseline", against, recipeFiles) : undefined;

/** One run on a fresh server. It throws on a miscount. */
async function measure(recipes: string, job: JobName, versioned: boolean): Promise<Usage & { requests: number }> {
  const bucket: BenchBucket = { layout: "uuids", rows: ROWS, latencyMs: LATENCY_MS, versioned };
  const server = fork("bench/s3/server.ts", [JSON.stringify(bucket)], { execArgv: ["--import", "tsx"] });
  try {
    const [{ endpoint }] = (await once(server, "message")) as [{ endpoint: string }];
    const { stdout } = await promisify(execFile)(process.execPath, [runner, recipes, job, endpoint]);
    const usage = JSON.parse(stdout) as Usage;
    if (usage.rows !== ROWS) throw new Error(`${job} dealt with ${usage.rows} of ${ROWS} rows`);
    server.send("count");
    const [{ requests }] = (await once(server, "message")) as [{ requests: number }];
    return { ...usage, requests };
  } finally {
    server.kill();
  }
}

const columns = ["recipe", "seconds", "baseline s", "× baseline", "requests", "baseline requests", "CPU µs a row"];
printTable(`${figure(ROWS)} rows, ${LATENCY_MS} ms a request, as medians of ${ROUNDS}`, columns);
for (const [job, versioned] of WORK) {
  // A serial recipe's time is nearly all waiting, so one run of it is steady.
  const before = baseline === undefined ? { seconds: NaN, requests: NaN } : await measure(baseline, job, versioned);
  const runs = [];
  for (let round = 0; round < ROUNDS; round++) runs.push(await measure(current, job, versioned));
  const { seconds, cpuSeconds, requests } = runs.toSorted((a, b) => a.seconds - b.seconds)[ROUNDS >> 1]!;
  const times = [seconds, before.seconds, before.seconds / seconds].map((value) => figure(value, 1));
  const costs = [figure(requests), figure(before.requests), figure((cpuSeconds / ROWS) * 1e6, 1)];
  printRow([versioned ? `${job}, with versions` : job, ...times, ...costs]);
}
