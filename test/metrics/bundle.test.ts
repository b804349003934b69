import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import * as metrics from "aws-lazy-page/metrics";
import { hello, timedS3 } from "./helpers.js";

function bundle(names: string, format: "esm" | "cjs"): string {
  const stdin = { contents: `export ${names} from "./src/metrics/index.ts"`, resolveDir: `${__dirname}/../..` };
  return buildSync({ stdin, format, bundle: true, minify: true, platform: "browser", write: false }).outputFiles[0]
    .text;
}

test("the registry and its plugin take at most 10.3 kB in a browser, minified and gzipped", () => {
  expect(gzipSync(bundle("{ MetricRegistry, metricsPlugin }", "esm")).length).toBeLessThanOrEqual(10_300);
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
