import fc from "fast-check";
import { createLimiter } from "aws-lazy-page";
import { scanObjects, scanObjectVersions } from "aws-lazy-page/s3";
import { Bucket, FakeBucket, numbered, sorted } from "./fake-bucket.js";
import { FakeVersions, labelOf } from "./fake-versions.js";

beforeEach(() => jest.useFakeTimers({ doNotFake: ["nextTick", "setImmediate"] }));
afterEach(() => jest.useRealTimers());

/** Puts a wait before each of a bucket's answers. */
function delayed(bucket: FakeBucket | FakeVersions, latencyOf: (index: number) => number) {
  const server = { sent: [] as any[], aborted: [] as number[], inFlight: 0, peak: 0, send };
  async function send(command: any, options: any) {
    const index = server.sent.push(command.input) - 1;
    server.peak = Math.max(server.peak, ++server.inFlight);
    await new Promise<void>((resolve) => {
      const end = () => {
        server.inFlight--;
        clearTimeout(timer);
        options.abortSignal.removeEventListener("abort", abort);
        resolve();
      };
      const abort = () => (server.aborted.push(index), end());
      const timer = setTimeout(end, latencyOf(index));
      options.abortSignal.addEventListener("abort", abort);
    });
    return bucket.send(command, options);
  }
  return server;
}

/** The rows of a scan, and how long it took. */
async function run(listing: any) {
  const started = Date.now();
  let outcome: { rows: any[]; time: number } | undefined;
  let isRunning = true;
  const result = listing
    .toArray()
    .then((rows: any[]) => (outcome = { rows, time: Date.now() - started }))
    .finally(() => (isRunning = false));
  result.catch(() => undefined);
  while (isRunning) {
    if (Date.now() - started > 300_000) throw new Error("The scan hangs");
    await jest.advanceTimersByTimeAsync(50);
  }
  await result;
  expect(jest.getTimerCount()).toBe(0);
  return outcome!;
}

const keys = numbered(3000);
const pageSize = 10;
const oneInAHundred = (index: number) => (index % 100 === 50 ? 5000 : 100);
const countRepeats = (inputs: any[]) => inputs.length - new Set(inputs.map((input) => JSON.stringify(input))).size;

it("does not wait for stragglers, and aborts them", async () => {
  const server = delayed(new FakeBucket(keys), oneInAHundred);
  const { rows, time } = await run(scanObjects(server, { Bucket }, { pageSize }));
  expect(sorted(rows.map(({ Key }) => Key))).toEqual(keys);
  expect(time).toBeLessThan(5000);
  expect(server.aborted).toEqual(expect.arrayContaining([50, 150, 250]));
  expect(server.inFlight).toBe(0);
});

it.each([
  ["its first request", [0]],
  ["a request and the next two, its hedges", [0, 1, 2]],
  ["a request and more hedges than their share allows", [0, 1, 2, 3, 4]],
])("gets past %s, which never answer", async (_, stalled) => {
  const server = delayed(new FakeBucket(numbered(30)), (index) => (stalled.includes(index) ? 1e9 : 100));
  const { rows } = await run(scanObjects(server, { Bucket }, { pageSize }));
  expect(sorted(rows.map(({ Key }) => Key))).toEqual(numbered(30));
  expect(server.aborted).toEqual(expect.arrayContaining(stalled));
});

it("gets past a stall that follows throttling, once the server has been calm for a while", async () => {
  const onRequest = (_: unknown, index: number) => {
    if (index === 0) throw Object.assign(new Error("Reduce your request rate"), { name: "SlowDown" });
  };
  const server = delayed(new FakeBucket(numbered(300), { onRequest }), (index) => (index === 12 ? 1e9 : 100));
  const { rows } = await run(scanObjects(server, { Bucket }, { pageSize }));
  expect(rows).toHaveLength(300);
  expect(server.aborted).toContain(12);
});

it("gets past a stall after earlier hedges have used up their share", async () => {
  // The first request is hedged three times. The third hedge is answered, and the request after it stalls.
  const server = delayed(new FakeBucket(numbered(100)), (index) => ([0, 1, 2, 4].includes(index) ? 1e9 : 100));
  const { rows } = await run(scanObjects(server, { Bucket }, { pageSize }));
  expect(sorted(rows.map(({ Key }) => Key))).toEqual(numbered(100));
  expect(server.aborted).toContain(4);
});

it("gets past a stall in the one slot that throttling has left", async () => {
  const onRequest = (_: unknown, index: number) => {
    if (index < 3) throw Object.assign(new Error("Reduce your request rate"), { name: "SlowDown" });
  };
  const server = delayed(new FakeBucket(numbered(300), { onRequest }), (index) => (index === 3 ? 1e9 : 100));
  const { rows } = await run(scanObjects(server, { Bucket }, { pageSize }));
  expect(rows).toHaveLength(300);
  expect(server.aborted).toContain(3);
});

it.each([
  ["is reset", { code: "ECONNRESET" }],
  ["is throttled", { name: "SlowDown" }],
])("throws, with a cursor, where a request has stalled and each hedge %s", async (_, fields) => {
  const onRequest = () => {
    throw Object.assign(new Error("The hedge failed"), fields);
  };
  const server = delayed(new FakeBucket(numbered(30), { onRequest }), (index) => (index === 0 ? 1e9 : 100));
  await expect(run(scanObjects(server, { Bucket }, { pageSize }))).rejects.toMatchObject({
    code: "request-failed",
    retryable: true,
    cursor: expect.any(String),
  });
  expect(server.aborted).toContain(0);
});

it("waits for a slow request whose hedge has failed", async () => {
  const onRequest = (_: unknown, index: number) => {
    if (index === 0) throw Object.assign(new Error("The hedge failed"), { code: "ECONNRESET" });
  };
  const server = delayed(new FakeBucket(numbered(5), { onRequest }), (index) => (index === 0 ? 3000 : 100));
  const { rows } = await run(scanObjects(server, { Bucket }, { pageSize }));
  expect([rows.length, server.sent.length]).toEqual([5, 2]);
});

it("sends no request twice under hedge: false", async () => {
  const server = delayed(new FakeBucket(keys), oneInAHundred);
  const { time } = await run(scanObjects(server, { Bucket }, { pageSize, hedge: false }));
  expect(time).toBeGreaterThan(5000);
  expect(countRepeats(server.sent)).toBe(0);
});

it("adds at most 5% to its requests, however many straggle", async () => {
  const server = delayed(new FakeBucket(keys), (index) => (index % 12 === 11 ? 3000 : 100));
  await run(scanObjects(server, { Bucket }, { pageSize }));
  const hedges = countRepeats(server.sent);
  expect(hedges).toBeGreaterThan(5);
  expect(hedges).toBeLessThanOrEqual((server.sent.length - hedges) * 0.05);
});

it.each([
  ["concurrency", () => ({ concurrency: 4 })],
  ["a limiter", () => ({ limiter: createLimiter({ concurrency: 4 }) })],
])("hedges within %s", async (_, options) => {
  const server = delayed(new FakeBucket(keys), oneInAHundred);
  await run(scanObjects(server, { Bucket }, { pageSize, ...options() }));
  expect(server.aborted).toContain(50);
  expect(server.peak).toBe(4);
});

it("sends no hedge that had to wait for its straggler's own slot", async () => {
  const server = delayed(new FakeBucket(numbered(700)), oneInAHundred);
  await run(scanObjects(server, { Bucket }, { pageSize, concurrency: 1 }));
  expect(server.sent).toHaveLength(70);
});

it("sends no hedge while the server throttles", async () => {
  const onRequest = (_: unknown, index: number) => {
    if (index % 15 === 14) throw Object.assign(new Error("Reduce your request rate"), { name: "SlowDown" });
  };
  const server = delayed(new FakeBucket(keys, { onRequest }), oneInAHundred);
  const { rows } = await run(scanObjects(server, { Bucket }, { pageSize }));
  expect(rows).toHaveLength(keys.length);
  expect(server.aborted.filter((index) => index % 100 === 50)).toEqual([]);
});

it("never doubles or drops a row, whichever request answers first", async () => {
  const latencies = fc.infiniteStream(fc.noBias(fc.integer({ min: 0, max: 1500 })));
  let losers = 0;
  const isExact = fc.asyncProperty(latencies, fc.boolean(), fc.boolean(), async (draws, versions, ordered) => {
    const histories = numbered(200).map((key, index) => ({ key, versions: 1 + (index % 7), markers: 0x33 }));
    const bucket = versions ? new FakeVersions(histories) : new FakeBucket(numbered(800));
    // Stragglers end at about the time that their hedges do, so either may win.
    const server = delayed(bucket, () => (draws.next().value < 100 ? 200 + (draws.next().value % 200) : 100));
    const scan: any = versions ? scanObjectVersions : scanObjects;
    const { rows } = await run(scan(server, { Bucket }, { pageSize, ordered, concurrency: 12 }));
    const wanted = bucket instanceof FakeVersions ? bucket.labels : bucket.keys.map((Key) => labelOf({ Key }));
    expect(rows.map(labelOf).sort()).toEqual(wanted.sort());
    losers += server.aborted.length;
  });
  await fc.assert(isExact, { seed: 31, numRuns: 12 });
  expect(losers).toBeGreaterThan(12);
});
