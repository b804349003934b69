// What recording costs, beside its peers. Run: node --expose-gc --import tsx bench/metrics.ts [--quick]
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import type { S3Client } from "@aws-sdk/client-s3";
import type { MetricsOptions } from "aws-lazy-page/metrics";
import { buildSync } from "esbuild";
import { figure, median, printTable, quick } from "./figures.js";

type Sdk = typeof import("@aws-sdk/client-s3");

/** Each run is a process of its own, which spends as many rounds again on warming up. */
const [RUNS, ROUNDS] = quick ? [1, 20] : [3, 400];
const CALLS_A_ROUND = 25;
const [FEW, MANY] = quick ? [1200, 3000] : [5000, 50_000];

/** Compiled as the package is. tsx would name each closure as it is made, which doubles the cost of `phases`. */
function importAsShipped(): Promise<typeof import("aws-lazy-page/metrics")> {
  const entryPoints = [fileURLToPath(new URL("../src/metrics/index.ts", import.meta.url))];
  const { outputFiles } = buildSync({ entryPoints, bundle: true, format: "esm", target: "es2022", write: false });
  return import(`data:text/javascript,${encodeURIComponent(outputFiles[0]!.text)}`);
}

const { getClientMetricsData, MetricRegistry, metricsPlugin } = await importAsShipped();

/** A way to record. */
interface Contender {
  /** Runs before the SDK is loaded. */
  prepare?(): Promise<void>;
  attach?(client: S3Client): void | Promise<void>;
  /** For one that patches every client in its process, and so must be off while the plain one is timed. */
  turn?(on: boolean): void;
  /** The calls that it recorded, to show that it did the work. */
  recorded?(): number;
}

function plugin(options?: MetricsOptions): Contender {
  const registry = new MetricRegistry();
  return {
    attach: (client) => client.middlewareStack.use(metricsPlugin(registry, options)),
    recorded: () => getClientMetricsData(registry).url.reduce((sum, { count }) => sum + count, 0),
  };
}

function promClient(): Contender {
  let calls = 0;
  return {
    async attach(client) {
      const { Histogram } = await import("prom-client");
      const histogram = (name: string, labelNames: string[]) => new Histogram({ name, help: name, labelNames });
      const byUrl = histogram("by_url", ["url"]);
      const byMethod = histogram("by_url_and_method", ["url", "method"]);
      const byOperation = histogram("by_operation", ["service", "operation"]);
      client.middlewareStack.add(
        (next, { clientName, commandName }) =>
          async (args) => {
            const { protocol, hostname, port, method } = args.request as Record<string, string>;
            const start = performance.now();
            try {
              return await next(args);
            } finally {
              const seconds = (performance.now() - start) / 1000;
              const url = `${protocol}//${hostname}:${port}/bucket/{Key}`;
              byUrl.observe({ url }, seconds);
              byMethod.observe({ url, method }, seconds);
              byOperation.observe({ service: clientName, operation: commandName }, seconds);
              calls++;
            }
          },
        { name: "promClient", step: "build" },
      );
    },
    recorded: () => calls,
  };
}

function openTelemetry(): Contender {
  let spans = 0;
  let instrumentation: { enable(): void; disable(): void };
  return {
    async prepare() {
      const { AwsInstrumentation } = await import("@opentelemetry/instrumentation-aws-sdk");
      const { BasicTracerProvider } = await import("@opentelemetry/sdk-trace-base");
      const done = () => Promise.resolve();
      const counting = { onStart: () => {}, onEnd: () => spans++, forceFlush: done, shutdown: done };
      const aws = new AwsInstrumentation();
      aws.setTracerProvider(new BasicTracerProvider({ spanProcessors: [counting] }));
      instrumentation = aws;
    },
    turn: (on) => (on ? instrumentation.enable() : instrumentation.disable()),
    recorded: () => spans,
  };
}

const CONTENDERS = {
  metricsPlugin: () => plugin(),
  "metricsPlugin, phases: true": () => plugin({ phases: true }),
  "three prom-client histograms": promClient,
  "OpenTelemetry's instrumentation (spans, no export)": openTelemetry,
  'metricsPlugin, urls: "exact"': () => plugin({ urls: "exact" }),
};
type Name = keyof typeof CONTENDERS;

interface Caller {
  /** Makes calls, each on a new key, and returns the microseconds of CPU time that one took. */
  call(calls: number): Promise<number>;
  assertAllRecorded(): void;
}

async function callerFor(contender: Contender): Promise<Caller> {
  // OpenTelemetry hooks `require` alone.
  const { S3Client, HeadObjectCommand } = createRequire(import.meta.url)("@aws-sdk/client-s3") as Sdk;
  const client = new S3Client({
    region: "us-east-1",
    credentials: { accessKeyId: "test", secretAccessKey: "test" },
    endpoint: "http://127.0.0.1:9",
    forcePathStyle: true,
    requestHandler: { handle: async () => ({ response: { statusCode: 200, headers: {}, body: new Uint8Array() } }) },
  });
  await contender.attach?.(client);
  contender.turn?.(false);
  let key = 0;
  return {
    async call(calls) {
      contender.turn?.(true);
      const start = process.cpuUsage();
      for (let call = 0; call < calls; call++) {
        await client.send(new HeadObjectCommand({ Bucket: "bucket", Key: `logs/${key++}` }));
      }
      const { user, system } = process.cpuUsage(start);
      contender.turn?.(false);
      return (user + system) / calls;
    },
    assertAllRecorded: () => assert.equal(contender.recorded?.() ?? key, key),
  };
}

/**
 * The microseconds of a plain call, then the share that each contender adds. Short rounds take turns with the plain
 * SDK's in one process: two processes differ by more than what is measured.
 */
async function timeAdded(names: Name[]): Promise<number[]> {
  const contenders = [{}, ...names.map((name) => CONTENDERS[name]())] as Contender[];
  for (const contender of contenders) await contender.prepare?.();
  const callers = await Promise.all(contenders.map(callerFor));
  const times = callers.map((): number[] => []);
  for (let round = -ROUNDS; round < ROUNDS; round++) {
    // In a fixed order, a contender would always find the caches as the same neighbour left them.
    const order = callers.map((_, index) => ({ index, draw: Math.random() })).sort((a, b) => a.draw - b.draw);
    for (const { index } of order) {
      const microseconds = await callers[index]!.call(CALLS_A_ROUND);
      if (round >= 0) times[index]!.push(microseconds);
    }
  }
  for (const caller of callers) caller.assertAllRecorded();
  const [plain = [], ...others] = times;
  const added = others.map((own) => median(own.map((time, round) => time / plain[round]! - 1)));
  return [median(plain), ...added];
}

/** The megabytes in use after few calls, and after many. */
async function heapAfter([name]: Name[]): Promise<number[]> {
  const caller = await callerFor(CONTENDERS[name!]());
  const megabytes: number[] = [];
  for (const calls of [FEW, MANY - FEW]) {
    await caller.call(calls);
    gc!();
    gc!();
    megabytes.push(process.memoryUsage().heapUsed / 1e6);
  }
  caller.assertAllRecorded();
  return megabytes;
}

const JOBS = { timeAdded, heapAfter };

async function inOwnProcess(job: keyof typeof JOBS, names: Name[]): Promise<number[]> {
  const args = [...process.execArgv, fileURLToPath(import.meta.url), job, ...names, ...(quick ? ["--quick"] : [])];
  return JSON.parse((await promisify(execFile)(process.execPath, args)).stdout) as number[];
}

async function timeRows(names: Name[], runCount: number): Promise<string[][]> {
  const runs: number[][] = [];
  while (runs.length < runCount) runs.push(await inOwnProcess("timeAdded", names));
  const plain = median(runs.map(([microseconds]) => microseconds!));
  const percent = (share: number): string => `${figure(share * 100, 1)}%`;
  return names.map((name, index) => {
    const added = runs.map((run) => run[index + 1]!);
    return [name, figure(plain), percent(median(added)), added.map(percent).join(", ")];
  });
}

async function heapRow(name: Name): Promise<string[]> {
  const [few = NaN, many = NaN] = await inOwnProcess("heapAfter", [name]);
  return [name, figure(few, 1), figure(many, 1), figure(many / few, 2)];
}

const [job, ...names] = process.argv.slice(2).filter((arg) => arg !== "--quick");
if (job) {
  console.log(JSON.stringify(await JOBS[job as keyof typeof JOBS](names as Name[])));
} else {
  printTable(
    `CPU time of HeadObject on an in-process handler: medians of ${figure(ROUNDS)} rounds of ${CALLS_A_ROUND} calls`,
    ["recording", "µs a plain call", "added", "in each run"],
    [
      ...(await timeRows(["metricsPlugin", "metricsPlugin, phases: true", "three prom-client histograms"], RUNS)),
      ...(await timeRows(["OpenTelemetry's instrumentation (spans, no export)"], 1)),
    ],
  );
  printTable(
    "Heap in use after a full collection, with a new key for every call",
    ["recording", ...[FEW, MANY].map((calls) => `MB after ${figure(calls)} calls`), "ratio"],
    await Promise.all([heapRow("metricsPlugin"), heapRow('metricsPlugin, urls: "exact"')]),
  );
}
