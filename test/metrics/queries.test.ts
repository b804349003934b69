import { inspect } from "node:util";
import fc from "fast-check";
import * as metrics from "aws-lazy-page/metrics";
import { getClientMetrics, getClientMetricsData, MetricRegistry } from "aws-lazy-page/metrics";
import { record } from "./helpers.js";

function filled() {
  const registry = new MetricRegistry();
  record(registry, { url: "https://a/{Key}", metricId: ["foo", "bar"], resources: [{ name: "bucket" }] });
  record(registry, { url: "https://a/{Key}", method: "PUT", operation: "PutObject", metricId: ["foo"] });
  record(registry, { url: "custom name", service: "IAM", operation: "GetRole" });
  return registry;
}

test.each<[string, unknown[], string[]]>([
  ["Url", [], ["https://a/{Key}", "custom name"]],
  ["Url", ["https://me:pw@a:443/{Key}?q"], ["https://a/{Key}"]],
  ["Url", ["custom name"], ["custom name"]],
  ["Url", [new URL("https://b/")], []],
  ["Url", [""], []],
  ["UrlAndMethod", ["https://a/{Key}"], ["https://a/{Key}.GET", "https://a/{Key}.PUT"]],
  ["UrlAndMethod", ["https://a/{Key}", "pUt"], ["https://a/{Key}.PUT"]],
  ["UrlAndMethod", [undefined, "get"], ["https://a/{Key}.GET", "custom name.GET"]],
  ["MetricId", [], ["foo", "foo.bar"]],
  ["MetricId", [[]], ["foo", "foo.bar"]],
  ["MetricId", ["foo"], ["foo"]],
  ["MetricId", [["foo", "bar"]], ["foo.bar"]],
  ["MetricId", ["foo.bar"], []],
  ["Operation", [], ["S3.GetObject", "S3.PutObject", "IAM.GetRole"]],
  ["Operation", ["S3"], ["S3.GetObject", "S3.PutObject"]],
  ["Operation", [undefined, "GetRole"], ["IAM.GetRole"]],
  ["Operation", ["S3", "GetRole"], []],
])("By%s with %j finds %j, live and as data", (by, filter, subjects) => {
  for (const query of [`getClientMetricsBy${by}`, `getClientMetricsDataBy${by}`]) {
    const rows = (metrics as any)[query](filled(), ...filter);
    expect(rows.map(({ metricName }: any) => /\.with-[^.]+\.(.*)\.full-response/.exec(metricName)![1])).toEqual(
      subjects,
    );
  }
});

test("a data row holds its own labels and figures, and nothing else", () => {
  const registry = new MetricRegistry();
  record(registry, { retries: 2, throttles: 1, retryDelay: 3, error: new Error() }, "ns");
  const figures = (ms: number) => ({ count: 1, mean: ms, aggregate: ms, min: ms, max: ms, p50: ms, p90: ms, p99: ms });
  expect(getClientMetricsData(registry).operation).toStrictEqual([
    {
      metricName: "ns.with-operation.S3.GetObject.full-response",
      ...{ service: "S3", operation: "GetObject", ...figures(10), errors: 1, throttles: 1, retries: 2, retryDelay: 3 },
      ...{ bytesSent: 0, bytesReceived: 0, errorsByName: { Error: 1 } },
      initialResponse: { metricName: "ns.with-operation.S3.GetObject.initial-response", ...figures(4) },
    },
  ]);
});

test("a live timer follows the registry, through a reset too, while data stays as it was", () => {
  const registry = filled();
  const [[live], [data]] = [getClientMetrics(registry).operation, getClientMetricsData(registry).operation];
  const twin = live.initialResponse;
  expect(JSON.parse(JSON.stringify(live))).toEqual(data);
  record(registry, { duration: 30 });
  expect([live.count, live.mean, twin.count, data.count]).toEqual([2, 20, 2, 1]);
  expect(inspect(live)).toContain("mean: 20");
  registry.reset();
  expect([live.count, live.mean]).toEqual([0, undefined]);
  record(registry);
  expect(live.count).toBe(1);
});

test("a live timer knows its category", () => {
  const all = getClientMetrics(filled());
  const categories = Object.keys(all) as metrics.MetricCategory[];
  for (const own of categories) expect(categories.filter((other) => all[own][0].isCategory(other))).toEqual([own]);
  expect(() => all.url[0].isCategory("URL" as any)).toThrow(TypeError);
});

test("percentiles are within 2.5% of a sorted array's, and the other figures are exact", () => {
  const duration = fc.oneof(
    fc.constant(0),
    fc.integer({ min: 1, max: 64 }),
    fc.integer({ min: -15_000, max: 25_000 }).map((power) => 2 ** (power / 1000)),
  );
  const property = fc.property(fc.array(duration, { minLength: 1, maxLength: 300, size: "max" }), (durations) => {
    const registry = new MetricRegistry();
    for (const duration of durations) record(registry, { duration });
    const [row] = getClientMetricsData(registry).operation;
    const sorted = durations.toSorted((a, b) => a - b);
    expect(row).toMatchObject({ min: sorted[0], max: sorted.at(-1), aggregate: durations.reduce((a, b) => a + b) });
    for (const percent of [50, 90, 99] as const) {
      const exact = sorted[Math.ceil((sorted.length * percent) / 100) - 1];
      expect(Math.abs(row[`p${percent}`]! - exact)).toBeLessThanOrEqual(exact * 0.025);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});

test("every function that takes a registry refuses a missing one", () => {
  const takers = Object.entries(metrics).filter(([name]) => /^(getClient|format|to|bridge|timed|metricsP)/.test(name));
  expect(takers).toHaveLength(16);
  for (const [, taker] of takers) {
    expect(() => (taker as any)(undefined)).toThrow("Expected registry to be a MetricRegistry, got undefined");
  }
});

test("a filter of the wrong type throws", () => {
  expect(() => metrics.getClientMetricsDataByUrl(filled(), 5 as any)).toThrow("Expected url");
  expect(() => metrics.getClientMetricsByUrlAndMethod(filled(), "a", 5 as any)).toThrow("Expected method");
  expect(() => metrics.getClientMetricsByMetricId(filled(), [5] as any)).toThrow("Expected id");
  expect(() => metrics.getClientMetricsByOperation(filled(), null as any)).toThrow("Expected service");
});
