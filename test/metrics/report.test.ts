import { formatReport, MetricRegistry } from "aws-lazy-page/metrics";
import { HOSTILE, record } from "./helpers.js";

const tableOf = (report: string) => report.split("\n\n")[0].split("\n");

test("the report ranks timers by total time, and says where the slowest calls' time went", () => {
  const registry = new MetricRegistry();
  for (const duration of [8, 9, 10, 12]) record(registry, { duration });
  const iam = { service: "IAM", operation: "ListRoles", url: "https://iam/", method: "POST", metricId: ["audit"] };
  const slow = { duration: 1505, initialResponse: 1504, retries: 2, throttles: 2, retryDelay: 1497, requestId: "r-1" };
  record(registry, { ...iam, ...slow });
  record(registry, { ...iam, duration: 300, initialResponse: undefined, status: undefined, error: new RangeError() });
  expect(formatReport(registry)).toMatchInlineSnapshot(`
   "timer                  calls  err  thr  retries  back-off   total    p50     p99     latency
   IAM.ListRoles              2    1    2        2    1497ms  1805ms  300ms  1505ms  ······█··█
   id audit                   2    1    2        2    1497ms  1805ms  300ms  1505ms  ······█··█
   POST https://iam/          2    1    2        2    1497ms  1805ms  300ms  1505ms  ······█··█
   S3.GetObject               4    0    0        0         0    39ms  8.9ms    12ms  █·········
   GET https://host/path      4    0    0        0         0    39ms  8.9ms    12ms  █·········

   err: failed calls; thr: throttled attempts; latency: 8.0ms to 1505ms, log scale

   Errors
     IAM.ListRoles: 1 RangeError

   Diagnosis
     IAM.ListRoles: 83% in back-off after throttling; lower the request rate

   Slowest calls
    1505ms  IAM.ListRoles  status 200
            1497ms back-off for 2 retries, 7.0ms to prepare, send and get headers, 1.0ms after them
            request id r-1
     300ms  IAM.ListRoles  RangeError
            300ms with no response
      12ms  S3.GetObject  status 200
            4.0ms to prepare, send and get headers, 8.0ms after them
      10ms  S3.GetObject  status 200
            4.0ms to prepare, send and get headers, 6.0ms after them
     9.0ms  S3.GetObject  status 200
            4.0ms to prepare, send and get headers, 5.0ms after them"
  `);
});

test.each([
  [
    "an abort in the first back-off",
    { status: 503, initialResponse: 35, retries: 0, retryDelay: 560 },
    "560ms back-off, 40ms for the rest of the call",
  ],
  [
    "an abort in a later back-off",
    { status: 503, initialResponse: 520, retries: 1, retryDelay: 500 },
    "500ms back-off for 1 retry, 100ms for the rest of the call",
  ],
  [
    "an abort in the back-off after a 200 that held an error",
    { status: 200, initialResponse: 35, retries: 0, retryDelay: 560 },
    "560ms back-off, 40ms for the rest of the call",
  ],
  [
    "an abort in the body after a retry",
    { status: 200, initialResponse: 120, retries: 1, retryDelay: 100 },
    "100ms back-off for 1 retry, 20ms to prepare, send and get headers, 480ms after them",
  ],
])("the parts of a call with %s add up to its duration", (_, fields, parts) => {
  const registry = new MetricRegistry();
  record(registry, { ...fields, duration: 600, error: new Error() });
  expect(formatReport(registry).split("\n").at(-1)!.trim()).toBe(parts);
});

test("the report shows bytes, phases and errors by name, for the first category that has timers", () => {
  const registry = new MetricRegistry();
  const phases = { prepare: 1, queue: 2, server: 3, download: 4 };
  for (const error of [new RangeError(), new TypeError(), new TypeError()]) {
    record(registry, { error, phases, bytesSent: 300, bytesReceived: 2e6 });
  }
  record(registry, { operation: "PutObject", bytesSent: 1500 });
  expect(formatReport(registry).split("\n\n").slice(2, 4).join("\n").split("\n")).toEqual([
    "Totals           sent  received  prepare  queue  server  download",
    "  S3.GetObject   900B     6.0MB    3.0ms  6.0ms   9.0ms      12ms",
    "  S3.PutObject  1.5kB        0B        -      -       -         -",
    "Errors",
    "  S3.GetObject: 2 TypeError",
    "  S3.GetObject: 1 RangeError",
  ]);
  expect(formatReport(registry, { categories: ["metricId", "url"] })).toContain("https://host/path: 2 TypeError");
});

test("the report shows usage by operation, resource and id, and first events", () => {
  const registry = new MetricRegistry();
  const [units, tokens] = [{ readUnits: 1.5 }, { inputTokens: 7, outputTokens: 5 }];
  record(registry, {
    service: "DynamoDB",
    operation: "Query",
    usage: units,
    resources: [{ name: "orders", usage: units }],
    metricId: ["job"],
  });
  record(registry, {
    service: "BedrockRuntime",
    operation: "ConverseStream",
    duration: 5,
    firstEvent: 3,
    usage: tokens,
    metricId: ["job"],
  });
  expect(formatReport(registry).split("\n\n").slice(2, 4).join("\n").split("\n")).toEqual([
    "First events",
    "  BedrockRuntime.ConverseStream: p50 3.0ms, p99 3.0ms",
    "Usage                            read units  tokens in  tokens out",
    "  id job                                1.5          7           5",
    "  DynamoDB.Query                        1.5          -           -",
    "  DynamoDB orders                       1.5          -           -",
    "  BedrockRuntime.ConverseStream           -          7           5",
  ]);
});

test("an empty registry says so", () => expect(formatReport(new MetricRegistry())).toBe("No calls recorded."));

test("long names and huge figures stay aligned within 100 columns", () => {
  const registry = new MetricRegistry();
  const huge = { duration: 9e11, retries: 9_999_999, throttles: 5e13, retryDelay: 1e9, requestId: "r".repeat(300) };
  record(registry, { ...huge, url: `https://a/${"long/".repeat(99)}end`, error: new Error() });
  record(registry, { metricId: ["x".repeat(256)] }, "other");
  const report = formatReport(registry);
  expect(Math.max(...report.split("\n").map((line) => line.length))).toBe(100);
  expect(new Set(tableOf(report).map((line) => line.length)).size).toBe(1);
  expect(report).toMatch(/^other: id x*…x+ /m);
});

test("a wide character takes two columns", () => {
  const registry = new MetricRegistry();
  record(registry, { metricId: ["日本語".repeat(40)] });
  expect(tableOf(formatReport(registry)).map((line) => line.replace(/[日本語]/g, "..").length)).toEqual(
    Array(4).fill(100),
  );
});

test.each(HOSTILE)("%j stays text", (text) => {
  const registry = new MetricRegistry();
  const error = Object.assign(new Error(), { name: text });
  record(registry, { metricId: [text], url: text, requestId: text, service: undefined, error }, text);
  record(registry);
  const report = formatReport(registry);
  expect(report).toMatch(/^[\n -~·▁-█…]*$/);
  expect(report.split("\n")).toHaveLength(14);
  const withErrors = formatReport(registry, { categories: ["metricId"] });
  expect(withErrors).toMatch(/^[\n -~·▁-█…]*$/);
  expect(withErrors).toMatch(/\n\nErrors\n.+\n\nSlowest/);
  record(registry, { resources: [{ name: text, usage: { readUnits: 1 } }] });
  expect(formatReport(registry, { categories: ["resource"] })).toMatch(/^[\n -~·▁-█…]*$/);
});

test("options choose the categories and cap the rows, and the report says what it left out", () => {
  const registry = new MetricRegistry();
  for (const duration of [1, 3, 2]) record(registry, { duration, url: `https://a/${duration}` });
  const report = formatReport(registry, { categories: ["url"], maxRows: 2 });
  expect(tableOf(report).map((line) => line.split(" ")[0])).toEqual(["timer", "https://a/3", "https://a/2"]);
  expect(report).toContain("Timers not shown: 1.");
  expect(() => formatReport(registry, { categories: ["urls" as any] })).toThrow("options.categories");
});
