import channels from "node:diagnostics_channel";
import { PassThrough } from "node:stream";
import { HeadObjectCommand, PutObjectCommand } from "@aws-sdk/client-s3";
import { getMetricRegistry, MetricRegistry, metricsPlugin, removeMetrics } from "aws-lazy-page/metrics";
import { hello, retryAfter, s3Error, timedS3, watched } from "./helpers.js";

// The channels belong to the process, which other test files share, so this file counts its own subscriptions.
const [subscribe, unsubscribe] = [jest.spyOn(channels, "subscribe"), jest.spyOn(channels, "unsubscribe")];
const isListening = () => subscribe.mock.calls.length > unsubscribe.mock.results.filter(({ value }) => value).length;
afterAll(() => jest.restoreAllMocks());

test("takes off one registry's plugin, and leaves the stack as it was", async () => {
  const { s3, read, registry, samples } = await timedS3(hello);
  const before = s3.middlewareStack.identify();
  const job = watched();
  s3.middlewareStack.use(metricsPlugin(job.registry));
  expect([removeMetrics(s3, job.registry), removeMetrics(s3, job.registry)]).toEqual([true, false]);
  await read();
  expect([samples.length, job.samples.length]).toEqual([1, 0]);
  expect(s3.middlewareStack.identify()).toEqual(before);
  expect(getMetricRegistry(s3)).toBe(registry);
});

test("lets one client serve 10,000 jobs with a registry each", async () => {
  const { s3, read } = await timedS3(hello);
  for (let job = 0; job < 10_000; job++) {
    const registry = new MetricRegistry();
    s3.middlewareStack.use(metricsPlugin(registry));
    removeMetrics(s3, registry);
  }
  expect(await read()).toBe("hello");
});

test("works under cacheMiddleware, where the next job's plugin then records", async () => {
  const { s3, read, registry, samples } = await timedS3(hello, {}, { cacheMiddleware: true });
  await read();
  removeMetrics(s3, registry);
  const next = watched();
  s3.middlewareStack.use(metricsPlugin(next.registry));
  await read();
  expect([samples.length, next.samples.length]).toEqual([1, 1]);
});

test("leaves no listener, and another client's phases go on", async () => {
  const [first, second] = [await timedS3(hello, { phases: true }), await timedS3(hello, { phases: true })];
  await first.read();
  expect(isListening()).toBe(true);
  removeMetrics(first.s3, first.registry);
  expect(isListening()).toBe(false);
  await second.read();
  expect(second.samples[0].phases).toHaveProperty("queue");
  removeMetrics(second.s3, second.registry);
  expect(isListening()).toBe(false);
});

test("records a call in flight to its end, retries included, and then leaves no listener", async () => {
  const { s3, registry, samples } = await timedS3(
    (response, _, nth) => {
      removeMetrics(s3, registry);
      return nth === 1 ? s3Error(response, 500, "InternalError") : response.end();
    },
    { phases: true },
    { retryStrategy: retryAfter(1) },
  );
  await s3.send(new HeadObjectCommand({ Bucket: "bucket", Key: "k" }));
  expect(samples).toMatchObject([{ retries: 1, error: undefined }]);
  expect(isListening()).toBe(false);
});

test("a plugin that is replaced during a call leaves no listener", async () => {
  const { s3, read, registry } = await timedS3(
    (response) => {
      s3.middlewareStack.use(metricsPlugin(registry));
      removeMetrics(s3, registry);
      response.end();
    },
    { phases: true },
  );
  await read();
  expect(isListening()).toBe(false);
});

test("an upload that is aborted before it is piped keeps no listener", async () => {
  const handle = () => Promise.reject(Object.assign(new Error(), { name: "AbortError" }));
  const config = {
    requestHandler: { handle },
    requestChecksumCalculation: "WHEN_REQUIRED",
    logger: { warn() {}, error() {} },
  } as any;
  const { s3, registry } = await timedS3(hello, { phases: true }, config);
  const Body = new PassThrough();
  await expect(
    s3.send(new PutObjectCommand({ Bucket: "bucket", Key: "k", Body, ContentLength: 5 })),
  ).rejects.toMatchObject({ name: "AbortError" });
  expect(Body.listenerCount("resume")).toBe(0);
  removeMetrics(s3, registry);
});

test("a plugin without phases listens to nothing", async () => {
  await (await timedS3(hello)).read();
  expect(isListening()).toBe(false);
});

test("refuses what is no client or no registry", async () => {
  const { s3, registry } = await timedS3(hello);
  expect(() => removeMetrics({}, registry)).toThrow("Expected client to be an SDK client, got an object");
  expect(() => removeMetrics(s3, undefined as any)).toThrow("Expected registry to be a MetricRegistry");
});
