import { readFileSync } from "node:fs";
import fc from "fast-check";
import { formatReport, getClientMetricsData, MetricRegistry, toPrometheus } from "aws-lazy-page/metrics";
import { record } from "./helpers.js";

const version1 = () => JSON.parse(readFileSync(`${__dirname}/snapshot-v1.json`, "utf8"));
const fullVersion1 = () => JSON.parse(readFileSync(`${__dirname}/snapshot-v1-all-fields.json`, "utf8"));
const viaJson = (registry: MetricRegistry) => JSON.parse(JSON.stringify(registry.snapshot()));

test("a category holds 1,000 timers and one overflow timer, whatever the namespaces", () => {
  const registry = new MetricRegistry();
  for (let index = 0; index < 1500; index++) record(registry, { url: `https://a/${index}` }, `ns${index % 2}`);
  record(registry, { url: "https://a/0" }, "ns0");
  const { url, operation } = getClientMetricsData(registry);
  expect([url.length, url[0].count, operation.length]).toEqual([1001, 2, 2]);
  expect(url[1000]).toMatchObject({ overflow: true, url: "{overflow}", count: 500, initialResponse: { count: 500 } });
});

test.each([0, 1.5, Infinity, "5"])("maxTimers of %p is refused", (maxTimers: any) => {
  expect(() => new MetricRegistry({ maxTimers })).toThrow(typeof maxTimers === "string" ? TypeError : RangeError);
});

test("reset clears timers, slow calls and the cap, and keeps listeners", () => {
  const registry = new MetricRegistry({ maxTimers: 1 });
  const listener = jest.fn();
  registry.onSample(listener);
  record(registry);
  registry.reset();
  expect(registry.snapshot()).toEqual({ version: 1, timers: [], slowest: [] });
  record(registry, { url: "https://other/" });
  expect(getClientMetricsData(registry).url).toMatchObject([{ url: "https://other/" }]);
  expect(listener).toHaveBeenCalledTimes(2);
});

test("each subscription stops alone", () => {
  const registry = new MetricRegistry();
  const listener = jest.fn();
  const stop = registry.onSample(listener);
  registry.onSample(listener);
  record(registry);
  stop();
  stop();
  record(registry);
  expect(listener).toHaveBeenCalledTimes(3);
});

describe("snapshots", () => {
  test("merging the parts gives what one registry would have recorded", () => {
    // Eighths add without rounding, so the order of the sums does not matter.
    const ms = fc.nat(1e6).map((eighths) => eighths / 8);
    const call = fc.record({
      duration: ms,
      initialResponse: fc.option(ms, { nil: undefined }),
      retryDelay: ms,
      retries: fc.nat(3),
      throttles: fc.nat(3),
      error: fc.constantFrom(undefined, new Error(), new TypeError()),
      bytesSent: fc.nat(),
      bytesReceived: fc.nat(),
      phases: fc.option(fc.record({ prepare: ms, queue: ms, server: ms, download: ms }), { nil: undefined }),
      metricId: fc.array(fc.constantFrom("a", "a.b", ""), { maxLength: 3 }),
      connections: fc.constant(0),
      connectTime: ms,
      firstEvent: fc.option(ms, { nil: undefined }),
      longPoll: fc.boolean(),
      usage: fc.option(fc.record({ readUnits: ms, outputTokens: fc.nat() }), { nil: undefined }),
      resources: fc.subarray([{ name: "a", usage: { writeUnits: 0.5 } }, { name: "b" }]),
      method: fc.constantFrom("GET", "PUT"),
    });
    const property = fc.property(fc.array(fc.array(call), { maxLength: 4 }), (workers) => {
      const [whole, merged] = [new MetricRegistry(), new MetricRegistry()];
      for (const calls of workers) {
        const part = new MetricRegistry();
        for (const fields of calls) for (const registry of [part, whole]) record(registry, fields);
        expect(viaJson(part)).toEqual(part.snapshot());
        merged.merge(viaJson(part));
      }
      expect(merged.snapshot()).toStrictEqual(whole.snapshot());
    });
    fc.assert(property, { seed: 1, numRuns: 40 });
  });

  test("a snapshot shares nothing with the registries on either side", () => {
    const [from, to] = [new MetricRegistry(), new MetricRegistry()];
    record(from);
    const [snapshot, before] = [from.snapshot(), viaJson(from)];
    to.merge(snapshot);
    (snapshot.timers[0].labels as string[]).fill("changed");
    snapshot.slowest[0].name = "changed";
    expect([from.snapshot(), to.snapshot()]).toEqual([before, before]);
  });

  test("merging keeps to the cap, and counts add up", () => {
    const [from, to] = [new MetricRegistry({ maxTimers: 3 }), new MetricRegistry({ maxTimers: 2 })];
    for (let index = 0; index < 9; index++) record(from, { url: `https://a/${index}` });
    to.merge(from.snapshot());
    expect(getClientMetricsData(to).url.map(({ count }) => count)).toEqual([1, 1, 7]);
  });

  test("version 1 opens", () => {
    const registry = new MetricRegistry();
    registry.merge(version1());
    expect(getClientMetricsData(registry)).toMatchObject({
      operation: [{ count: 3, mean: 40, p50: expect.closeTo(10, 0), p99: 100, errors: 1, retryDelay: 40 }],
      url: [{ overflow: true, count: 1 }],
    });
    expect(formatReport(registry)).toContain("request id abc");
  });

  test("version 1 without the optional fields has no bytes or phases, and its errors have no name", () => {
    const registry = new MetricRegistry();
    registry.merge(version1());
    const [{ bytesSent, bytesReceived, phases, errorsByName }] = getClientMetricsData(registry).operation;
    expect([bytesSent, bytesReceived, phases, errorsByName]).toEqual([0, 0, undefined, { "{other}": 1 }]);
  });

  test("version 1 with the optional fields opens", () => {
    const registry = new MetricRegistry();
    registry.merge(fullVersion1());
    expect(getClientMetricsData(registry).operation).toMatchObject([
      { bytesSent: 7, bytesReceived: 9, errorsByName: { SlowDown: 1 }, phases: { queue: 2, server: 60 } },
    ]);
    expect(formatReport(registry)).toContain("1.0ms prepare, 2.0ms queue, 47ms server, 10ms download");
  });

  test("version 1 as a release recorded it, with every category and field, opens whole", () => {
    const stored = JSON.parse(readFileSync(`${__dirname}/snapshot-v1-recorded.json`, "utf8"));
    const registry = new MetricRegistry();
    registry.merge(stored);
    expect(registry.snapshot()).toEqual(stored);
  });

  test.each<[string, (snapshot: any) => unknown]>([
    ["an unknown version", (snapshot) => (snapshot.version = 2)],
    ["no timers", (snapshot) => delete snapshot.timers],
    ["a timer that is null", (snapshot) => snapshot.timers.push(null)],
    ["an unknown category", ({ timers }) => (timers[1].category = "__proto__")],
    ["too many labels", ({ timers }) => timers[1].labels.push("a", "b")],
    ["no twin", ({ timers }) => delete timers[1].initial],
    ["a count that its buckets belie", ({ timers }) => timers[1].full.count++],
    ["a bucket outside its range", ({ timers }) => (timers[1].full.buckets[0][0] = 9999)],
    ["a bucket that moved", ({ timers }) => (timers[0].full.buckets[1][0] = 100)],
    ["a sum that its range belies", ({ timers }) => (timers[1].full.sum = 11)],
    ["a negative counter", ({ timers }) => (timers[1].retries = -1)],
    ["more errors than calls", ({ timers }) => (timers[1].errors = 2)],
    ["more named errors than errors", ({ timers }) => (timers[0].errorsByName = { A: 1, B: 1 })],
    ["negative bytes", ({ timers }) => (timers[0].bytesSent = -1)],
    ["usage as text", ({ timers }) => (timers[0].usage = { readUnits: "1" })],
    ["usage that is null", ({ timers }) => (timers[0].usage = null)],
    ["half a connection", ({ timers }) => (timers[0].connections = 0.5)],
    ["first events with no buckets", ({ timers }) => (timers[0].firstEvent = { ...timers[0].full, buckets: [] })],
    ["a resource with one label", ({ timers }) => Object.assign(timers[0], { category: "resource", labels: ["S3"] })],
    ["a phase missing", ({ timers }) => (timers[0].phases = { prepare: 1 })],
    ["a number as text", ({ timers }) => (timers[1].retryDelay = "1")],
    ["a slow call with no duration", ({ slowest }) => (slowest[0].duration = NaN)],
  ])("one with %s is refused whole", (_, damage) => {
    const registry = new MetricRegistry();
    record(registry);
    const [snapshot, before] = [version1(), registry.snapshot()];
    damage(snapshot);
    expect(() => registry.merge(snapshot)).toThrow(/^Expected snapshot/);
    expect(registry.snapshot()).toEqual(before);
  });

  test("whatever replaces a value, the snapshot is refused whole or exports soundly", () => {
    const places = (value: any): [any, string][] =>
      Object(value) === value ? Object.keys(value).flatMap((key) => [[value, key], ...places(value[key])]) : [];
    const junk = [undefined, null, NaN, Infinity, -1, 0.5, "x", true, [], [null], [[]], {}];
    for (const index of places(fullVersion1()).keys()) {
      for (const value of junk) {
        const [snapshot, registry] = [fullVersion1(), new MetricRegistry()];
        const [parent, key] = places(snapshot)[index];
        parent[key] = value;
        try {
          registry.merge(snapshot);
        } catch (error: any) {
          expect([error.message.slice(0, 17), registry.snapshot().timers]).toEqual(["Expected snapshot", []]);
          continue;
        }
        expect(formatReport(registry) + toPrometheus(registry)).not.toMatch(/NaN|Infinity|undefined|null/);
      }
    }
  });
});
