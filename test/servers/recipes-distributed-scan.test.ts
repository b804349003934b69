import { fork, type ChildProcess } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { getClientMetricsDataByOperation, type MetricRegistry } from "aws-lazy-page/metrics";
import { Queue } from "bullmq";
import { distributedScan } from "../../recipes/distributed-scan.js";
import { DENIED, numbered } from "../recipes/helpers.js";
import { sandboxConfig, startSandbox, type Sandbox, type SandboxRequest } from "../../dev/sandbox/index.js";
import { failure, MeteredTable } from "../../dev/dynamodb/metered-table.js";
import { serve } from "../../dev/dynamodb/serve.js";
import { configFor, fillBucket, s3On, valkeyPort } from "./clients.js";

const Bucket = "data";
const PAGE = 50;
let sandbox: Sandbox;
let options: Parameters<typeof distributedScan>[1];
let queue: Queue;
const children: ChildProcess[] = [];
const workers: { close(): Promise<void> }[] = [];

beforeEach(async () => {
  sandbox = await startSandbox({ latencyMs: 15 });
  const connection = { host: "127.0.0.1", port: valkeyPort() };
  options = { connection, queueName: randomUUID(), checkpointMs: 200, lockMs: 2000 };
  queue = new Queue(options.queueName!, { connection });
});
afterEach(async () => {
  for (const child of children.splice(0)) child.kill("SIGKILL");
  await Promise.all([...workers.splice(0), queue].map((each) => each.close()));
  await sandbox.close();
});

/** Small pages make a bucket of many requests out of few keys. */
function fill(count: number) {
  const keys = numbered(count, (n, i) => `${["logs", "é", "😀", "z"][i % 4]}/${n}`);
  const bucket = sandbox.createBucket(Bucket, keys, { quirks: { shortPages: PAGE } });
  return { objects: count, bytes: keys.reduce((sum, key) => sum + bucket.versions(key)[0].size, 0) };
}

async function until(condition: () => unknown): Promise<void> {
  for (const deadline = Date.now() + 30_000; !(await condition()); await sleep(10)) {
    if (Date.now() > deadline) throw new Error(`Never came true: ${condition}`);
  }
}

const workerOf = ({ headers }: SandboxRequest) => Number(/Credential=worker(\d)/.exec(headers.authorization!)?.[1]);
const callsIn = (registry: MetricRegistry) => getClientMetricsDataByOperation(registry, "S3", "ListObjectsV2")[0].count;
const scan = (onProgress?: (totals: { objects: number }) => void) =>
  distributedScan(sandbox.s3Client(), options).run({ Bucket }, onProgress);

function settingsOf(worker: number) {
  return { ...sandboxConfig(sandbox.endpoint), credentials: { accessKeyId: `worker${worker}`, secretAccessKey: "x" } };
}

const startWorker = (worker: number) =>
  workers.push(distributedScan(sandbox.s3Client(settingsOf(worker)), options).work());

async function startProcesses({ silent = false } = {}): Promise<void> {
  for (const worker of [0, 1, 2]) {
    const order = JSON.stringify({ settings: settingsOf(worker), options });
    children.push(
      fork(join(__dirname, "../recipes/scan-worker.ts"), [order], { execArgv: ["--import", "tsx"], silent }),
    );
  }
  await until(async () => (await queue.getWorkersCount()) === 3);
}

/** Once half of the bucket's pages have been asked for, signals the worker that is waiting for the next one. */
function signalHalfWay(objects: number, signal: NodeJS.Signals): Promise<ChildProcess> {
  let pages = 0;
  return new Promise((resolve) => {
    sandbox.fault = (request) => {
      const isProbe = (request.params.MaxKeys ?? PAGE) < PAGE;
      if (isProbe || ++pages !== objects / PAGE / 2) return undefined;
      children[workerOf(request)].kill(signal);
      resolve(children[workerOf(request)]);
    };
  });
}

test("three worker processes, one killed half way, give exact totals and merged timers", async () => {
  const expected = fill(30_000);
  await startProcesses();
  const killed = signalHalfWay(expected.objects, "SIGKILL");
  const progress: number[] = [];
  const result = scan(({ objects }) => progress.push(objects));
  expect(await once(await killed, "exit")).toEqual([null, "SIGKILL"]);

  const { registry, ...totals } = await result;
  expect(totals).toEqual(expected);
  expect(progress.some((objects) => objects > 0 && objects < expected.objects)).toBe(true);
  const sent = [0, 1, 2].map((worker) => sandbox.requests.filter((request) => workerOf(request) === worker).length);
  expect(Math.min(...sent)).toBeGreaterThan(0);
  // Every page that was counted is in the timers, which is more than any one worker sent.
  expect(callsIn(registry)).toBeGreaterThanOrEqual(expected.objects / PAGE);
  expect(callsIn(registry)).toBeGreaterThan(Math.max(...sent));
  expect(Object.values(await queue.getJobCounts()).every((count) => count === 0)).toBe(true);
});

test("a worker that comes back after its job was given to another is not counted twice", async () => {
  const expected = fill(10_000);
  // BullMQ logs the lost lock.
  await startProcesses({ silent: true });
  const stopped = signalHalfWay(expected.objects, "SIGSTOP");
  let done = false;
  const result = scan().finally(() => (done = true));
  const sleeper = await stopped;
  await until(async () => done || (await queue.getJobs()).some((job) => job?.stalledCounter > 0));
  sleeper.kill("SIGCONT");
  expect(await result).toMatchObject(expected);
});

test("a worker shares what it has left with one that turns up idle", async () => {
  const expected = fill(15_000);
  options.checkpointMs = 50;
  sandbox.fault = ({ index }) => void (index === 1 && startWorker(1));
  startWorker(0);
  const result = scan();
  expect(await result).toMatchObject(expected);
  expect(new Set(sandbox.requests.map(workerOf))).toEqual(new Set([0, 1]));
});

test("a job that keeps failing fails the run, the next run picks it up, and the one after starts afresh", async () => {
  const expected = fill(5000);
  options.checkpointMs = 0;
  startWorker(0);
  sandbox.fault = ({ index }) => (index > 30 ? DENIED : undefined);
  await expect(scan()).rejects.toThrow(/failed: .*AccessDenied/);

  // The job has all its attempts again, so one more failure does not end it.
  let isRetried = false;
  sandbox.fault = () => (isRetried ? undefined : DENIED);
  const retried = until(async () => (await queue.getDelayedCount()) > 0).then(() => (isRetried = true));
  sandbox.clearLog();
  expect(await scan()).toMatchObject(expected);
  await retried;
  expect(sandbox.requests.every(({ params }) => params.StartAfter || params.ContinuationToken)).toBe(true);

  const onePage = fill(3);
  const { registry, ...totals } = await scan();
  expect([totals, callsIn(registry)]).toEqual([onePage, 1]);
});

test("counts versions and delete markers across workers", async () => {
  const keys = numbered(5000);
  const bucket = sandbox.createBucket(Bucket, keys, { versioned: true, quirks: { shortPages: PAGE } });
  for (let i = 0; i < 300; i++) bucket.put(keys[2500]);
  for (const key of keys.slice(0, 200)) bucket.delete(key);
  const versions = keys.flatMap((key) => bucket.versions(key)).filter(({ deleteMarker }) => !deleteMarker);
  [0, 1].forEach(startWorker);
  await until(async () => (await queue.getWorkersCount()) === 2);
  const result = await distributedScan(sandbox.s3Client(), options).run({ Bucket, versions: true });
  expect(result).toMatchObject({ objects: 5500, bytes: versions.reduce((sum, { size }) => sum + size, 0) });
  expect(new Set(sandbox.requests.map(workerOf))).toEqual(new Set([0, 1]));
});

test.each(["moto", "minio"] as const)("counts a prefix on %s", async (server) => {
  const Bucket = await fillBucket(s3On(server), [...numbered(60, (n) => `in/${n}`), "out"]);
  workers.push(...[0, 1].map(() => distributedScan(s3On(server), options).work()));
  await until(async () => (await queue.getWorkersCount()) === 2);
  const result = await distributedScan(s3On(server), options).run({ Bucket, Prefix: "in/" });
  expect(result).toMatchObject({ objects: 60, bytes: 60 * "in/00000".length });
});

test("workers share a table's segments, and a job that fails goes on from its last save", async () => {
  const table = new MeteredTable([{ text: { S: "x".repeat(4000) } }], 3001);
  let scans = 0;
  const server = await serve((operation, request) =>
    request.ExclusiveStartKey && ++scans === 3 ? failure("AccessDeniedException") : table.answer(operation, request),
  );
  const clients = [0, 1, 2].map(() => new DynamoDBClient(configFor(server.port)));
  const working = new Set<number>();
  try {
    options.checkpointMs = 0;
    for (const [worker, client] of clients.entries()) {
      client.middlewareStack.add((next) => (args) => (working.add(worker), next(args)));
      workers.push(distributedScan(client, options).work());
    }
    await until(async () => (await queue.getWorkersCount()) === 3);
    const request = { TableName: "table", readUnits: 500, segments: 6 };
    const { objects, registry } = await distributedScan(clients[0], options).run(request);
    expect([objects, working.size, scans > 3]).toEqual([3001, 3, true]);
    expect(getClientMetricsDataByOperation(registry, "DynamoDB", "Scan")[0].count).toBeGreaterThanOrEqual(
      table.charges.length,
    );
  } finally {
    for (const client of clients) client.destroy();
    server.close();
  }
});
