import { spawnSync } from "node:child_process";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import * as metrics from "aws-lazy-page/metrics";
import { hello, timedS3 } from "./helpers.js";

function bundle(names: string, format: "esm" | "cjs"): string {
  const stdin = { contents: `export ${names} from "./src/metrics/index.ts"`, resolveDir: `${__dirname}/../..` };
  return buildSync({ stdin, format, bundle: true, minify: true, platform: "browser", write: false }).outputFiles[0]
    .text;
}

test("the registry and its plugin take at most 10.5 kB in a browser, minified and gzipped", () => {
  expect(gzipSync(bundle("{ MetricRegistry, metricsPlugin }", "esm")).length).toBeLessThanOrEqual(10_500);
});

test("toPrometheus fits a heap of 128 MB with every category at its cap, and 4 buckets a doubling", () => {
  const program = `
    const metrics = ((module) => { ${bundle("*", "cjs")}; return module.exports; })({});
    const histogram = { count: 1, sum: 10, min: 10, max: 10, buckets: [[53, 1]] };
    const totals = { namespace: "aws.http-client", errors: 0, throttles: 0, retries: 0, retryDelay: 0 };
    const timers = Array.from({ length: 1000 }, (_, index) => {
      const url = "https://bucket-" + index + ".s3.us-east-1.amazonaws.com/{Key}";
      const labels = { url: [url], urlAndMethod: [url, "GET"], metricId: ["job-" + index], operation: ["S3", "Operation" + index], resource: ["S3", "bucket-" + index] };
      return Object.keys(labels).map((category) => ({ ...totals, category, labels: labels[category], full: histogram, initial: histogram }));
    });
    const registry = new metrics.MetricRegistry();
    registry.merge({ version: 1, timers: timers.flat(), slowest: [] });
    const options = { bucketsPerDoubling: 4 };
    console.log(Buffer.from(metrics.toPrometheus(registry, options)).length / 1e6);
  `;
  const { stdout } = spawnSync(process.execPath, ["--max-old-space-size=128"], { input: program, encoding: "utf8" });
  expect(Number(stdout)).toBeGreaterThan(90);
});

test("a second, minified copy of the package works with this one's registries, ids and clients", async () => {
  const module = { exports: {} as typeof metrics };
  new Function("module", bundle("*", "cjs"))(module);
  const copy = module.exports;
  const { s3, read, registry } = await timedS3(hello);
  const theirs = new copy.MetricRegistry();
  expect(copy.getMetricRegistry(s3)).toBe(registry);
  s3.middlewareStack.use(metrics.metricsPlugin(theirs));
  s3.middlewareStack.use(copy.metricsPlugin(registry));
  await copy.withMetricId("id", read);
  const once = { metricId: [{ metricId: ["id"], count: 1 }], operation: [{ operation: "GetObject", count: 1 }] };
  expect([copy.getClientMetricsData(registry), metrics.getClientMetrics(theirs)]).toMatchObject([once, once]);
  expect(copy.toPrometheus(registry)).toBe(metrics.toPrometheus(registry));
});
