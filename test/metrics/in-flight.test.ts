import { Readable } from "node:stream";
import { GetObjectCommand, HeadObjectCommand, ListObjectsV2Command } from "@aws-sdk/client-s3";
import { getSignedUrl } from "@aws-sdk/s3-request-presigner";
import { FetchHttpHandler } from "@smithy/fetch-http-handler";
import {
  formatReport,
  getCallsInFlight,
  getClientMetricsData,
  metricsPlugin,
  timedFetch,
  withMetricId,
} from "aws-lazy-page/metrics";
import { scanObjects } from "aws-lazy-page/s3";
import { startSandbox } from "../../dev/sandbox/index.js";
import { markSuperseded } from "../../src/common/superseded.js";
import {
  collectGarbage,
  hello,
  manualClock,
  retryAfter,
  s3Error,
  serve,
  stalledBody,
  timedS3,
  until,
  watched,
} from "./helpers.js";

test("hung calls show with their age, oldest first, and leave in any order", async () => {
  const clock = manualClock();
  const { get, registry, endpoint } = await timedS3(() => {});
  const aborts = [0, 1, 2, 3].map(() => new AbortController());
  const calls: Promise<unknown>[] = [];
  for (const [index, { signal }] of aborts.entries()) {
    calls.push(withMetricId(`${index}`, () => get("k", signal)).catch(() => {}));
    await until(() => getCallsInFlight(registry)[index]?.attempts);
    clock.advance(1000);
  }
  registry.reset();
  const call = {
    service: "S3",
    operation: "GetObject",
    url: `${endpoint}/bucket/{Key}`,
    attempts: 1,
    streaming: false,
  };
  expect(getCallsInFlight(registry)).toStrictEqual(
    [4000, 3000, 2000, 1000].map((age, index) => ({ ...call, metricId: [`${index}`], age })),
  );

  const left = [];
  for (const index of [1, 3, 0, 2]) {
    aborts[index].abort();
    await calls[index];
    left.push(
      getCallsInFlight(registry)
        .map(({ metricId }) => metricId)
        .join(""),
    );
  }
  expect(left).toEqual(["023", "02", "2", ""]);
});

test("a call that waits for credentials has no attempt and no URL", async () => {
  const { get, registry } = await timedS3(hello, {}, { credentials: () => new Promise(() => {}) });
  void get();
  await until(() => getCallsInFlight(registry).length);
  expect(getCallsInFlight(registry)).toMatchObject([{ attempts: 0, url: undefined, streaming: false }]);
  expect(formatReport(registry)).toMatch(/S3.GetObject: 1 not sent yet.*credentials/);
});

test("a call that backs off is not streaming", async () => {
  let isBackingOff = false;
  const refreshRetryTokenForRetry = () => new Promise(() => (isBackingOff = true));
  const retryStrategy = { ...retryAfter(0), refreshRetryTokenForRetry };
  const { get, registry } = await timedS3((response) => s3Error(response, 503, "SlowDown"), {}, { retryStrategy });
  void get();
  await until(() => isBackingOff);
  expect(getCallsInFlight(registry)).toMatchObject([{ attempts: 1, streaming: false }]);
});

describe.each([
  ["a Node stream", () => ({})],
  ["a web stream", () => ({ requestHandler: new FetchHttpHandler() })],
])("a body that stalls, as %s,", (_, config) => {
  test("is in flight for as long as the caller holds it", async () => {
    const { get, registry } = await timedS3(stalledBody, {}, config());
    const Body: any = (await get()).Body;
    await collectGarbage();
    expect(getCallsInFlight(registry)).toMatchObject([{ operation: "GetObject", streaming: true }]);
    expect(formatReport(registry)).toContain("S3.GetObject: 1 with an open body");
    await (Body.cancel ? Body.cancel() : Body.destroy());
    await until(() => getCallsInFlight(registry).length === 0);
    expect(getClientMetricsData(registry).operation[0].errorsByName).toEqual({ IncompleteBody: 1 });
  });

  test("is in flight while the SDK reads it", async () => {
    const { s3, registry } = await timedS3(stalledBody, {}, config());
    s3.send(new ListObjectsV2Command({ Bucket: "bucket" })).catch(() => {});
    await until(() => getCallsInFlight(registry)[0]?.streaming);
    expect(getCallsInFlight(registry)).toMatchObject([{ operation: "ListObjectsV2", attempts: 1 }]);
  });
});

test("a body that is garbage-collected drops out, and the registry lets go of its call", async () => {
  const handle = async () => ({ response: { statusCode: 200, headers: {}, body: Readable.from(["unread"]) } });
  const { get, registry, samples } = await timedS3(hello, {}, { requestHandler: { handle } });
  await get().then(() => {});
  await timedFetch(registry, { fetch: async () => new Response("unread") })("http://127.0.0.1/").then(() => {});
  expect(getCallsInFlight(registry)).toHaveLength(2);
  await collectGarbage();
  await until(() => getCallsInFlight(registry).length === 0);
  expect([registry.newestCall, samples]).toEqual([undefined, []]);
});

test("nothing of a call is kept once it has its sample", async () => {
  const { s3, registry } = await timedS3(hello, { phases: true });
  const input = new WeakRef({ Bucket: "bucket", Key: "k" });
  await s3.send(new HeadObjectCommand(input.deref()!)).then(() => {});
  s3.destroy();
  for (let round = 0; round < 50 && input.deref(); round++) await collectGarbage();
  expect([input.deref(), registry.newestCall]).toEqual([undefined, undefined]);
});

test("presigning leaves nothing in flight", async () => {
  const { s3, registry } = await timedS3(hello);
  await getSignedUrl(s3, new GetObjectCommand({ Bucket: "bucket", Key: "k" }));
  expect(getCallsInFlight(registry)).toEqual([]);
});

test("a call through timedFetch is in flight until its body has been read", async () => {
  const { registry } = watched();
  const url = await serve(hello);
  const sent = timedFetch(registry)(`${url}/a?secret`);
  const call = { service: undefined, operation: undefined, url, attempts: 1 };
  expect(getCallsInFlight(registry)).toMatchObject([{ ...call, streaming: false }]);
  const response = await sent;
  await collectGarbage();
  expect(getCallsInFlight(registry)).toMatchObject([{ ...call, streaming: true }]);
  await response.text();
  expect(getCallsInFlight(registry)).toEqual([]);
});

test("the aborted loser of a hedged request is a call, and no error, in every registry", async () => {
  let requests = 0;
  const { s3, registry, samples } = await timedS3(() => requests++);
  const other = watched();
  s3.middlewareStack.use(metricsPlugin(other.registry));
  const abort = new AbortController();
  const [loser, bystander] = [{ Bucket: "bucket" }, { Bucket: "bucket" }];
  const calls = [loser, bystander].map((input) =>
    s3.send(new ListObjectsV2Command(input), { abortSignal: abort.signal }),
  );
  await until(() => requests === 2);
  markSuperseded(loser);
  abort.abort();
  await Promise.allSettled(calls);
  for (const each of [registry, other.registry]) {
    expect(getClientMetricsData(each).operation).toMatchObject([
      { count: 2, errors: 1, errorsByName: { AbortError: 1 } },
    ]);
  }
  expect(samples.filter(({ error }) => error)).toHaveLength(1);
});

test("a scan that hedges a stalled request records no error, and leaves nothing in flight", async () => {
  const sandbox = await startSandbox();
  try {
    const keys = Array.from({ length: 1500 }, (_, index) => `${1000 + index}`);
    sandbox.createBucket("bucket", keys);
    let pages = 0;
    sandbox.fault = ({ params }) => (params.MaxKeys === 30 && ++pages === 30 ? "stall" : undefined);
    const s3 = sandbox.s3Client();
    const { registry, samples } = watched();
    s3.middlewareStack.use(metricsPlugin(registry, { phases: true }));

    expect(await scanObjects(s3, { Bucket: "bucket" }, { pageSize: 30, concurrency: 4 }).toArray()).toHaveLength(
      keys.length,
    );
    await until(() => getCallsInFlight(registry).length === 0);
    expect(samples.filter(({ status }) => status === undefined)).not.toEqual([]);
    expect(samples.filter(({ error }) => error)).toEqual([]);
  } finally {
    await sandbox.close();
  }
});
