import { Readable } from "node:stream";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { DynamoDBClient, ListTablesCommand } from "@aws-sdk/client-dynamodb";
import { GetObjectCommand, HeadObjectCommand } from "@aws-sdk/client-s3";
import { DynamoDBDocumentClient, ScanCommand } from "@aws-sdk/lib-dynamodb";
import { getSignedUrl } from "@aws-sdk/s3-request-presigner";
import * as metrics from "aws-lazy-page/metrics";
import { getClientMetricsData, MetricRegistry, metricsPlugin, withMetricId } from "aws-lazy-page/metrics";
import { cutBody, hello, retryAfter, s3Error, serve, settings, sleep, timedS3, watched } from "./helpers.js";

const exportsOf = (registry: MetricRegistry) =>
  [
    metrics.formatReport(registry),
    metrics.toPrometheus(registry),
    ...metrics.toEmf(registry, { categories: ["url", "urlAndMethod", "metricId", "operation", "resource"] }),
    JSON.stringify(registry.snapshot()),
    JSON.stringify(getClientMetricsData(registry)),
  ].join("\n");

// The benchmark takes these two to a million keys.
const KEYS = Array.from({ length: 100 }, (_, index) => `logs/${index}/part.gz`);

test("reading many keys makes one URL timer", async () => {
  const { registry, endpoint, read } = await timedS3(hello);
  for (const key of KEYS) await read(key);
  expect(getClientMetricsData(registry).url).toMatchObject([{ url: `${endpoint}/bucket/{Key}`, count: 100 }]);
});

test("exact URLs are capped, and their counts add up", async () => {
  const { registry, read } = await timedS3(hello, { urls: "exact" }, {}, 3);
  for (const key of KEYS) await read(key);
  const { url, urlAndMethod } = getClientMetricsData(registry);
  expect(url.map(({ count }) => count)).toEqual([1, 1, 1, 97]);
  expect(urlAndMethod.map(({ overflow }) => overflow)).toEqual([undefined, undefined, undefined, true]);
  expect(metrics.formatReport(registry)).toContain("url reached maxTimers");
});

test("user, password and query reach no name", async () => {
  const { s3, registry, endpoint } = await timedS3(hello, { urls: "exact" });
  s3.middlewareStack.add(
    (next) => (args: any) => {
      Object.assign(args.request, { username: "SECRET", password: "SECRET" });
      return next(args);
    },
    { step: "build" },
  );
  await s3.send(new HeadObjectCommand({ Bucket: "bucket", Key: "k", VersionId: "SECRET" }));
  const fetch = metrics.timedFetch(registry, { urls: "exact" });
  await (await fetch(`${endpoint}/bucket/k?X-Amz-Signature=SECRET#SECRET`)).text();
  await expect(fetch(`${endpoint.replace("//", "//SECRET:SECRET@")}/bucket/k`)).rejects.toThrow("credentials");
  expect(getClientMetricsData(registry).url).toMatchObject([{ url: `${endpoint}/bucket/k`, count: 3 }]);
  expect(exportsOf(registry)).not.toContain("SECRET");
});

test("presigning gives a working URL and no sample", async () => {
  const { s3, registry, samples } = await timedS3(hello, { metricId: "id" });
  const url = await getSignedUrl(s3, new GetObjectCommand({ Bucket: "bucket", Key: "k" }));
  expect(url).toContain("X-Amz-Signature=");
  expect(await (await fetch(url)).text()).toBe("hello");
  expect([samples, registry.snapshot().timers]).toEqual([[], []]);
});

test("a DynamoDB client and its document client record one sample a call", async () => {
  const { registry, samples } = watched();
  const client = new DynamoDBClient({ ...settings, endpoint: await serve((response) => response.end("{}")) });
  const documents = DynamoDBDocumentClient.from(client);
  client.middlewareStack.use(metricsPlugin(registry));
  documents.middlewareStack.use(metricsPlugin(registry));
  await client.send(new ListTablesCommand());
  await documents.send(new ScanCommand({ TableName: "t" }));
  expect(samples.map(({ service, operation }) => `${service}.${operation}`)).toEqual([
    "DynamoDB.ListTables",
    "DynamoDB.Scan",
  ]);
});

test("two registries on one client both record", async () => {
  const { s3, samples, read } = await timedS3(hello);
  const second = watched();
  s3.middlewareStack.use(metricsPlugin(second.registry));
  await read();
  const one = [{ status: 200, retries: 0, error: undefined }];
  expect([samples, second.samples]).toMatchObject([one, one]);
});

test("a body read 250 ms late has every byte", async () => {
  const bytes = Buffer.alloc(300_000, "abcdefg");
  const { get, samples } = await timedS3((response) => response.end(bytes));
  const { Body } = await get();
  await sleep(250);
  expect(bytes.equals(await Body!.transformToByteArray())).toBe(true);
  expect(samples[0].duration - samples[0].initialResponse!).toBeGreaterThan(245);
});

test("a body never read gives an initial-response sample, and the registry retains nothing of it", async () => {
  const { get, registry, samples } = await timedS3(hello);
  await get();
  expect(getClientMetricsData(registry).operation).toMatchObject([{ count: 0, initialResponse: { count: 1 } }]);
  expect(samples).toEqual([]);

  // A socket holds its own response, so only a body with no socket can show what else does.
  let body!: WeakRef<Readable>;
  const handle = async () => {
    body = new WeakRef(Readable.from(["unread"]));
    return { response: { statusCode: 200, headers: {}, body: body.deref() } };
  };
  const socketless = await timedS3(hello, {}, { requestHandler: { handle } });
  await socketless.get().then(() => {});
  await sleep(0);
  setFlagsFromString("--expose-gc");
  runInNewContext("gc")();
  expect(body.deref()).toBeUndefined();
  expect(getClientMetricsData(socketless.registry).operation[0].initialResponse.count).toBe(1);
});

test("a connection cut in mid-body is one failed sample", async () => {
  const { read, registry } = await timedS3(cutBody);
  await expect(read()).rejects.toThrow("aborted");
  await sleep(10);
  expect(getClientMetricsData(registry).operation).toMatchObject([{ count: 1, errors: 1 }]);
});

test("a silent server gives a failed sample as long as the timeout", async () => {
  const requestHandler = { requestTimeout: 100, throwOnRequestTimeout: true };
  const { get, samples, registry } = await timedS3(() => {}, {}, { requestHandler });
  await expect(get()).rejects.toMatchObject({ name: "TimeoutError" });
  expect(samples).toMatchObject([{ error: { name: "TimeoutError" }, status: undefined, initialResponse: undefined }]);
  expect(samples[0].duration).toBeGreaterThan(95);
  expect(getClientMetricsData(registry).url).toMatchObject([{ count: 1, errors: 1, initialResponse: { count: 0 } }]);
});

test("under cacheMiddleware, 50 concurrent calls keep their own ids", async () => {
  const { read, samples, endpoint } = await timedS3(hello, { urls: "exact" }, { cacheMiddleware: true });
  const ids = Array.from({ length: 50 }, (_, index) => `id${index}`);
  await Promise.all(ids.map((id) => withMetricId(id, () => read(id))));
  expect(samples.map(({ metricId, url, retries }) => `${metricId} ${url} ${retries}`).sort()).toEqual(
    ids.map((id) => `${id} ${endpoint}/bucket/${id} 0`).sort(),
  );
});

test("503, 503, 200 is one sample with two retries and the back-off apart", async () => {
  const { read, samples, registry } = await timedS3(
    (response, _, nth) => (nth < 3 ? s3Error(response, 503, "SlowDown") : response.end("hello")),
    {},
    { retryStrategy: retryAfter(40) },
  );
  await read();
  const outcome = { retries: 2, throttles: 2, retryDelay: 80 };
  expect(samples).toMatchObject([{ ...outcome, status: 200, requestId: "req-3", error: undefined }]);
  expect(samples[0].attemptDurations).toHaveLength(3);
  expect(samples[0].initialResponse).toBeGreaterThan(78);
  expect(getClientMetricsData(registry).operation).toMatchObject([
    { ...outcome, count: 1, errors: 0, initialResponse: { count: 1 } },
  ]);
  expect(metrics.formatReport(registry)).toContain("80ms back-off for 2 retries");
});

test("a timer with no finished sample has no percentiles, and no export shows NaN", async () => {
  const { get, registry } = await timedS3(hello, { metricId: "id" });
  await get();
  const [row] = getClientMetricsData(registry).operation;
  expect([row.mean, row.min, row.max, row.p50, row.p90, row.p99]).toEqual(Array(6).fill(undefined));
  expect(exportsOf(registry)).not.toMatch(/NaN|Infinity|null|undefined/);
  expect(metrics.formatReport(registry)).toContain("have not been read");
});
