// The benchmark's S3 server, in a process of its own. Its argument is a `BenchBucket`, in JSON.
import { startSandbox } from "../../dev/sandbox/index.js";
import { answerS3 } from "../../dev/sandbox/s3/answer.js";
import { allLayouts, seeded, type LayoutName } from "../../dev/layouts/layouts.js";

export interface BenchBucket {
  layout: LayoutName;
  /** Objects or, if it is versioned, versions and delete markers. */
  rows: number;
  latencyMs: number;
  versioned?: boolean;
}

const { layout, rows, latencyMs, versioned } = JSON.parse(process.argv[2]!) as BenchBucket;
const sandbox = await startSandbox({ latencyMs, logRequests: false });

/** Half as many keys as rows. The other rows fall on keys at random, and one in four is a delete marker. */
function fillWithVersions(): number {
  const keys = allLayouts[layout](rows / 2);
  const bucket = sandbox.createBucket("bench", keys, { versioned: true });
  const random = seeded(1);
  for (let row = bucket.index.length; row < rows; row++) {
    const key = keys[random(keys.length)]!;
    if (row % 4 === 0) bucket.delete(key);
    else bucket.put(key);
  }
  return rows;
}

const keys = versioned ? fillWithVersions() : sandbox.createBucket("bench", allLayouts[layout](rows)).index.length;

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

const draw = seeded(2);
process.on("message", ({ hasFaults }: { hasFaults: boolean }) => {
  if (latencyMs > 0) sandbox.fault = hasFaults ? () => (["reset", "stall"] as const)[draw(100)] : undefined;
  process.send?.({ requests: sandbox.requestCount });
  sandbox.clearLog();
});
process.on("disconnect", () => void sandbox.close());
process.send?.({ endpoint: sandbox.endpoint, keys });
