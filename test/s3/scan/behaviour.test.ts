import { getEventListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { createLimiter } from "aws-lazy-page";
import {
  getClientMetricsData,
  getClientMetricsDataByMetricId,
  MetricRegistry,
  metricsPlugin,
} from "aws-lazy-page/metrics";
import { listObjects, scanObjects, splitScan } from "aws-lazy-page/s3";
import { allLayouts } from "../../../dev/layouts/layouts.js";
import { startSandbox, type Sandbox } from "../../../dev/sandbox/index.js";
import { Bucket, FakeBucket, numbered, sorted } from "./fake-bucket.js";

const keysOf = async (listing: AsyncIterable<{ Key?: string }>) => {
  const keys = [];
  for await (const { Key } of listing) keys.push(Key);
  return sorted(keys);
};

describe("through a real client", () => {
  const keys = numbered(1500);
  let sandbox: Sandbox;
  beforeEach(async () => {
    sandbox = await startSandbox();
    sandbox.createBucket(Bucket, keys);
  });
  afterEach(() => sandbox.close());

  it("yields the same objects as listObjects, and files every request under its metric id", async () => {
    const client = sandbox.s3Client();
    const listed = await listObjects(client, { Bucket, FetchOwner: true }).toArray();
    const registry = new MetricRegistry();
    client.middlewareStack.use(metricsPlugin(registry));
    sandbox.clearLog();
    const scan = scanObjects(client, { Bucket, FetchOwner: true }, { pageSize: 100, ordered: true, metricId: "scan" });
    expect(await scan.toArray()).toEqual(listed);
    const pages = sandbox.requests.filter(({ params }) => params.MaxKeys === 100);
    expect(pages.length).toBeGreaterThanOrEqual(15);
    const [{ count }] = getClientMetricsDataByMetricId(registry, "scan") as any;
    expect(count).toBeGreaterThan(pages.length);
    expect(getClientMetricsData(registry).operation).toMatchObject([{ count }]);
  });

  it("sends exactly one request for a bucket of one page", async () => {
    sandbox.createBucket(Bucket, numbered(1000));
    expect(await keysOf(scanObjects(sandbox.s3Client(), { Bucket }))).toHaveLength(1000);
    expect(sandbox.requestCount).toBe(1);
  });

  it("finishes, with fewer requests at once, when the server throttles", async () => {
    sandbox.latencyMs = 10;
    sandbox.fault = ({ inFlight }) => (inFlight > 3 ? "throttle" : undefined);
    expect(await keysOf(scanObjects(sandbox.s3Client({ maxAttempts: 1 }), { Bucket }, { pageSize: 30 }))).toEqual(keys);
    const throttled = sandbox.requests.filter(({ fault }) => fault).length;
    expect(throttled).toBeGreaterThan(0);
    expect(throttled).toBeLessThan(sandbox.requestCount / 3);
  });

  it("goes on serially where StartAfter is refused", async () => {
    sandbox.fault = ({ params }) => (params.StartAfter ? { status: 501, code: "NotImplemented" } : undefined);
    expect(await keysOf(scanObjects(sandbox.s3Client(), { Bucket }, { pageSize: 200 }))).toEqual(keys);
    expect(sandbox.requests.some(({ fault }) => fault)).toBe(true);
  });

  it("aborts what is in flight when the signal fires, and leaves no listener", async () => {
    const controller = new AbortController();
    sandbox.fault = ({ index }) => (index > 1 ? "stall" : undefined);
    const scan = scanObjects(sandbox.s3Client(), { Bucket }, { pageSize: 50, signal: controller.signal }).toArray();
    while (sandbox.inFlight < 2) await sleep(5);
    controller.abort("enough");
    await expect(scan).rejects.toBe("enough");
    while (sandbox.inFlight > 0) await sleep(5);
    expect(getEventListeners(controller.signal, "abort")).toEqual([]);
  });
});

it.each([403, 500])("does without the probes that a server answers with %i", async (httpStatusCode) => {
  const onRequest = ({ MaxKeys }) => {
    if (MaxKeys === 1) throw Object.assign(new Error("No"), { $metadata: { httpStatusCode } });
  };
  const bucket = new FakeBucket(numbered(300), { onRequest });
  expect(await keysOf(scanObjects(bucket, { Bucket }, { pageSize: 20 }))).toEqual(bucket.keys);
  expect(bucket.requests.some(({ MaxKeys }) => MaxKeys === 1)).toBe(true);
});

it("is not slowed by retries that no throttling caused", async () => {
  // A scan times its consumer, so on a busy machine it would plan for fewer requests.
  const clock = jest.spyOn(performance, "now").mockReturnValue(0);
  const peakAfter = async (attempts: number) => {
    const bucket = new FakeBucket(numbered(2000), { delays: [300] });
    const send = async (command, options) => ({ ...(await bucket.send(command, options)), $metadata: { attempts } });
    await scanObjects({ send }, { Bucket }, { pageSize: 20 }).toArray();
    return bucket.peakInFlight;
  };
  const [retried, notRetried] = [await peakAfter(2), await peakAfter(1)];
  clock.mockRestore();
  expect(retried).toBe(notRetried);
  expect(retried).toBeGreaterThanOrEqual(12);
});

it("reads only a few pages ahead where it has to list serially", async () => {
  const bucket = new FakeBucket(numbered(2000));
  const objects = scanObjects(bucket, { Bucket: "fast--use1-az4--x-s3" }, { pageSize: 20 })[Symbol.asyncIterator]();
  await objects.next();
  await sleep(1);
  expect(bucket.requests).toHaveLength(5);
  await objects.return!();
});

it("writes cursors of which eight fit in one, whatever the keys and the concurrency", async () => {
  const bucket = new FakeBucket(numbered(6000).map((key) => key + '"'.repeat(1000)));
  const objects = scanObjects(bucket, { Bucket }, { pageSize: 2, concurrency: 1000 }).withCursors();
  const lengths = await objects
    .filter((_, index) => index % 400 === 0)
    .map(({ cursor }) => cursor.length)
    .take(8)
    .toArray();
  expect(Math.max(...lengths)).toBeGreaterThan(30_000);
  expect(Math.max(...lengths)).toBeLessThan(1_048_576 / 8);
});

it("splits a bucket whose first pages are empty or short", async () => {
  const bucket = new FakeBucket(numbered(5000), { pageCaps: [0, 0, 2, ...Array(500).fill(Infinity)] });
  expect(await splitScan(bucket, { Bucket }, 4)).toHaveLength(4);
});

it.each(["lopsided", "many scripts", "flat scripts"] as const)(
  "splits what is left of %s in pages of 20",
  async (name) => {
    const bucket = new FakeBucket(allLayouts[name](700), { pageCaps: [20] });
    for (const taken of [5, 40]) {
      const { cursor } = await scanObjects(bucket, { Bucket }).takePage(taken);
      const cursors = await splitScan(bucket, { Bucket }, 4, { cursor });
      const shares = await Promise.all(cursors.map((cursor) => keysOf(scanObjects(bucket, { Bucket }, { cursor }))));
      expect(shares).toHaveLength(4);
      expect(shares.flat()).toEqual(bucket.keys.slice(taken));
    }
  },
);

it("never sends StartAfter to a directory bucket", async () => {
  const bucket = new FakeBucket(numbered(100));
  const request = { Bucket: "fast--use1-az4--x-s3" };
  const [cursor, ...others] = await splitScan(bucket, request, 4);
  expect(others).toEqual([]);
  expect(await keysOf(scanObjects(bucket, request, { pageSize: 10, cursor }))).toEqual(bucket.keys);
  expect(bucket.requests.map(({ StartAfter }) => StartAfter)).toEqual(Array(10).fill(undefined));
});

it.each([
  [false, 8],
  [true, 33],
])("holds a bounded number of pages for a consumer that has stopped (ordered: %s)", async (ordered, mostPages) => {
  const bucket = new FakeBucket(numbered(20_000));
  const objects = scanObjects(bucket, { Bucket }, { pageSize: 20, concurrency: 8, ordered })[Symbol.asyncIterator]();
  for (let taken = 0; taken < 2000; taken++) await objects.next();
  await sleep(20);
  const { length } = bucket.requests;
  bucket.keys = [];
  let held = 0;
  // With the bucket gone, whatever still comes had been fetched before.
  while (!(await objects.next()).done) held++;
  expect(held).toBeGreaterThan(40);
  expect(held).toBeLessThanOrEqual((mostPages + 1) * 20);
  expect(length).toBeLessThan(400);
});

it("sends nothing before it is iterated, and nothing after a break", async () => {
  const bucket = new FakeBucket(numbered(5000), { delays: [30] });
  const scan = scanObjects(bucket, { Bucket }, { pageSize: 20 });
  await sleep(1);
  expect(bucket.requests).toEqual([]);
  await scan.take(500).toArray();
  const { length } = bucket.requests;
  await sleep(20);
  expect(bucket.requests).toHaveLength(length);
});

it("keeps within a limiter", async () => {
  const bucket = new FakeBucket(numbered(2000), { delays: [100] });
  const limiter = createLimiter({ concurrency: 3 });
  expect(await keysOf(scanObjects(bucket, { Bucket }, { pageSize: 20, limiter }))).toEqual(bucket.keys);
  expect(bucket.peakInFlight).toBe(3);
});

it("reports progress, marks only its last page done, and sends nothing from that page's cursor", async () => {
  const bucket = new FakeBucket(numbered(500));
  const onProgress = jest.fn();
  const pages = await scanObjects(bucket, { Bucket }, { pageSize: 20, onProgress }).pages().toArray();
  expect(onProgress).toHaveBeenLastCalledWith({ pages: pages.length, items: 500 });
  expect(pages.map(({ done }) => done).indexOf(true)).toBe(pages.length - 1);

  const { length } = bucket.requests;
  const { cursor } = pages.at(-1)!;
  expect(await scanObjects(bucket, { Bucket }, { cursor }).toArray()).toEqual([]);
  expect(await splitScan(bucket, { Bucket }, 3, { cursor })).toEqual([]);
  expect(bucket.requests).toHaveLength(length);
});

it("throws page-limit after maxPages, with a cursor for the rest", async () => {
  const bucket = new FakeBucket(numbered(500));
  const pages: any[] = [];
  const error = await scanObjects(bucket, { Bucket }, { pageSize: 20, maxPages: 9 })
    .pages()
    .forEach((page) => pages.push(page))
    .catch((error) => error);
  expect([error.code, pages.length]).toEqual(["page-limit", 9]);
  const rest = await keysOf(scanObjects(bucket, { Bucket }, { cursor: error.cursor }));
  expect(sorted([...pages.flatMap(({ items }) => items.map(({ Key }: any) => Key)), ...rest])).toEqual(bucket.keys);
});

it("gives up, as busy, on a server that never stops throttling, and leaves no timer", async () => {
  jest.useFakeTimers();
  try {
    const onRequest = () => {
      throw Object.assign(new Error("Please reduce your request rate."), { name: "SlowDown" });
    };
    const bucket = new FakeBucket(numbered(10), { onRequest });
    const failure = scanObjects(bucket, { Bucket })
      .toArray()
      .catch((error) => error);
    await jest.advanceTimersByTimeAsync(13_000);
    expect(await failure).toMatchObject({ code: "request-failed", category: "busy", retryable: true });
    expect(bucket.requests).toHaveLength(9);
    expect(jest.getTimerCount()).toBe(0);
  } finally {
    jest.useRealTimers();
  }
});

it("splits a bucket into roughly even shares without listing it", async () => {
  const bucket = new FakeBucket(numbered(40_000));
  const cursors = await splitScan(bucket, { Bucket }, 5);
  expect(bucket.rowsSent).toBeLessThan(2000);
  const shares = await Promise.all(cursors.map((cursor) => keysOf(scanObjects(bucket, { Bucket }, { cursor }))));
  expect(shares).toHaveLength(5);
  expect(shares.flat()).toEqual(bucket.keys);
  expect(Math.max(...shares.map((share) => share.length))).toBeLessThan(16_000);
});

describe("bad input", () => {
  const bucket = new FakeBucket([]);
  it.each<[() => unknown, RegExp]>([
    [() => scanObjects(bucket, { Bucket, Delimiter: "/" }), /Delimiter/],
    [() => scanObjects(bucket, undefined as any), /request/],
    [() => scanObjects(bucket, {} as any), /request.Bucket/],
    [() => scanObjects({} as any, { Bucket }), /client/],
    [() => scanObjects(bucket, { Bucket }, { concurrency: 0 }), /concurrency/],
    [() => scanObjects(bucket, { Bucket }, { ordered: "yes" as any }), /ordered/],
    [() => splitScan(bucket, { Bucket }, 1.5), /count/],
    [() => splitScan(bucket, { Bucket, Delimiter: "/" }, 2), /Delimiter/],
  ])("throws at the call: %#", (call, message) => {
    expect(call).toThrow(message);
  });

  it("refuses the cursor of another prefix, and of listObjects, before any request", async () => {
    const source = new FakeBucket(numbered(300));
    const [ofPrefix] = await splitScan(source, { Bucket, Prefix: "k" }, 2);
    const [ofListing] = await listObjects(source, { Bucket }, { pageSize: 5 }).pages().take(1).toArray();
    for (const cursor of [ofPrefix, ofListing!.cursor]) {
      await expect(scanObjects(bucket, { Bucket }, { cursor }).toArray()).rejects.toMatchObject({ code: "bad-cursor" });
      await expect(splitScan(bucket, { Bucket }, 2, { cursor })).rejects.toMatchObject({ code: "bad-cursor" });
    }
    expect(bucket.requests).toEqual([]);
  });
});
