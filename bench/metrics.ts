// What recording costs, beside its peers. Run: node --expose-gc --import tsx bench/metrics.ts [--quick]
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import type { S3Client } from "@aws-sdk/client-s3";
import { getClientMetricsData, MetricRegistry, metricsPlugin, type MetricsOptions } from "aws-lazy-page/metrics";
import { figure, median, printTable, quick } from "./figures.js";

type Sdk = typeof import("@aws-sdk/client-s3");

const ROUNDS = quick ? 20 : 2000;
const CALLS_A_ROUND = 25;
const [FEW, MANY] = quick ? [1200, 3000] : [100_000, 1_000_000];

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

/** Gives a function that makes calls, each on a new key, and returns the microseconds that one took. */
async function callerFor(contender: Contender): Promise<(calls: number) => Promise<number>> {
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
  return async (calls) => {
    contender.turn?.(true);
    const start = performance.now();
    for (let call = 0; call < calls; call++) {
      await client.send(new HeadObjectCommand({ Bucket: "bucket", Key: `logs/${key++}` }));
    }
    const microseconds = ((performance.now() - start) * 1000) / calls;
    contender.turn?.(false);
    assert.equal(contender.recorded?.() ?? key, key);
    return microseconds;
  };
}

/** Short rounds take turns with the plain SDK's in one process: two processes differ by more than what is measured. */
async function timeAdded(names: Name[]): Promise<string[][]> {
  const contenders = [{}, ...names.map((name) => CONTENDERS[name]())] as Contender[];
  for (const contender of contenders) await contender.prepare?.();
  const callers = await Promise.all(contenders.map(callerFor));
  const times = callers.map((): number[] => []);
  for (let round = -ROUNDS / 10; round < ROUNDS; round++) {
    for (let turn = 0; turn < callers.length; turn++) {
      const index = (ROUNDS + round + turn) % callers.length;
      const microseconds = await callers[index]!(CALLS_A_ROUND);
      if (round >= 0) times[index]!.push(microseconds);
    }
  }
  const [plain = [], ...others] = times;
  return others.map((own, index) => {
    const added = median(own.map((time, round) => time / plain[round]! - 1));
    return [names[index]!, figure(median(plain)), `${figure(added * 100, 1)}%`];
  });
}

async function heapAfter([name]: Name[]): Promise<string[][]> {
  const call = await callerFor(CONTENDERS[name!]());
  const megabytes: number[] = [];
  for (const calls of [FEW, MANY - FEW]) {
    await call(calls);
    gc!();
    gc!();
    megabytes.push(process.memoryUsage().heapUsed / 1e6);
  }
  return [[name!, ...megabytes.map((each) => figure(each, 1)), figure(megabytes[1]! / megabytes[0]!, 2)]];
}

const JOBS = { timeAdded, heapAfter };

async function inOwnProcess(job: keyof typeof JOBS, ...names: Name[]): Promise<string[][]> {
  const args = [...process.execArgv, fileURLToPath(import.meta.url), job, ...names, ...(quick ? ["--quick"] : [])];
  return JSON.parse((await promisify(execFile)(process.execPath, args)).stdout) as string[][];
}

const [job, ...names] = process.argv.slice(2).filter((arg) => arg !== "--quick");
if (job) {
  console.log(JSON.stringify(await JOBS[job as keyof typeof JOBS](names as Name[])));
} else {
  printTable(
    `HeadObject on an in-process handler: medians of ${figure(ROUNDS)} rounds of ${CALLS_A_ROUND} calls`,
    ["recording", "µs a plain call", "added"],
    [
      ...(await inOwnProcess(
        "timeAdded",
        "metricsPlugin",
        "metricsPlugin, phases: true",
        "three prom-client histograms",
      )),
      ...(await inOwnProcess("timeAdded", "OpenTelemetry's instrumentation (spans, no export)")),
    ],
  );
  const weighed: Name[] = ["metricsPlugin", 'metricsPlugin, urls: "exact"'];
  printTable(
    "Heap in use after a full collection, with a new key for every call",
    ["recording", ...[FEW, MANY].map((calls) => `MB after ${figure(calls)} calls`), "ratio"],
    (await Promise.all(weighed.map((name) => inOwnProcess("heapAfter", name)))).flat(),
  );
}
