// What recording and exporting cost. Run: [BASELINE=../other-checkout] npm run bench -- metrics [--quick]
// With BASELINE, the metrics of that checkout's src/ take turns with these, in the same processes.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import type { S3Client } from "@aws-sdk/client-s3";
import type { MetricRegistry, MetricsOptions } from "aws-lazy-page/metrics";
import { constructStack } from "@smithy/middleware-stack";
import { buildSync } from "esbuild";
import { figure, median, printRow, printTable, quick } from "./figures.js";

type Sdk = typeof import("@aws-sdk/client-s3");
type Metrics = typeof import("aws-lazy-page/metrics");

/** Each run is a process of its own, which spends as many rounds again on warming up. */
const [RUNS, ROUNDS] = quick ? [1, 20] : [3, 200];
const CALLS_A_ROUND = 25;
const [FEW, MANY] = quick ? [1200, 3000] : [5000, 30_000];

/** Compiled as the package is. tsx would name each closure as it is made, which doubles the cost of `phases`. */
function importAsShipped(checkout: string): Promise<Metrics> {
  const entryPoints = [resolve(checkout, "src/metrics/index.ts")];
  const { outputFiles } = buildSync({ entryPoints, bundle: true, format: "esm", target: "es2022", write: false });
  return import(`data:text/javascript,${encodeURIComponent(outputFiles[0]!.text)}`);
}

const ours = await importAsShipped(fileURLToPath(new URL("..", import.meta.url)));
const baseline = process.env.BASELINE ? await importAsShipped(process.env.BASELINE) : undefined;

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

function plugin({ getClientMetricsData, MetricRegistry, metricsPlugin }: Metrics, options?: MetricsOptions): Contender {
  const registry = new MetricRegistry();
  return {
    attach: (client) => client.middlewareStack.use(metricsPlugin(registry, options)),
    recorded: () => getClientMetricsData(registry).url.reduce((sum, { count }) => sum + count, 0),
  };
}

/** The most that a design with two middlewares could gain. It would not see why an attempt that was retried failed. */
function withoutDecoding(): Contender {
  const registry = new ours.MetricRegistry();
  return {
    attach({ middlewareStack }) {
      const add = (middleware: never, options: { step: string; priority: string }): void => {
        const isDecoding = options.step === "deserialize" && options.priority === "high";
        if (!isDecoding) middlewareStack.add(middleware, options as never);
      };
      ours.metricsPlugin(registry).applyToStack({ add });
    },
    recorded: () => ours.getClientMetricsData(registry).url[0]!.count,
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
  metricsPlugin: () => plugin(ours),
  BASELINE: () => plugin(baseline!),
  "metricsPlugin, phases: true": () => plugin(ours, { phases: true }),
  "BASELINE, phases: true": () => plugin(baseline!, { phases: true }),
  "metricsPlugin without its third middleware": withoutDecoding,
  "three prom-client histograms": promClient,
  "OpenTelemetry's instrumentation (spans, no export)": openTelemetry,
  'metricsPlugin, urls: "exact"': () => plugin(ours, { urls: "exact" }),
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

async function timeRows(wanted: Name[], runCount: number): Promise<string[][]> {
  const names = wanted.filter((name) => baseline || !name.startsWith("BASELINE"));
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

/** A registry with this many timers in each category, filled through the plugin, with 20 calls a timer. */
async function filledRegistry(metrics: Metrics, timers: number): Promise<MetricRegistry> {
  const registry = new metrics.MetricRegistry();
  const stack = constructStack<object, object>();
  stack.use(metrics.metricsPlugin(registry, { metricId: ({ operation }) => operation }));
  for (let timer = 0; timer < timers; timer++) {
    const context = { clientName: "S3Client", commandName: `Operation${timer}Command` };
    const send = stack.resolve(async () => ({ response: { statusCode: 200 }, output: {} }), context);
    const request = { protocol: "https:", hostname: `bucket-${timer}.example`, path: "/", method: "GET" };
    const args = { input: { Bucket: `bucket-${timer}` }, request };
    for (let call = 0; call < 20; call++) await send(args);
  }
  return registry;
}

/** Every build has these, so all export the same timers. */
const categories = ["url", "urlAndMethod", "metricId", "operation"] as const;

const EXPORTS: Record<string, (metrics: Metrics, registry: MetricRegistry) => unknown> = {
  formatReport: (metrics, registry) => metrics.formatReport(registry, { categories }),
  toPrometheus: (metrics, registry) => Buffer.from(metrics.toPrometheus(registry, { categories })),
  "toPrometheus, 4 buckets a doubling": (metrics, registry) =>
    Buffer.from(metrics.toPrometheus(registry, { categories, bucketsPerDoubling: 4 })),
  toEmf: (metrics, registry) => metrics.toEmf(registry),
  getClientMetricsData: (metrics, registry) => metrics.getClientMetricsData(registry),
  snapshot: (_, registry) => registry.snapshot(),
  "snapshot and merge": (metrics, registry) => new metrics.MetricRegistry().merge(registry.snapshot()),
};

async function printExportTimes(): Promise<void> {
  const builds = baseline ? [ours, baseline] : [ours];
  const head = ["export", "timers a category", "ms", ...(baseline ? ["BASELINE, ms"] : [])];
  printTable("Time of one export of a registry with 20 calls a timer: medians", head);
  const sizes = quick
    ? [
        [5, 1],
        [100, 1],
      ]
    : [
        [5, 51],
        [1000, 3],
      ];
  for (const [timers, rounds] of sizes as [number, number][]) {
    const snapshots = await Promise.all(
      builds.map(async (metrics) => (await filledRegistry(metrics, timers)).snapshot()),
    );
    for (const [name, run] of Object.entries(EXPORTS)) {
      const times = builds.map((): number[] => []);
      for (let round = 0; round < rounds; round++) {
        builds.forEach((metrics, index) => {
          // Each round has a new registry, because toEmf gives a call only once.
          const registry = new metrics.MetricRegistry();
          registry.merge(snapshots[index]!);
          const start = performance.now();
          run(metrics, registry);
          times[index]!.push(performance.now() - start);
        });
      }
      printRow([name, figure(timers), ...times.map((each) => figure(median(each), 2))]);
    }
  }
}

const [job, ...names] = process.argv.slice(2).filter((arg) => arg !== "--quick");
if (job) {
  console.log(JSON.stringify(await JOBS[job as keyof typeof JOBS](names as Name[])));
} else {
  printTable(
    `CPU time of HeadObject on an in-process handler: medians of ${figure(ROUNDS)} rounds of ${CALLS_A_ROUND} calls`,
    ["recording", "µs a plain call", "added", "in each run"],
    [
      ...(await timeRows(
        [
          "metricsPlugin",
          "BASELINE",
          "metricsPlugin, phases: true",
          "BASELINE, phases: true",
          "metricsPlugin without its third middleware",
          "three prom-client histograms",
        ],
        RUNS,
      )),
    ],
  );
  printTable(
    "The same in a process that OpenTelemetry has patched",
    ["recording", "µs a plain call", "added", "in each run"],
    await timeRows(["metricsPlugin", "BASELINE", "OpenTelemetry's instrumentation (spans, no export)"], 1),
  );
  await printExportTimes();
  printTable(
    "Heap in use after a full collection, with a new key for every call",
    ["recording", ...[FEW, MANY].map((calls) => `MB after ${figure(calls)} calls`), "ratio"],
    await Promise.all([heapRow("metricsPlugin"), heapRow('metricsPlugin, urls: "exact"')]),
  );
}
