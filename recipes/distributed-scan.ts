// Counts a bucket's objects and bytes, or a table's rows, on many machines, as BullMQ jobs on Redis or Valkey.
// Any process may die.
//   distributedScan(s3, { connection }).work();                          on each worker
//   await distributedScan(s3, { connection }).run({ Bucket });           once, anywhere
//   await distributedScan(dynamodb, { connection }).run({ TableName, readUnits: 500 });
// IAM permissions, for the workers: s3:ListBucket or, with `versions`, s3:ListBucketVersions; for a table,
// dynamodb:DescribeTable and dynamodb:Scan.
import { createHash, randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { ScanCommand, type DynamoDBClient } from "@aws-sdk/client-dynamodb";
import type { S3Client } from "@aws-sdk/client-s3";
import type { Listing } from "aws-lazy-page";
import { scanTable } from "aws-lazy-page/dynamodb";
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

interface BucketRequest {
  Bucket: string;
  Prefix?: string;
  /** Counts every version and delete marker as an object, and not only the current ones. */
  versions?: boolean;
}

interface TableRequest {
  TableName: string;
  IndexName?: string;
  /** The read capacity units a second that each worker may use. */
  readUnits: number;
  /** One job each, 64 by default. A segment cannot be split, so make several times as many as there are workers. */
  segments?: number;
}

type Request = BucketRequest | TableRequest;
type Client = S3Client | DynamoDBClient;

/** A table's rows count as objects, of no bytes. */
interface Totals {
  objects: number;
  bytes: number;
}

/** What one job reads: all that follows the cursor, in the bucket or in one segment of the table. */
interface Share {
  cursor?: string | undefined;
  Segment?: number | undefined;
}

/** A job's data. The totals are those of the keys before the cursor, and the two are always saved together. */
interface Part extends Share, Totals {
  request: Request;
  metrics?: MetricSnapshot;
}

/** A job's result: what it counted, and the jobs for what it left. BullMQ accepts one result for a job, whole. */
interface Outcome extends Totals {
  metrics: MetricSnapshot;
  rest: (Share & { id: string })[];
}

interface Scan<Asked> {
  /** Starts a worker. Give each its own client. Closing it waits for its job. */
  work(): { close(): Promise<void> };
  /** Hands out the jobs and adds up their results. If it fails or dies, the same request picks up where it was. */
  run(request: Asked, onProgress?: (totals: Totals) => void): Promise<Totals & { registry: MetricRegistry }>;
}

const SEGMENTS = 64;

/** The two halves of a scan, which meet on one queue. */
export function distributedScan(s3: S3Client, options: Options): Scan<BucketRequest>;
export function distributedScan(dynamodb: DynamoDBClient, options: Options): Scan<TableRequest>;
export function distributedScan(client: Client, given: Options): Scan<Request> {
  // Each service has a queue of its own, so that no worker takes a job that its client cannot do.
  const options = { ...given, queueName: given.queueName ?? `${client.config.serviceId.toLowerCase()}-scan` };
  return { work: () => work(client, options), run: (request, onProgress) => run(request, options, onProgress) };
}

function openQueue({ connection, queueName = "" }: Options): Queue<Part, Outcome> {
  const defaultJobOptions = { attempts: 5, backoff: { type: "exponential", delay: 200 } };
  return new Queue(queueName, { connection, defaultJobOptions });
}

function scan(client: Client, { request, cursor, Segment }: Part): Listing<{ Key?: unknown; Size?: unknown }> {
  if ("TableName" in request) {
    const { readUnits, segments: TotalSegments = SEGMENTS, ...table } = request;
    return scanTable(client as DynamoDBClient, new ScanCommand({ ...table, Segment, TotalSegments }), {
      cursor,
      readUnits,
    });
  }
  const { versions, ...place } = request;
  return (versions ? scanObjectVersions : scanObjects)(client as S3Client, place, { cursor });
}

function work(client: Client, options: Options): ReturnType<Scan<Request>["work"]> {
  const { connection, checkpointMs = 5000, lockMs = 30_000 } = options;
  const queue = openQueue(options);
  const registry = new MetricRegistry();
  (client as S3Client).middlewareStack.use(metricsPlugin(registry));

  /** The jobs that take this one's place, or none if there is nobody or nothing to share. */
  async function share({ request, cursor, Segment }: Part): Promise<Share[]> {
    if ("TableName" in request) {
      const { segments = SEGMENTS } = request;
      return Segment === undefined ? Array.from({ length: segments }, (_, Segment) => ({ Segment })) : [];
    }
    const { versions, ...place } = request;
    const idle = (await queue.getWorkersCount()) - (await queue.getJobCountByTypes("active", "waiting"));
    const cursors = idle > 0 ? await splitScan(client as S3Client, place, idle + 1, { cursor, versions }) : [];
    return cursors.length > 1 ? cursors.map((cursor) => ({ cursor })) : [];
  }

  async function scanPart(job: Job<Part, Outcome>): Promise<Outcome> {
    let { objects, bytes } = job.data;
    registry.reset();
    if (job.data.metrics) registry.merge(job.data.metrics);

    let rest = job.data.cursor ? [] : await share(job.data);
    let savedAt = Date.now();
    const pages = rest.length > 0 ? [] : scan(client, job.data).pages();
    for await (const { items, cursor } of pages) {
      objects += items.length;
      for (const { Size } of items) if (typeof Size === "number") bytes += Size;
      if (Date.now() - savedAt < checkpointMs) continue;

      await job.updateData({ ...job.data, cursor, objects, bytes, metrics: registry.snapshot() });
      // The rest leaves in the result. Queued from here, it would be counted twice if this worker then died.
      rest = await share(job.data);
      if (rest.length > 0) break;
      savedAt = Date.now();
    }
    return { objects, bytes, metrics: registry.snapshot(), rest: rest.map((each) => ({ ...each, id: randomUUID() })) };
  }

  const locks = { lockDuration: lockMs, stalledInterval: lockMs, maxStalledCount: 10 };
  const worker = new Worker(queue.name, scanPart, { connection, ...locks });
  return { close: () => worker.close().finally(() => queue.close()) };
}

async function run(
  request: Request,
  options: Options,
  onProgress?: (totals: Totals) => void,
): ReturnType<Scan<Request>["run"]> {
  const queue = openQueue(options);
  const total = { objects: 0, bytes: 0, registry: new MetricRegistry() };
  const [pending, finished] = [new Set<string>(), new Set<string>()];

  // Adding an id that the queue already has does nothing, so a second run walks through the first one's jobs.
  async function add(jobId: string, share: Share = {}): Promise<void> {
    const job = await queue.add("part", { request, ...share, objects: 0, bytes: 0 }, { jobId });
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
        for (const { id, ...share } of job.returnvalue.rest) await add(id, share);
        pending.delete(id);
        finished.add(id);
      }
      onProgress?.(addTo(underWay, total));
    }
    // The first job goes first, so that the next scan of this bucket or table starts afresh.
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
