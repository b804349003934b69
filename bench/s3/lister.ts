// Lists the benchmark's bucket once, in a process of its own, and prints what that took. Arguments: lister, endpoint.
import { setTimeout as sleep } from "node:timers/promises";
import { paginateListObjectsV2, S3Client } from "@aws-sdk/client-s3";
import * as library from "aws-lazy-page/s3";

// A namespace, because an older release that is measured beside this one may lack some of them.
const { listObjects, scanObjects, scanObjectVersions } = library;

const [name, endpoint] = process.argv.slice(2);
const credentials = { accessKeyId: "bench-key", secretAccessKey: "bench-secret" };
const client = new S3Client({ endpoint, region: "us-east-1", credentials, forcePathStyle: true });
const request = { Bucket: "bench" };

async function count(objects: AsyncIterable<unknown>, pauseEvery = Infinity): Promise<number> {
  let keys = 0;
  for await (const object of objects) if (object && ++keys % pauseEvery === 0) await sleep(15);
  return keys;
}

const listers = {
  async "SDK paginator"(): Promise<number> {
    let keys = 0;
    for await (const page of paginateListObjectsV2({ client }, request)) keys += page.Contents?.length ?? 0;
    return keys;
  },
  listObjects: () => count(listObjects(client, request)),
  "listObjects, fastDecode: false": () => count(listObjects(client, request, { fastDecode: false })),
  scanObjects: () => count(scanObjects(client, request)),
  "scanObjects, ordered": () => count(scanObjects(client, request, { ordered: true })),
  "scanObjects, hedge: false": () => count(scanObjects(client, request, { hedge: false })),
  scanObjectVersions: () => count(scanObjectVersions(client, request)),
  "scanObjects, slow consumer": () => count(scanObjects(client, request), 1000),
  "scanObjects, ordered, slow consumer": () => count(scanObjects(client, request, { ordered: true }), 1000),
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
