import { MeterProvider, MetricReader } from "@opentelemetry/sdk-metrics";
import {
  bridgeToOpenTelemetry,
  getClientMetricsData,
  MetricRegistry,
  timedFetch,
  toEmf,
  toPrometheus,
} from "aws-lazy-page/metrics";
import { HOSTILE, hungCalls, record, retryAfter, s3Error, timedS3 } from "./helpers.js";

const named = (name: string) => Object.assign(new Error(), { name });
const detailed = {
  bytesSent: 3,
  bytesReceived: 5,
  error: named("Denied"),
  phases: { prepare: 1, server: 2, download: 7 },
};
const tokens = { inputTokens: 7, outputTokens: 5, cacheReadTokens: 2 };
const modelCall = {
  service: "BedrockRuntime",
  operation: "ConverseStream",
  resources: [{ name: "nova", usage: tokens }],
  usage: tokens,
  firstEvent: 6,
  connections: 1,
  connectTime: 3,
};
const tableCall = (name: string) => ({
  service: "DynamoDB",
  operation: "Query",
  resources: [{ name, usage: { readUnits: 1.5 } }],
  usage: { readUnits: 1.5 },
});
const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);

/** One call of the client "a" that fills the registry, and one each of "a" and "b" that overflow it. */
function overflowed(): MetricRegistry {
  const registry = new MetricRegistry({ maxTimers: 1 });
  record(registry, {}, "a");
  for (const namespace of ["a", "b"]) record(registry, { operation: "PutObject" }, namespace);
  return registry;
}

describe("toPrometheus", () => {
  const series = (registry: MetricRegistry) => toPrometheus(registry).match(/^[^#].*/gm)!;

  test("gives seconds, with exact cumulative buckets that include their bound", () => {
    const registry = new MetricRegistry();
    for (const duration of [0, 1, 1.001, 8, 500_000]) record(registry, { duration, retries: 1, retryDelay: 100 }, "ns");
    const labels = 'client="ns",service="S3",operation="GetObject"';
    const buckets = Object.entries({ 0.001: 2, 0.002: 3, 0.004: 3, 0.008: 4, 131.072: 4, "+Inf": 5 });
    expect(series(registry)).toEqual(
      expect.arrayContaining([
        ...buckets.map(([le, count]) => `aws_client_operation_duration_seconds_bucket{${labels},le="${le}"} ${count}`),
        `aws_client_operation_initial_response_seconds_sum{${labels}} 0.02`,
        `aws_client_operation_retries_total{${labels}} 5`,
        `aws_client_operation_retry_delay_seconds_total{${labels}} 0.5`,
      ]),
    );
  });

  test("counts a call once in each family, however long its id", () => {
    const registry = new MetricRegistry();
    record(registry, { metricId: ["a", "b"] });
    const counts = series(registry).filter((line) => line.includes("duration_seconds_count"));
    expect(counts.map((line) => line.replace(/_duration.*}/, ""))).toEqual(
      ["url", "url_method", "metric_id", "metric_id_depth2", "operation"].map((name) => `aws_client_${name} 1`),
    );
  });

  test("gives the overflow of ids a family of its own", () => {
    const registry = new MetricRegistry({ maxTimers: 1 });
    record(registry, { metricId: ["a", "b", "c"] }, "ns");
    expect(series(registry).filter((line) => /metric_id.*duration_seconds_count/.test(line))).toEqual([
      'aws_client_metric_id_duration_seconds_count{client="ns",metric_id="a"} 1',
      'aws_client_metric_id_overflow_duration_seconds_count{client="{overflow}",metric_id="{overflow}",overflow="true"} 2',
    ]);
  });

  test("puts an overflow timer down to no client", () => {
    const counts = series(overflowed()).filter((line) => line.includes("operation_duration_seconds_count"));
    expect(counts.map((line) => line.replace(/^.*client=("[^"]*").*}/, "$1"))).toEqual(['"a" 1', '"{overflow}" 2']);
  });

  test("keeps hostile labels as text, and distinct", () => {
    const registry = new MetricRegistry({ maxTimers: HOSTILE.length + 2 });
    for (const text of [...HOSTILE, "\\ud800", "{overflow}", "more"])
      record(registry, { url: text, metricId: [text], resources: [{ name: text }], error: named(text) });
    const names = series(registry).map(
      (line) => /^\w+\{(\w+="([ !#-[\]-~]|\\[\\"n])*",?)+\}(?= [\d.]+$)/.exec(line)![0],
    );
    expect(new Set(names).size).toBe(names.length);
  });

  test("gives bytes, errors by name and phases for operations alone", () => {
    const registry = new MetricRegistry();
    record(registry, detailed, "ns");
    const labels = 'client="ns",service="S3",operation="GetObject"';
    expect(series(registry).filter((line) => /bytes|by_name|phase|in_flight/.test(line))).toEqual([
      `aws_client_operation_sent_bytes_total{${labels}} 3`,
      `aws_client_operation_received_bytes_total{${labels}} 5`,
      `aws_client_operation_errors_by_name_total{${labels},error="Denied"} 1`,
      `aws_client_operation_phase_seconds_total{${labels},phase="prepare"} 0.001`,
      `aws_client_operation_phase_seconds_total{${labels},phase="server"} 0.002`,
      `aws_client_operation_phase_seconds_total{${labels},phase="download"} 0.007`,
      `aws_client_operation_in_flight{${labels}} 0`,
      `aws_client_operation_oldest_in_flight_seconds{${labels}} 0`,
    ]);
  });

  test("gives resources, usage, first events and connections", () => {
    const registry = new MetricRegistry();
    record(registry, modelCall, "ns");
    record(registry, tableCall("orders"), "ns");
    const model = 'client="ns",service="BedrockRuntime"';
    expect(series(registry)).toEqual(
      expect.arrayContaining([
        'aws_client_resource_capacity_units_total{client="ns",service="DynamoDB",resource="orders",type="read"} 1.5',
        `aws_client_resource_tokens_total{${model},resource="nova",type="cache_read"} 2`,
        `aws_client_resource_first_event_seconds_sum{${model},resource="nova"} 0.006`,
        `aws_client_operation_connections_total{${model},operation="ConverseStream"} 1`,
        `aws_client_operation_connect_seconds_total{${model},operation="ConverseStream"} 0.003`,
      ]),
    );
    expect(toPrometheus(registry)).not.toMatch(/type="(write|cache_write)"/);
  });

  test("shows the hung calls of an operation that has no timer yet", async () => {
    const { registry } = await hungCalls(3, 45_000);
    const labels = 'client="aws.http-client",service="S3",operation="GetObject"';
    expect(series(registry)).toEqual([
      `aws_client_operation_in_flight{${labels}} 3`,
      `aws_client_operation_oldest_in_flight_seconds{${labels}} 45`,
    ]);
    expect(toPrometheus(registry, { categories: ["url"] })).toBe("");
  });

  test("categories cuts the series", () => {
    const registry = new MetricRegistry();
    record(registry, { metricId: ["a"] });
    const chosen = toPrometheus(registry, { categories: ["operation", "operation"] }).match(/^[^#].*/gm);
    expect(chosen).toEqual(series(registry).filter((line) => line.startsWith("aws_client_operation_")));
    expect(chosen).toHaveLength(50);
  });

  test.each([
    [1, 2.048, 4.096],
    [2, 2.048, 2.89631],
    [4, 2.4355, 2.89631],
  ] as const)("with %i buckets a doubling, a call of 2.6 s lies between %d and %d", (bucketsPerDoubling, low, high) => {
    const registry = new MetricRegistry();
    record(registry, { duration: 2600 });
    const text = toPrometheus(registry, { categories: ["operation"], bucketsPerDoubling });
    const buckets = [...text.matchAll(/duration_seconds_bucket.*le="([\d.]+)"\} (\d)/g)];
    const first = buckets.findIndex(([, , count]) => count === "1");
    expect([buckets.length, Number(buckets[first - 1][1]), Number(buckets[first][1])]).toEqual([
      17 * bucketsPerDoubling + 1,
      low,
      high,
    ]);
  });

  test("refuses wrong options", () => {
    const registries = [overflowed(), overflowed()];
    expect(() => registries.map(toPrometheus as any)).toThrow("Expected options to be an object, got 0");
    expect(() => toPrometheus(registries[0], { bucketsPerDoubling: 3 as any })).toThrow(RangeError);
    expect(() => toPrometheus(registries[0], { categories: "url" as any })).toThrow("Expected options.categories");
  });

  test("gives nothing for an empty registry", () => expect(toPrometheus(new MetricRegistry())).toBe(""));
});

describe("toEmf", () => {
  /** Parses records, holding each to the rules of the format's specification. */
  function parse(lines: string[]): any[] {
    return lines.map((line) => {
      const record = JSON.parse(line);
      const [{ Namespace, Dimensions, Metrics }] = record._aws.CloudWatchMetrics;
      expect(line).toMatch(/^[ -~]+$/);
      expect([Number.isInteger(record._aws.Timestamp), typeof Namespace]).toEqual([true, "string"]);
      expect(Dimensions[0].length).toBeLessThanOrEqual(30);
      for (const name of Dimensions[0]) expect(record[name]).toMatch(/^(?=.*\S)[ -~]{1,1024}$/);
      expect(Metrics.length).toBeLessThanOrEqual(100);
      for (const { Name, Unit } of Metrics) {
        const values = [record[Name]].flat();
        expect(["Milliseconds", "Count", "Bytes"]).toContain(Unit);
        expect(values.length >= 1 && values.length <= 100 && values.every(Number.isFinite)).toBe(true);
      }
      return record;
    });
  }

  test("spreads a timer over records of 100 values, and counts once", () => {
    const registry = new MetricRegistry();
    for (let duration = 1; duration <= 250; duration++) record(registry, { duration, retries: 1 });
    const records = parse(toEmf(registry, { namespace: "Shop", dimensions: { Stage: "prod" }, timestamp: 5 }));
    const durations = records.flatMap(({ Duration }) => Duration);
    expect([durations.length, durations[0], durations[249]]).toEqual([250, 1, 250]);
    expect(Math.abs(sum(durations) / 31_375 - 1)).toBeLessThan(0.025);
    expect(records.map(({ Retries }) => Retries)).toEqual([250, undefined, undefined]);
    expect(records[2]).toMatchObject({
      _aws: {
        Timestamp: 5,
        CloudWatchMetrics: [{ Namespace: "Shop", Dimensions: [["Stage", "Client", "Service", "Operation"]] }],
      },
      ...{ Stage: "prod", Client: "aws.http-client", Service: "S3", Operation: "GetObject" },
    });
  });

  test("with reset, each flush holds only the calls since the last", () => {
    const registry = new MetricRegistry();
    const flush = () => parse(toEmf(registry, { reset: true })).map(({ Duration }) => Duration);
    record(registry, { duration: 1 });
    expect([flush(), flush()]).toEqual([[[1]], []]);
    record(registry, { duration: 2, initialResponse: undefined });
    expect(flush()).toEqual([[2]]);
  });

  test("gives each call once without reset, and leaves the registry whole", () => {
    const registry = new MetricRegistry();
    const include = ["usage", "errorsByName", "phases"] as const;
    const records = [50, 10, 90, 50, 50, 20, 70, 50, 5, 50].flatMap((duration) => {
      record(registry, { ...detailed, duration, retries: 1, usage: { readUnits: 0.5 } });
      return parse(toEmf(registry, { include }));
    });
    const totalOf = (name: string) => sum(records.flatMap((each) => each[name] ?? []));
    expect(["Calls", "Errors", "ErrorsByName", "Retries", "ReadUnits", "ServerTime"].map(totalOf)).toEqual([
      10, 10, 10, 10, 5, 20,
    ]);
    expect(Math.abs(totalOf("Duration") / 445 - 1)).toBeLessThan(0.025);
    expect(toEmf(registry, { include })).toEqual([]);
    expect(parse(toEmf(registry, { categories: ["url"] }))).toMatchObject([{ Calls: 10 }]);
    expect(getClientMetricsData(registry).operation).toMatchObject([{ count: 10, usage: { readUnits: 5 } }]);
  });

  test("gives each call once when a job is resumed from its snapshot, or workers are merged", () => {
    const callsIn = (registry: MetricRegistry) => sum(parse(toEmf(registry)).map(({ Calls }) => Calls));
    const runs: number[] = [];
    let stored = JSON.stringify(new MetricRegistry().snapshot());
    for (const duration of [30, 10, 20]) {
      const registry = new MetricRegistry();
      registry.merge(JSON.parse(stored));
      record(registry, { duration });
      runs.push(callsIn(registry));
      // This call finishes after the run's export, so it is left to the next.
      record(registry, { duration: 5 });
      stored = JSON.stringify(registry.snapshot());
    }
    expect(runs).toEqual([1, 2, 2]);

    const merged = new MetricRegistry();
    for (const worker of [stored, stored]) merged.merge(JSON.parse(worker));
    expect(parse(toEmf(merged))).toMatchObject([{ Calls: 2, Duration: Array(2).fill(expect.closeTo(5, 0)) }]);
    expect(getClientMetricsData(merged).operation).toMatchObject([{ count: 12 }]);
  });

  test("a snapshot that has sent more than it holds is refused", () => {
    const [one, two] = [new MetricRegistry(), new MetricRegistry()];
    for (const registry of [one, two, two]) record(registry, { duration: 5 });
    const damaged = one.snapshot();
    damaged.timers[0].sentAsEmf = two.snapshot().timers[0];
    expect(() => new MetricRegistry().merge(damaged)).toThrow("undamaged");
  });

  test("gives resources, usage, first events and connections only on request", () => {
    const registry = new MetricRegistry();
    record(registry, modelCall);
    expect(toEmf(registry).join()).not.toMatch(/Resource|Tokens|FirstEvent|Connect/);
    expect(
      parse(toEmf(registry, { categories: ["resource"], include: ["usage", "firstEvent", "connections"] })),
    ).toMatchObject([
      {
        Service: "BedrockRuntime",
        Resource: "nova",
        InputTokens: 7,
        CacheReadTokens: 2,
        FirstEvent: [6],
        Connections: 1,
        ConnectTime: 3,
      },
    ]);
    expect(() => toEmf(registry, { categories: ["resource"], dimensions: { Resource: "x" } })).toThrow("none of");
    expect(() => toEmf(registry, { dimensions: { Resource: "x" } })).not.toThrow();
  });

  test("puts an overflow timer down to no client", () => {
    expect(parse(toEmf(overflowed()))).toMatchObject([
      { Client: "a", Calls: 1 },
      { Client: "{overflow}", Calls: 2 },
    ]);
  });

  test("gives bytes, phases and errors by name only on request", () => {
    const registry = new MetricRegistry();
    record(registry, detailed);
    expect(toEmf(registry).join()).not.toMatch(/Bytes|Time"|ByName|InFlight/);
    record(registry, detailed);
    const [totals, byName] = parse(toEmf(registry, { include: ["bytes", "phases", "errorsByName"] }));
    expect(totals).toMatchObject({ BytesSent: 3, BytesReceived: 5, PrepareTime: 1, ServerTime: 2, DownloadTime: 7 });
    expect(totals).not.toHaveProperty("QueueTime");
    expect(byName).toMatchObject({ Operation: "GetObject", Error: "Denied", ErrorsByName: 1 });
  });

  test("gives hung calls on request", async () => {
    const { registry } = await hungCalls(2, 9000);
    expect(toEmf(registry)).toEqual([]);
    expect(parse(toEmf(registry, { include: ["inFlight"] }))).toMatchObject([
      { Operation: "GetObject", InFlight: 2, OldestInFlight: 9000 },
    ]);
  });

  test("keeps hostile error names as distinct dimensions", () => {
    const registry = new MetricRegistry();
    for (const text of HOSTILE) record(registry, { error: named(text) });
    const names = parse(toEmf(registry, { include: ["errorsByName"] })).flatMap((each) => each.Error ?? []);
    expect(new Set(names).size).toBe(HOSTILE.length);
  });

  test("reserves a name only if its metric is included", () => {
    const registry = new MetricRegistry();
    record(registry);
    expect(parse(toEmf(registry, { dimensions: { Error: "x", BytesSent: "y" } }))).toMatchObject([{ BytesSent: "y" }]);
  });

  test("turns any label into a dimension that CloudWatch takes", () => {
    const registry = new MetricRegistry();
    const texts = [...HOSTILE, "", " ", "語".repeat(256)];
    for (const text of texts) record(registry, { metricId: [text], resources: [{ name: text }] });
    const dimensions = Object.fromEntries(Array.from({ length: 27 }, (_, index) => [`D${index}`, "x"]));
    const ids = parse(toEmf(registry, { dimensions })).flatMap(({ MetricId }) => MetricId ?? []);
    expect([ids[0], new Set(ids).size]).toEqual(['say "hi"', texts.length]);
    const names = parse(toEmf(registry, { dimensions, categories: ["resource"] })).map(({ Resource }) => Resource);
    expect(new Set(names).size).toBe(texts.length);
  });

  test.each<any>([
    { namespace: "" },
    { namespace: "AWS/S3" },
    { namespace: ":shop" },
    { include: ["toString"] },
    { include: ["bytes"], dimensions: { BytesSent: "x" } },
    {
      include: ["errorsByName"],
      dimensions: Object.fromEntries(Array.from({ length: 27 }, (_, index) => [`D${index}`, "x"])),
    },
    { dimensions: { Duration: "x" } },
    { dimensions: { Stage: "é" } },
    { dimensions: { Stage: 1 } },
    { dimensions: Object.fromEntries(Array.from({ length: 28 }, (_, index) => [`D${index}`, "x"])) },
    { timestamp: 0.5 },
  ])("refuses options that CloudWatch would, and clears nothing (%#)", (options) => {
    const registry = new MetricRegistry();
    record(registry);
    expect(() => toEmf(registry, { ...options, reset: true })).toThrow(/^Expected .*options\./);
    expect(toEmf(registry)).toHaveLength(1);
  });
});

describe("bridgeToOpenTelemetry", () => {
  class Reader extends MetricReader {
    protected async onForceFlush() {}
    protected async onShutdown() {}
  }

  test("feeds the real SDK under the standard names, until it is stopped", async () => {
    const { read, registry, samples, endpoint } = await timedS3(
      (response, _, nth) => (nth === 1 ? response.end("hello") : s3Error(response, 503, "SlowDown")),
      {},
      { retryStrategy: retryAfter(1) },
    );
    const reader = new Reader();
    const stop = bridgeToOpenTelemetry(registry, new MeterProvider({ readers: [reader] }).getMeter("test"));
    await read();
    await expect(read()).rejects.toBeDefined();
    await timedFetch(registry)(endpoint, { method: "HEAD" });
    stop();
    record(registry);

    const { metrics } = (await reader.collect()).resourceMetrics.scopeMetrics[0];
    const found = metrics.map(({ descriptor, dataPoints }) => [descriptor.name, [descriptor.unit, ...dataPoints]]);
    const attributes = { "rpc.service": "S3", "rpc.method": "GetObject" };
    const seconds = expect.closeTo((samples[0].duration + samples[1].duration) / 1000, 9);
    const http = { "http.request.method": "HEAD", "server.address": "127.0.0.1", "error.type": "503" };
    expect(Object.fromEntries(found)).toMatchObject({
      "smithy.client.call.duration": ["s", { attributes, value: { count: 2, sum: seconds } }],
      "smithy.client.call.attempt_duration": ["s", { attributes, value: { count: 4 } }],
      "smithy.client.call.attempts": ["{attempt}", { attributes, value: 4 }],
      "smithy.client.call.errors": ["{error}", { attributes: { "exception.type": "SlowDown" }, value: 1 }],
      "http.client.request.duration": ["s", { attributes: http, value: { count: 1 } }],
    });
  });

  /** Bridges a registry, and returns a function that collects each instrument's points by its name. */
  function bridged(registry: MetricRegistry) {
    const reader = new Reader();
    const stop = bridgeToOpenTelemetry(registry, new MeterProvider({ readers: [reader] }).getMeter("test"));
    async function collect(): Promise<Record<string, any[]>> {
      const { metrics } = (await reader.collect()).resourceMetrics.scopeMetrics[0];
      return Object.fromEntries(metrics.map(({ descriptor, dataPoints }) => [descriptor.name, dataPoints]));
    }
    return { collect, stop };
  }

  test("gives bytes, phases, and the RPC conventions' duration beside Smithy's", async () => {
    const registry = new MetricRegistry();
    const { collect } = bridged(registry);
    record(registry, detailed);
    const points = await collect();
    expect(points).toMatchObject({
      "smithy.client.http.bytes_sent": [{ attributes: { "rpc.service": "S3", "rpc.method": "GetObject" }, value: 3 }],
      "smithy.client.http.bytes_received": [{ value: 5 }],
      "smithy.client.call.errors": [{ attributes: { "exception.type": "Denied" } }],
      "aws_lazy_page.call.phase.duration": [
        { attributes: { phase: "prepare" }, value: { sum: 0.001 } },
        { attributes: { phase: "server" }, value: { sum: 0.002 } },
        { attributes: { phase: "download" }, value: { sum: 0.007 } },
      ],
    });
    expect(points["rpc.client.call.duration"].map(({ attributes }) => attributes)).toEqual([
      { "rpc.system.name": "aws-api", "rpc.method": "S3/GetObject", "error.type": "Denied" },
    ]);
  });

  test("gives models and tables under the gen_ai and db conventions, and caps their names", async () => {
    const registry = new MetricRegistry({ maxTimers: 2 });
    const { collect } = bridged(registry);
    for (const call of [modelCall, tableCall("orders"), tableCall("users")]) record(registry, call);
    const model = {
      "gen_ai.provider.name": "aws.bedrock",
      "gen_ai.operation.name": "chat",
      "gen_ai.request.model": "nova",
    };
    const table = { "db.system.name": "aws.dynamodb", "db.operation.name": "Query", "db.collection.name": "orders" };
    expect(await collect()).toMatchObject({
      "gen_ai.client.token.usage": [
        { attributes: { ...model, "gen_ai.token.type": "input" }, value: { sum: 7 } },
        { attributes: { ...model, "gen_ai.token.type": "output" }, value: { sum: 5 } },
      ],
      "gen_ai.client.operation.duration": [{ attributes: model, value: { sum: 0.01 } }],
      "gen_ai.client.operation.time_to_first_chunk": [{ attributes: model, value: { sum: 0.006 } }],
      "db.client.operation.duration": [{ attributes: table }, { attributes: { "db.collection.name": "_OTHER" } }],
      "aws_lazy_page.resource.capacity": [
        { attributes: { resource: "orders", type: "read" }, value: 1.5 },
        { attributes: { resource: "_OTHER" } },
      ],
      "aws_lazy_page.resource.tokens": [{ value: 7 }, { value: 5 }, { attributes: { type: "cache_read" }, value: 2 }],
      "aws_lazy_page.call.connections": [{ value: 1 }],
      "aws_lazy_page.call.connect.duration": [{ value: { sum: 0.003 } }],
    });
  });

  test("writes an unknown HTTP method, and error names past the cap, as _OTHER", async () => {
    const registry = new MetricRegistry();
    const { collect } = bridged(registry);
    for (const method of ["PATCH", "PURGE"]) record(registry, { service: undefined, method, bytesReceived: 5 });
    for (let index = 0; index < 25; index++) record(registry, { error: named(`E${index}`) });
    const points = await collect();
    const methods = points["http.client.request.duration"].map(({ attributes }) => attributes["http.request.method"]);
    expect(methods).toEqual(["PATCH", "_OTHER"]);
    expect(points["http.client.response.body.size"][0].value.sum).toBe(5);
    expect(points["smithy.client.call.errors"]).toHaveLength(21);
    expect(points["smithy.client.call.errors"][20]).toMatchObject({
      attributes: { "exception.type": "_OTHER" },
      value: 5,
    });
  });

  test("observes the calls in flight, down to 0", async () => {
    const { registry, abort } = await hungCalls(2, 9000);
    void timedFetch(registry, { fetch: () => new Promise(() => {}) })("http://127.0.0.1:8/");
    const { collect } = bridged(registry);
    expect(await collect()).toMatchObject({
      "aws_lazy_page.call.in_flight": [{ attributes: { "rpc.method": "GetObject" }, value: 2 }],
      "aws_lazy_page.call.oldest_in_flight": [{ value: 9 }, { value: 0 }],
      "http.client.active_requests": [{ attributes: { "server.port": 8 }, value: 1 }],
    });
    await abort();
    expect((await collect())["aws_lazy_page.call.in_flight"]).toMatchObject([{ value: 0 }]);
  });

  test("removes its callbacks when it is stopped, and refuses a meter without observable instruments", () => {
    const callbacks = new Set();
    const observable = () => ({
      addCallback: (fn: unknown) => callbacks.add(fn),
      removeCallback: (fn: unknown) => callbacks.delete(fn),
    });
    const plain = { createHistogram: () => ({ record: () => {} }), createCounter: () => ({ add: () => {} }) };
    const registry = new MetricRegistry();
    const stop = bridgeToOpenTelemetry(registry, {
      ...plain,
      createObservableGauge: observable,
      createObservableUpDownCounter: observable,
    });
    expect(callbacks.size).toBe(3);
    stop();
    expect(callbacks.size).toBe(0);
    expect(() => bridgeToOpenTelemetry(registry, plain as any)).toThrow("Expected meter");
  });

  test("gives Smithy's instruments their released attributes and no more, so that their series go on", () => {
    const found: Record<string, unknown> = {};
    const instrument = (name: string) => {
      const keep = (_: number, attributes: object) => void (found[name] = attributes);
      return { record: keep, add: keep, addCallback() {}, removeCallback() {} };
    };
    const registry = new MetricRegistry();
    bridgeToOpenTelemetry(registry, {
      createHistogram: instrument,
      createCounter: instrument,
      createObservableGauge: instrument,
      createObservableUpDownCounter: instrument,
    });
    record(registry, { attemptDurations: [4], error: new RangeError() });
    const attributes = { "rpc.service": "S3", "rpc.method": "GetObject" };
    for (const name of ["duration", "attempt_duration", "attempts"]) {
      expect(found[`smithy.client.call.${name}`]).toEqual(attributes);
    }
    expect(found["smithy.client.call.errors"]).toEqual({ ...attributes, "exception.type": "RangeError" });
  });

  test("refuses what is no meter", () => {
    expect(() => bridgeToOpenTelemetry(new MetricRegistry(), new MeterProvider() as any)).toThrow("Expected meter");
  });
});
