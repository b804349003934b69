// Does one job on the benchmark's bucket, in a process of its own, and prints what that took.
// Arguments: the bundled recipes, the job's name, the endpoint.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { S3Client } from "@aws-sdk/client-s3";

type Recipes = typeof import("../../recipes/diff-buckets.js") &
  typeof import("../../recipes/empty-bucket.js") &
  typeof import("../../recipes/export-inventory.js");

export interface Usage {
  rows: number;
  seconds: number;
  cpuSeconds: number;
}

const [bundle, name, endpoint] = process.argv.slice(2);
const { diffBuckets, emptyBucket, exportInventory } = (await import(pathToFileURL(bundle!).href)) as Recipes;
const credentials = { accessKeyId: "bench-key", secretAccessKey: "bench-secret" };
const s3 = new S3Client({ endpoint, region: "us-east-1", credentials, forcePathStyle: true });
const Bucket = "bench";
const folder = mkdtempSync(join(tmpdir(), "bench-"));

/** Each resolves with the rows that it dealt with. */
const jobs = {
  "empty-bucket": async () => (await emptyBucket(s3, { Bucket, dryRun: false })).deleted,
  async "diff-buckets"() {
    let rows = 0;
    const left = { Bucket, onProgress: ({ items }: { items: number }) => (rows = items) };
    for await (const { name } of diffBuckets(s3, left, { Bucket })) throw new Error(`${name} differs from itself`);
    return rows;
  },
  "export-inventory": () => exportInventory(s3, { Bucket, file: join(folder, "inventory.csv") }),
};
export type JobName = keyof typeof jobs;

try {
  const started = performance.now();
  const cpuBefore = process.cpuUsage();
  const rows = await jobs[name as JobName]();
  const { user, system } = process.cpuUsage(cpuBefore);
  const usage: Usage = { rows, seconds: (performance.now() - started) / 1000, cpuSeconds: (user + system) / 1e6 };
  console.log(JSON.stringify(usage));
} finally {
  s3.destroy();
  rmSync(folder, { recursive: true });
}
