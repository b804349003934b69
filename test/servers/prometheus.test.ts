import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { Agent } from "node:http";
import { createServer, type AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { HeadObjectCommand, ListObjectsV2Command, PutObjectCommand } from "@aws-sdk/client-s3";
import { MetricRegistry, toPrometheus } from "aws-lazy-page/metrics";
import { startSandbox } from "../../dev/sandbox/index.js";
import { prometheusEndpoint } from "../../recipes/prometheus-endpoint.js";
import { hello, HOSTILE, record, serve, sleep, timedS3 } from "../metrics/helpers.js";

const RULES = join(__dirname, "../../recipes/prometheus-alerts.yml");

/** Real calls, an unread body, hostile labels and errors, overflow timers, and two operations of known durations. */
async function busyRegistry() {
  const { registry, read, get } = await timedS3(hello, { urls: "exact", metricId: ["a", "b"] }, {}, HOSTILE.length + 3);
  await read("read");
  await get("unread");
  for (const text of HOSTILE)
    record(registry, { url: text, metricId: [text], resources: [{ name: text }], operation: "Hostile" }, text);
  for (const name of HOSTILE) record(registry, { error: Object.assign(new Error(), { name }) });
  record(registry, { operation: "Slowest", url: "https://host/slowest", duration: 2600 });
  for (let duration = 1; duration <= 1000; duration++) record(registry, { duration, operation: "Spread" });
  return registry;
}

/** A call that has every figure that an export can show. */
const EVERY_FIGURE = {
  service: "Busy",
  error: new RangeError(),
  throttles: 1,
  retries: 1,
  retryDelay: 1,
  phases: { prepare: 1, queue: 1, server: 6, download: 1 },
  connections: 1,
  connectTime: 2,
  firstEvent: 5,
  resources: [{ name: "orders", usage: { readUnits: 1, inputTokens: 2 } }],
  usage: { readUnits: 1, inputTokens: 2 },
};

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  return port;
}

test("promtool finds no fault in the export", async () => {
  const registry = await busyRegistry();
  const withEveryFigure = new MetricRegistry();
  record(withEveryFigure, EVERY_FIGURE);
  withEveryFigure.merge(registry.snapshot());
  const input = toPrometheus(withEveryFigure);
  const { error, status, stdout, stderr } = spawnSync("promtool", ["check", "metrics"], { input, encoding: "utf8" });
  expect(input).toContain('overflow="true"');
  expect({ error, status, output: stdout + stderr }).toEqual({ error: undefined, status: 0, output: "" });
});

test("the alerts fire when they should, and only then", () => {
  const args = ["test", "rules", join(__dirname, "prometheus-alerts.yml")];
  const { status, stdout, stderr } = spawnSync("promtool", args, { encoding: "utf8" });
  expect({ status, output: stdout + stderr }).toEqual({ status: 0, output: expect.stringContaining("SUCCESS") });
});

/** The first value that an expression gives. */
type Query = (expression: string) => Promise<number | undefined>;

/** Runs `check` once a Prometheus that has loaded the alerts has scraped `target`. */
async function withPrometheus(target: string, check: (query: Query) => Promise<void>): Promise<void> {
  const directory = await mkdtemp(join(tmpdir(), "prometheus-"));
  const config = join(directory, "prometheus.yml");
  const job = { job_name: "test", scrape_interval: "1s", static_configs: [{ targets: [target] }] };
  await writeFile(config, JSON.stringify({ scrape_configs: [job], rule_files: [RULES] }));
  const address = `127.0.0.1:${await freePort()}`;
  const flags = [`--config.file=${config}`, `--storage.tsdb.path=${directory}/data`, `--web.listen-address=${address}`];
  const prometheus = spawn("prometheus", flags, { stdio: "ignore" });
  const exited = once(prometheus, "exit");

  const query: Query = async (expression) => {
    const response = await fetch(`http://${address}/api/v1/query?query=${encodeURIComponent(expression)}`);
    const [first] = ((await response.json()) as any).data.result;
    return first && Number(first.value[1]);
  };

  try {
    await once(prometheus, "spawn");
    for (let tries = 0; tries < 200 && !(await query("up").catch(() => 0)); tries++) await sleep(200);
    expect(await query("up")).toBe(1);
    await check(query);
  } finally {
    prometheus.kill();
    await exited.finally(() => rm(directory, { recursive: true, force: true }));
  }
}

test("Prometheus scrapes the export and answers quantile queries", async () => {
  const registry = await busyRegistry();
  const target = await serve((response) => {
    response.setHeader("content-type", "text/plain; version=0.0.4; charset=utf-8");
    response.end(toPrometheus(registry, { bucketsPerDoubling: 4 }));
  });
  const quantile = (rank: number, operation: string) =>
    `histogram_quantile(${rank}, sum by (le) (aws_client_operation_duration_seconds_bucket{operation="${operation}"}))`;

  await withPrometheus(new URL(target).host, async (query) => {
    expect(await query(quantile(0.5, "Spread"))).toBeCloseTo(0.5, 2);
    expect(Math.abs((await query(quantile(0.99, "Slowest")))! / 2.6 - 1)).toBeLessThan(0.2);
    for (const family of ["operation", "url", "url_method"]) {
      expect(await query(`sum(aws_client_${family}_duration_seconds_count)`)).toBe(1002 + 2 * HOSTILE.length);
    }
    expect(await query(`aws_client_url_duration_seconds_count{url=${JSON.stringify('say "hi"')}}`)).toBe(1);
    expect(await query("count(aws_client_operation_errors_by_name_total)")).toBe(HOSTILE.length);
  });
});

test("the dashboard is what its script builds, and each of its queries finds data in Prometheus", async () => {
  const root = join(__dirname, "../..");
  const dashboard = JSON.parse(await readFile(join(root, "recipes/grafana-dashboard.json"), "utf8"));
  const built = spawnSync(process.execPath, ["--import", "tsx", "scripts/grafana-dashboard.ts"], {
    cwd: root,
    encoding: "utf8",
  });
  expect(JSON.parse(built.stdout)).toEqual(dashboard);

  const registry = new MetricRegistry();
  const target = await serve((response) => {
    // A rate needs counts that rise from one scrape to the next.
    record(registry, EVERY_FIGURE);
    response.setHeader("content-type", "text/plain; version=0.0.4; charset=utf-8");
    response.end(toPrometheus(registry, { categories: ["operation", "resource"] }));
  });
  const expressions: string[] = dashboard.panels.flatMap(({ targets = [] }: any) =>
    targets.map(({ expr }: any) => expr),
  );
  expect(expressions).toHaveLength(18);

  await withPrometheus(new URL(target).host, async (query) => {
    while ((await query("count_over_time(up[1m])"))! < 2) await sleep(200);
    for (const expression of expressions) {
      const value = await query(expression.replaceAll("$__rate_interval", "1m").replace(/\$(client|service)/g, ".*"));
      // No call is in flight here. The next test has one that is.
      expect([expression, expression.includes("in_flight") ? value === 0 : value! > 0]).toEqual([expression, true]);
    }
    for (const { query: source } of dashboard.templating.list.filter(({ type }: any) => type === "query")) {
      const [, series, label] = /^label_values\((\w+), (\w+)\)$/.exec(source)!;
      expect(await query(`count(${series}{${label}!=""})`)).toBe(1);
    }
  });
});

test("Prometheus scrapes the recipe's endpoint, and finds every series that the alerts name", async () => {
  const sandbox = await startSandbox({ latencyMs: 50 });
  const object = { Bucket: sandbox.createBucket("bucket", ["k"]).name, Key: "k" };
  const requestHandler = { httpAgent: new Agent({ keepAlive: true, maxSockets: 1 }) };
  const s3 = sandbox.s3Client({ requestHandler, maxAttempts: 1 });
  const server = await prometheusEndpoint({ s3 }, { port: 0, categories: ["operation"] });
  try {
    await Promise.all([1, 2, 3, 4].map(() => s3.send(new ListObjectsV2Command({ Bucket: object.Bucket }))));
    sandbox.fault = () => "throttle";
    await expect(s3.send(new PutObjectCommand({ ...object, Body: "hello" }))).rejects.toThrow("reduce");
    sandbox.fault = () => "stall";
    s3.send(new HeadObjectCommand(object)).catch(() => {});

    await withPrometheus(`127.0.0.1:${(server.address() as AddressInfo).port}`, async (query) => {
      const value = (series: string) => query(`aws_client_operation_${series}`);
      expect(await value('in_flight{operation="HeadObject"}')).toBe(1);
      expect(await value('in_flight{operation="ListObjectsV2"}')).toBe(0);
      expect(await value('oldest_in_flight_seconds{operation="HeadObject"}')).toBeGreaterThan(0);
      expect(await value('sent_bytes_total{operation="PutObject"}')).toBe(5);
      expect(await value('received_bytes_total{operation="ListObjectsV2"}')).toBeGreaterThan(400);
      expect(await value('errors_by_name_total{error="SlowDown"}')).toBe(1);
      expect(await value('phase_seconds_total{operation="ListObjectsV2",phase="queue"}')).toBeGreaterThan(0.1);
      expect(await query("aws_client_url_duration_seconds_count")).toBeUndefined();

      const named = new Set((await readFile(RULES, "utf8")).match(/aws_client_\w+/g));
      expect(named.size).toBe(7);
      for (const name of named) expect([name, await query(name)]).toEqual([name, expect.any(Number)]);
    });
  } finally {
    server.close().closeAllConnections();
    await sandbox.close();
  }
});
