// The benchmark's S3 server, in a process of its own. Arguments: layout, number of keys, latency in ms.
import { startSandbox } from "../../dev/sandbox/index.js";
import { answerS3 } from "../../dev/sandbox/s3/answer.js";
import { allLayouts, type LayoutName } from "../../dev/layouts/layouts.js";

const [layout, count, latencyMs] = process.argv.slice(2);
const sandbox = await startSandbox({ latencyMs: Number(latencyMs), logRequests: false });
const bucket = sandbox.createBucket("bench", allLayouts[layout as LayoutName](Number(count)));

// Writing a page takes 2 ms, which is latency of its own. With none asked for, each page is written once and kept.
const pages = new Map<string, { body: string | Uint8Array }>();
if (sandbox.latencyMs === 0) {
  sandbox.fault = ({ service, operation, params }) => {
    const name = JSON.stringify([operation, params]);
    if (!pages.has(name)) {
      pages.set(name, {
        body: answerS3(sandbox.buckets, { service, operation, params, body: Buffer.of() }).body ?? "",
      });
    }
    return pages.get(name);
  };
}

process.on("message", () => {
  process.send?.({ requests: sandbox.counts.ListObjectsV2 ?? sandbox.counts.ListObjects ?? 0 });
  sandbox.clearLog();
});
process.on("disconnect", () => void sandbox.close());
process.send?.({ endpoint: sandbox.endpoint, keys: bucket.index.length });
