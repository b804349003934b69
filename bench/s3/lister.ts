// Lists the benchmark's bucket once, in a process of its own, and prints what that took. Arguments: lister, endpoint.
import { setTimeout as sleep } from "node:timers/promises";
import { paginateListObjectsV2, S3Client } from "@aws-sdk/client-s3";
import { listAcross } from "aws-lazy-page";
import { listObjects, scanObjects, scanObjectVersions } from "aws-lazy-page/s3";

const [name, endpoint] = process.argv.slice(2);
const credentials = { accessKeyId: "bench-key", secretAccessKey: "bench-secret" };
const client = new S3Client({ endpoint, region: "us-east-1", credentials, forcePathStyle: true });
const request = { Bucket: "bench" };

async function count(objects: AsyncIterable<unknown>): Promise<number> {
  let keys = 0;
  for await (const object of objects) if (object) keys++;
  return keys;
}

/** The consumer stops twice for long enough that every scan fills its room. */
async function eightScans(ordered: boolean): Promise<number> {
  const sources = [..."abcdefgh"];
  let keys = 0;
  for await (const row of listAcross(sources, () => scanObjects(client, request, { ordered }), { concurrency: 8 })) {
    if (row && [1000, 100_000].includes(++keys)) await sleep(3000);
  }
  return keys;
}

const listers = {
  async "SDK paginator"(): Promise<number> {
    let keys = 0;
    for await (const page of paginateListObjectsV2({ client }, request)) keys += page.Contents?.length ?? 0;
    return keys;
  },
  listObjects: () => count(listObjects(client, request)),
  scanObjects: () => count(scanObjects(client, request)),
  "scanObjects, ordered": () => count(scanObjects(client, request, { ordered: true })),
  scanObjectVersions: () => count(scanObjectVersions(client, request)),
  "scanObjectVersions, ordered": () => count(scanObjectVersions(client, request, { ordered: true })),
  "eight scans": () => eightScans(false),
  "eight scans, ordered": () => eightScans(true),
};
export type ListerName = keyof typeof listers;

const started = performance.now();
const cpuBefore = process.cpuUsage();
const keys = await listers[name as ListerName]();
const seconds = (performance.now() - started) / 1000;
const { user, system } = process.cpuUsage(cpuBefore);
client.destroy();
console.log(
  JSON.stringify({ keys, seconds, cpuSeconds: (user + system) / 1e6, peakMb: process.resourceUsage().maxRSS / 1024 }),
);
