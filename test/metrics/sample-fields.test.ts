import { GetObjectCommand, HeadObjectCommand, ListObjectsV2Command, PutObjectCommand } from "@aws-sdk/client-s3";
import { FetchHttpHandler, streamCollector } from "@smithy/fetch-http-handler";
import * as metrics from "aws-lazy-page/metrics";
import { getClientMetricsData, MetricRegistry, timedFetch } from "aws-lazy-page/metrics";
import { hello, record, retryAfter, s3Error, serve, stalledBody, timedS3, until, watched } from "./helpers.js";

const object = { Bucket: "bucket", Key: "k" };
const named = (name: string) => Object.assign(new Error(), { name });

describe.each([
  ["a Node stream", () => ({})],
  ["a web stream", () => ({ requestHandler: new FetchHttpHandler(), streamCollector })],
])("bytes of %s", (_, config) => {
  test("are counted where no length is stated, whether the SDK or the caller reads them", async () => {
    const xml = `<ListBucketResult><Name>${"é".repeat(200_000)}</Name></ListBucketResult>`;
    const { s3, read, samples, registry } = await timedS3(
      (response) => (response.write(xml), response.end()),
      {},
      config(),
    );
    await s3.send(new ListObjectsV2Command({ Bucket: "bucket" }));
    expect(await read()).toBe(xml);
    const bytesReceived = Buffer.byteLength(xml);
    expect(samples).toMatchObject(Array(2).fill({ bytesSent: 0, bytesReceived }));
    expect(getClientMetricsData(registry).operation).toMatchObject(Array(2).fill({ bytesReceived }));
  });

  test("are those that came, not those that were announced", async () => {
    const { s3, get, samples } = await timedS3(
      (response, request, nth) =>
        nth === 1 ? response.writeHead(200, { "content-length": 99 }).end() : stalledBody(response, request, nth),
      {},
      config(),
    );
    await s3.send(new HeadObjectCommand(object));
    for await (const chunk of (await get()).Body as any) if (chunk) break;
    await until(() => samples.length === 2);
    expect(samples.map(({ bytesReceived }) => bytesReceived)).toEqual([0, 5]);
  });

  test("count for each attempt", async () => {
    const { s3, samples } = await timedS3(
      (response, _, nth) => (nth === 1 ? s3Error(response, 503, "SlowDown") : response.end()),
      {},
      { ...config(), retryStrategy: retryAfter(1) },
    );
    await s3.send(new PutObjectCommand({ ...object, Body: "né" }));
    expect(samples).toMatchObject([{ bytesSent: 6, bytesReceived: "<Error><Code>SlowDown</Code></Error>".length }]);
  });
});

test.each<[any, number]>([
  ["né", 3],
  [new URLSearchParams({ a: "1", b: "2" }), 7],
  [new Uint16Array(4), 8],
  [new Blob(["four"]), 4],
  [undefined, 0],
])("timedFetch counts the body %p as %i bytes", async (body, bytesSent) => {
  const { registry, samples } = watched();
  await (await timedFetch(registry)(await serve(hello), { method: "POST", body })).text();
  expect(samples).toMatchObject([{ bytesSent, bytesReceived: 5 }]);
});

test("a sample has the region that answered, and the extended request id", async () => {
  const { s3, samples } = await timedS3(
    (response, _, nth) => {
      response.setHeader("x-amz-id-2", `id-${nth}`).setHeader("x-amz-bucket-region", "eu-west-1");
      if (nth === 1) s3Error(response, 404, "NoSuchKey");
      else if (nth === 2) s3Error(response, 301, "PermanentRedirect");
      else response.end("<ListBucketResult><KeyCount>0</KeyCount></ListBucketResult>");
    },
    {},
    { followRegionRedirects: true },
  );
  await expect(s3.send(new GetObjectCommand(object))).rejects.toBeDefined();
  await s3.send(new ListObjectsV2Command({ Bucket: "bucket" }));
  expect(samples).toMatchObject([
    { region: "us-east-1", extendedRequestId: "id-1" },
    { region: "eu-west-1", extendedRequestId: "id-3" },
  ]);
});

describe("errorsByName", () => {
  test("holds 20 names of 128 characters, and the rest under {other}", () => {
    const registry = new MetricRegistry();
    const names = ["__proto__", "x".repeat(500), ...Array.from({ length: 28 }, (_, index) => `E${index}`), "E0"];
    for (const name of names) record(registry, { error: named(name) });
    const [{ errors, errorsByName }] = getClientMetricsData(registry).operation;
    const entries = Object.entries(errorsByName!);
    expect([errors, entries.length]).toEqual([31, 21]);
    expect(entries.slice(0, 3)).toEqual([
      ["__proto__", 1],
      ["x".repeat(128), 1],
      ["E0", 2],
    ]);
    expect(errorsByName!["{other}"]).toBe(10);
  });

  test("is live in a live timer, like bytes and phases", () => {
    const registry = new MetricRegistry();
    record(registry);
    const [live] = metrics.getClientMetrics(registry).operation;
    const phases = { prepare: 1, server: 2, download: 7 };
    record(registry, { error: named("Denied"), bytesSent: 3, phases });
    expect([live.errorsByName, live.bytesSent, live.phases]).toEqual([{ Denied: 1 }, 3, phases]);
  });
});

describe("under fake timers", () => {
  afterEach(() => jest.useRealTimers());

  /** A client whose handler calls `meanwhile` before it answers. */
  async function callWith(meanwhile: () => void, before?: () => void) {
    const handle = async () => (meanwhile(), { response: { statusCode: 200, headers: {} } });
    const { s3, samples, registry } = await timedS3(hello, { phases: true }, { requestHandler: { handle } });
    const head = () => s3.send(new HeadObjectCommand(object));
    before?.();
    await head();
    return { sample: samples[0], registry };
  }

  test("a call takes the time that the test lets pass", async () => {
    const { sample } = await callWith(
      () => jest.advanceTimersByTime(1500),
      () => jest.useFakeTimers(),
    );
    expect(sample).toMatchObject({ duration: 1500, attemptDurations: [1500], phases: { prepare: 0, server: 1500 } });
  });

  test.each([
    ["begin", () => jest.useFakeTimers(), undefined],
    ["end", () => jest.useRealTimers(), () => jest.useFakeTimers()],
    ["are reset", () => jest.clearAllTimers(), () => (jest.useFakeTimers(), jest.advanceTimersByTime(9000))],
  ])("that %s during a call, no duration is negative, and the snapshot merges", async (_, meanwhile, before) => {
    const { sample, registry } = await callWith(meanwhile, before);
    const durations = [
      sample.duration,
      sample.initialResponse!,
      ...sample.attemptDurations,
      ...Object.values(sample.phases!),
    ];
    expect(Math.min(...durations)).toBeGreaterThanOrEqual(0);
    expect(() => new MetricRegistry().merge(registry.snapshot())).not.toThrow();
  });
});
