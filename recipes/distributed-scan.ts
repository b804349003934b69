// Counts a bucket's objects and bytes on many machines, as BullMQ jobs on Redis or Valkey. Any process may die.
//   distributedScan(s3, { connection }).work();                          on each worker
//   await distributedScan(s3, { connection }).run({ Bucket });           once, anywhere
// IAM permissions: s3:ListBucket or, with `versions`, s3:ListBucketVersions, for the workers.
import { createHash, randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { S3Client } from "@aws-sdk/client-s3";
import type { Listing } from "aws-lazy-page";
import { MetricRegistry, metricsPlugin, type MetricSnapshot } from "aws-lazy-page/metrics";
import { scanObjects, scanObjectVersions, splitScan } from "aws-lazy-page/s3";
import { Queue, Worker, type ConnectionOptions, type Job } from "bullmq";

interface Options {
  connection: ConnectionOptions;
  queueName?: string;
  /** How often a worker saves its place and looks for idle workers, 5 s by default. */
  checkpointMs?: number;
  /** How long a silent worker keeps its job, 30 s by default. */
  lockMs?: number;
}

interface Request {
  Bucket: string;
  Prefix?: string;
  /** Counts every version and delete marker as an object, and not only the current ones. */
  versions?: boolean;
}

interface Totals {
  objects: number;
  bytes: number;
}

/** A job's data. The totals are those of the keys before the cursor, and the two are always saved together. */
interface Part extends Totals {
  request: Request;
  cursor: string | undefined;
  metrics?: MetricSnapshot;
}

/** A job's result: what it counted, and the jobs for what it left. BullMQ accepts one result for a job, whole. */
interface Outcome extends Totals {
  metrics: MetricSnapshot;
  rest: { id: string; cursor: string }[];
}

interface Scan {
  /** Starts a worker. Give each its own client. Closing it waits for its job. */
  work(): { close(): Promise<void> };
  /** Hands out the jobs and adds up their results. If it fails or dies, the same request picks up where it was. */
  run(request: Request, onProgress?: (totals: Totals) => void): Promise<Totals & { registry: MetricRegistry }>;
}

/** The two halves of a scan, which meet on one queue. */
export function distributedScan(s3: S3Client, options: Options): Scan {
  return { work: () => work(s3, options), run: (request, onProgress) => run(request, options, onProgress) };
}

function openQueue({ connection, queueName = "s3-scan" }: Options): Queue<Part, Outcome> {
  const defaultJobOptions = { attempts: 5, backoff: { type: "exponential", delay: 200 } };
  return new Queue(queueName, { connection, defaultJobOptions });
}

function scan(
  s3: S3Client,
  { versions, ...request }: Request,
  cursor: string | undefined,
): Listing<{ Key?: string; Size?: number }> {
  return versions ? scanObjectVersions(s3, request, { cursor }) : scanObjects(s3, request, { cursor });
}

function work(s3: S3Client, options: Options): ReturnType<Scan["work"]> {
  const { connection, checkpointMs = 5000, lockMs = 30_000 } = options;
  const queue = openQueue(options);
  const registry = new MetricRegistry();
  s3.middlewareStack.use(metricsPlugin(registry));

  /** Cursors for this worker and each idle one, or none if there is nobody or nothing to share. */
  async function share({ versions, ...request }: Request, cursor: string | undefined): Promise<string[]> {
    const idle = (await queue.getWorkersCount()) - (await queue.getJobCountByTypes("active", "waiting"));
    const cursors = idle > 0 ? await splitScan(s3, request, idle + 1, { cursor, versions }) : [];
    return cursors.length > 1 ? cursors : [];
  }

  async function scanPart(job: Job<Part, Outcome>): Promise<Outcome> {
    const { request, cursor: start, metrics } = job.data;
    let { objects, bytes } = job.data;
    registry.reset();
    if (metrics) registry.merge(metrics);

    let rest = start ? [] : await share(request, start);
    let savedAt = Date.now();
    const pages = rest.length > 0 ? [] : scan(s3, request, start).pages();
    for await (const { items, cursor } of pages) {
      objects += items.length;
      for (const { Size = 0 } of items) bytes += Size;
      if (Date.now() - savedAt < checkpointMs) continue;

      await job.updateData({ request, cursor, objects, bytes, metrics: registry.snapshot() });
      // The rest leaves in the result. Queued from here, it would be counted twice if this worker then died.
      rest = await share(request, cursor);
      if (rest.length > 0) break;
      savedAt = Date.now();
    }
    return { objects, bytes, metrics: registry.snapshot(), rest: rest.map((cursor) => ({ id: randomUUID(), cursor })) };
  }

  const locks = { lockDuration: lockMs, stalledInterval: lockMs, maxStalledCount: 10 };
  const worker = new Worker(queue.name, scanPart, { connection, ...locks });
  return { close: () => worker.close().finally(() => queue.close()) };
}

async function run(request: Request, options: Options, onProgress?: (totals: Totals) => void): ReturnType<Scan["run"]> {
  const queue = openQueue(options);
  const total = { objects: 0, bytes: 0, registry: new MetricRegistry() };
  const [pending, finished] = [new Set<string>(), new Set<string>()];

  // Adding an id that the queue already has does nothing, so a second run walks through the first one's jobs.
  async function add(jobId: string, cursor?: string): Promise<void> {
    const job = await queue.add("part", { request, cursor, objects: 0, bytes: 0 }, { jobId });
    if (await job.isFailed()) await job.retry("failed", { resetAttemptsMade: true });
    pending.add(jobId);
  }

  try {
    await add(`scan-${createHash("sha256").update(JSON.stringify(request)).digest("hex")}`);
    while (pending.size > 0) {
      await sleep(200);
      const underWay = { objects: 0, bytes: 0 };
      for (const id of pending) {
        const job = await queue.getJob(id);
        if (!job) throw new Error(`Job ${id} was removed from the queue`);
        if (job.finishedOn && !job.returnvalue) throw new Error(`Job ${id} failed: ${job.failedReason}`);
        if (!job.returnvalue) {
          addTo(underWay, job.data);
          continue;
        }
        addTo(total, job.returnvalue);
        total.registry.merge(job.returnvalue.metrics);
        for (const part of job.returnvalue.rest) await add(part.id, part.cursor);
        pending.delete(id);
        finished.add(id);
      }
      onProgress?.(addTo(underWay, total));
    }
    // The first job goes first, so that the next scan of this bucket starts afresh.
    for (const id of finished) await queue.remove(id);
    return total;
  } finally {
    await queue.close();
  }
}

function addTo(totals: Totals, { objects, bytes }: Totals): Totals {
  totals.objects += objects;
  totals.bytes += bytes;
  return totals;
}
