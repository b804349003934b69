import { ListPoliciesCommand } from "@aws-sdk/client-iam";
import { GetObjectCommand, HeadBucketCommand, HeadObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { getSignedUrl } from "@aws-sdk/s3-request-presigner";
import { constructStack } from "@smithy/middleware-stack";
import * as metrics from "aws-lazy-page/metrics";
import { getClientMetricsData, MetricRegistry, metricsPlugin } from "aws-lazy-page/metrics";
import { listObjects } from "aws-lazy-page/s3";
import { hasSchemas, hello, retryAfter, s3Error, settings, sleep, timedIam, timedS3, watched } from "./helpers.js";

const POLICIES = "<ListPoliciesResponse><ListPoliciesResult/></ListPoliciesResponse>";
const bareClient = () => new S3Client({ ...settings, endpoint: "http://127.0.0.1:1" });

describe("names", () => {
  test("a call is filed in all five categories, each with a twin", async () => {
    const { read, registry, endpoint } = await timedS3(hello, { metricId: ["foo", "bar"] });
    await read();
    const rows = Object.values(getClientMetricsData(registry)).flat();
    const stems = [
      `with-url.${endpoint}/bucket/{Key}`,
      `with-url-and-method.${endpoint}/bucket/{Key}.GET`,
      "with-metric-id.foo",
      "with-metric-id.foo.bar",
      "with-operation.S3.GetObject",
      "with-resource.S3.bucket",
    ];
    expect(rows).toMatchObject(
      stems.map((stem) => ({
        metricName: `aws.http-client.${stem}.full-response`,
        count: 1,
        initialResponse: { metricName: `aws.http-client.${stem}.initial-response`, count: 1 },
      })),
    );
  });

  test.each([
    [{}, "aws.http-client", 0],
    [{ serverId: "web" }, "aws.web.http-client", 0],
    [{ metricPrefix: "shop" }, "shop.http-client", 0],
    [{ serverId: "web", metricPrefix: "shop" }, "shop.http-client", 1],
    [{ serverId: "web", metricPrefix: "shop", namespace: "all" }, "all", 0],
  ])("%j gives the namespace %s", async (options, namespace, warnings) => {
    const onWarning = jest.fn();
    const { s3, read, registry } = await timedS3(hello, { ...options, onWarning });
    await read();
    expect(getClientMetricsData(registry).operation[0].metricName).toBe(
      `${namespace}.with-operation.S3.GetObject.full-response`,
    );
    expect(metrics.getMetricNamespace(s3)).toBe(namespace);
    expect(onWarning).toHaveBeenCalledTimes(warnings);
  });

  test("a client gives back its own registry, for as long as it has the plugin", () => {
    const [s3, other, registry] = [bareClient(), bareClient(), new MetricRegistry()];
    s3.middlewareStack.use(metricsPlugin(registry));
    expect(metrics.getMetricRegistry(s3)).toBe(registry);
    expect([metrics.getMetricRegistry(other), metrics.getMetricNamespace(other)]).toEqual([undefined, undefined]);
    expect(metrics.getMetricRegistry({})).toBeUndefined();
    s3.middlewareStack.remove(s3.middlewareStack.identify()[0].split(" ")[0]);
    expect(metrics.getMetricRegistry(s3)).toBeUndefined();
  });
});

describe("URLs", () => {
  test("every kind of key becomes {Key}", async () => {
    const { read, samples, endpoint } = await timedS3(hello);
    const keys = ["bucket", "a/b/c", "/lead", "trail/", "a//b", "//", "a b+%2F?#", "日本/語", "../up", "a/./b", "$&"];
    for (const key of keys) await read(key);
    expect(samples.map(({ url }) => url)).toEqual(keys.map(() => `${endpoint}/bucket/{Key}`));
  });

  // Older SDKs, which export no schemas, themselves refuse a key that is no string.
  const whereSent = hasSchemas ? test : test.skip;
  whereSent.each<any>([12345, 0])("the number %p as a key becomes {Key}", async (key) => {
    const { read, samples, endpoint } = await timedS3(hello);
    await read(key);
    expect(samples).toMatchObject([{ url: `${endpoint}/bucket/{Key}` }]);
  });

  test("a virtual-hosted bucket keeps its host, and a default port is left out", async () => {
    const requestHandler = { handle: async () => ({ response: { statusCode: 200, headers: {} } }) };
    const endpoint = { protocol: "https:", hostname: "localhost", port: 443, path: "/" };
    const { s3, samples } = await timedS3(hello, {}, { endpoint, forcePathStyle: false, requestHandler });
    await s3.send(new HeadObjectCommand({ Bucket: "bucket", Key: "a/b" }));
    await s3.send(new HeadBucketCommand({ Bucket: "bucket" }));
    expect(samples.map(({ url }) => url)).toEqual(["https://bucket.localhost/{Key}", "https://bucket.localhost/"]);
  });

  test("false records no URL", async () => {
    const { read, registry, samples } = await timedS3(hello, { urls: false });
    await read();
    expect(getClientMetricsData(registry)).toMatchObject({ url: [], urlAndMethod: [], operation: [{ count: 1 }] });
    expect(samples[0].url).toBeUndefined();
  });

  test("a function gets the exact, stripped URL", async () => {
    const { read, samples, endpoint } = await timedS3(hello, { urls: (url) => url.replace(/\d+$/, ":n") });
    await read("users/42");
    expect(samples[0].url).toBe(`${endpoint}/bucket/users/:n`);
  });

  test.each([
    ["https://me:pw@Example.com:8443/a/b?c=d#e", "https://example.com:8443/a/b"],
    [new URL("https://example.com:443?x"), "https://example.com/"],
    ["http://[::1]:9000/bucket/{Key}?x", "http://[::1]:9000/bucket/{Key}"],
  ])("metricUrl strips %s", (url, stripped) => expect(metrics.metricUrl(url)).toBe(stripped));

  test("metricUrl refuses what is no URL, without showing its secrets", () => {
    expect(() => metrics.metricUrl("//me:pw@host/a?sig=1")).toThrow(/absolute URL, got "…@host\/a\?…"$/);
  });
});

describe("outcomes", () => {
  test("a sample describes its call", async () => {
    const { iam, samples } = await timedIam((response) => response.end(POLICIES));
    const before = Date.now();
    await iam.send(new ListPoliciesCommand());
    expect(samples).toMatchObject([
      { service: "IAM", operation: "ListPolicies", method: "POST", status: 200, requestId: "req-1", retryDelay: 0 },
    ]);
    expect(samples[0].startTime).toBeGreaterThanOrEqual(before);
    expect(samples[0].duration).toBeGreaterThanOrEqual(samples[0].initialResponse!);
  });

  test("a refusal is an error and no throttle, and the caller gets the SDK's own error", async () => {
    const { get, samples } = await timedS3((response) => s3Error(response, 404, "NoSuchKey"));
    const error = await get().catch((thrown) => thrown);
    expect(error.name).toBe("NoSuchKey");
    expect(samples).toMatchObject([{ status: 404, requestId: "req-1", throttles: 0, retries: 0 }]);
    expect(samples[0].error).toBe(error);
  });

  test.each([
    [400, "Throttling", 3],
    [429, "Whatever", 3],
    [400, "RequestLimitExceeded", 3],
    [409, "LimitExceeded", 3],
    [400, "TagLimitExceeded", 0],
    [503, "ServiceUnavailable", 0],
  ])("three attempts that meet %i %s are %i throttles", async (status, code, throttles) => {
    const body = `<ErrorResponse><Error><Code>${code}</Code></Error></ErrorResponse>`;
    const { iam, samples } = await timedIam((response) => response.writeHead(status).end(body), {
      retryStrategy: retryAfter(1),
    });
    await expect(iam.send(new ListPoliciesCommand())).rejects.toBeDefined();
    expect(samples).toMatchObject([{ throttles, retries: 2, retryDelay: 2, status }]);
  });

  test("a HEAD that gets S3's 503, which has no body, is throttled", async () => {
    const { s3, samples } = await timedS3((response) => response.writeHead(503).end());
    await expect(s3.send(new HeadObjectCommand({ Bucket: "bucket", Key: "k" }))).rejects.toBeDefined();
    expect(samples).toMatchObject([{ status: 503, throttles: 1 }]);
  });

  test.each([
    ["cannot become a string", { value: Object.create(null) }],
    ["cannot be read", { get: () => JSON.parse("") }],
  ])("an error whose name %s reaches the caller, and is counted", async (_, name) => {
    const registry = new MetricRegistry();
    const stack = constructStack<any, any>();
    stack.use(metricsPlugin(registry));
    const error = Object.defineProperty(new Error(), "name", name);
    const isSame = await stack
      .resolve(
        () => Promise.reject(error),
        {},
      )({ input: {} })
      .catch((thrown) => thrown === error);
    expect([isSame, getClientMetricsData(registry).operation[0].errorsByName]).toEqual([true, { Error: 1 }]);
  });

  test("a call whose last attempt is not answered has no status or header time from an earlier one", async () => {
    const { get, samples } = await timedS3(
      (response, _, nth) => (nth === 1 ? s3Error(response, 500, "InternalError") : response.destroy()),
      {},
      { retryStrategy: retryAfter(1) },
    );
    await expect(get()).rejects.toBeDefined();
    expect(samples).toMatchObject([{ retries: 2, status: undefined, initialResponse: undefined }]);
  });

  test("an abort during the back-off shows the time waited", async () => {
    const abort = new AbortController();
    const respond = (response: any) => s3Error(response, 503, "SlowDown") && setTimeout(() => abort.abort(), 150);
    const { get, samples } = await timedS3(respond, {}, { retryStrategy: retryAfter(400) });
    await expect(get("k", abort.signal)).rejects.toMatchObject({ name: "AbortError" });
    expect(samples).toMatchObject([{ error: { name: "AbortError" }, throttles: 1 }]);
    expect(samples[0].retryDelay).toBeGreaterThan(20);
  });

  test("a region redirect is one sample with one retry", async () => {
    const { read, samples } = await timedS3(
      (response, _, nth) =>
        nth > 1
          ? response.end("hello")
          : s3Error(response.setHeader("x-amz-bucket-region", "eu-west-1"), 301, "PermanentRedirect"),
      {},
      { followRegionRedirects: true },
    );
    await read();
    expect(samples).toMatchObject([{ retries: 1, status: 200, error: undefined }]);
  });

  test.each([
    ["a region redirect", 301, "PermanentRedirect"],
    ["a failure, and then fail", 500, "InternalError"],
  ])("credentials that are slow after %s are no back-off", async (_, status, code) => {
    let now = 0;
    let hasAnswered = false;
    const clock = jest.spyOn(performance, "now").mockImplementation(() => now);
    async function credentials() {
      if (hasAnswered) now += 1000;
      if (hasAnswered && status === 500) throw new Error("No credentials");
      return { accessKeyId: "test", secretAccessKey: "test", expiration: new Date(Date.now() + 60_000) };
    }
    const { read, samples } = await timedS3(
      (response, _, nth) => {
        hasAnswered = true;
        if (nth === 1) s3Error(response.setHeader("x-amz-bucket-region", "eu-west-1"), status, code);
        else response.end("hello");
      },
      { phases: true },
      { followRegionRedirects: true, maxAttempts: 2, credentials },
    );
    await Promise.allSettled([read()]).finally(() => clock.mockRestore());
    expect(samples[0].retryDelay).toBeLessThan(200);
    expect(samples[0].phases.prepare).toBeGreaterThan(800);
  });

  test("the back-off before a region redirect is kept, though the SDK's own figure forgets it", async () => {
    let now = 0;
    const clock = jest.spyOn(performance, "now").mockImplementation(() => now);
    const retryStrategy = {
      ...retryAfter(0),
      async refreshRetryTokenForRetry(_: unknown, { error }: any) {
        if (error.name !== "SlowDown") throw new Error("Not retryable");
        now += 500;
        return { getRetryCount: () => 1, getRetryDelay: () => 0 };
      },
    };
    const { read, samples } = await timedS3(
      (response, _, nth) => {
        now += 10;
        if (nth === 1) s3Error(response, 503, "SlowDown");
        else if (nth === 2) s3Error(response.setHeader("x-amz-bucket-region", "eu-west-1"), 301, "PermanentRedirect");
        else response.end("hello");
      },
      {},
      { followRegionRedirects: true, retryStrategy },
    );
    await read().finally(() => clock.mockRestore());
    expect(samples).toMatchObject([{ retries: 2, throttles: 1, retryDelay: 500, duration: 530, error: undefined }]);
  });

  test("a 304 is an error, because the SDK throws for it", async () => {
    const { get, samples } = await timedS3((response) => response.writeHead(304).end());
    const error = await get().catch((thrown) => thrown);
    expect(samples).toMatchObject([{ status: 304, error }]);
  });

  test("a presign that fails is a failed call", async () => {
    const { s3, samples } = await timedS3(hello);
    const command = new GetObjectCommand({ Bucket: "bucket", Key: "k" });
    await expect(getSignedUrl(s3, command, { expiresIn: 1e7 })).rejects.toBeDefined();
    expect(samples).toMatchObject([{ operation: "GetObject", url: undefined, error: expect.anything() }]);
  });

  test("a page that a listing finds malformed is a successful call", async () => {
    const { s3, samples } = await timedS3((response) => response.end());
    await expect(listObjects(s3, { Bucket: "bucket" }).toArray()).rejects.toMatchObject({ code: "malformed-page" });
    expect(samples).toMatchObject([{ status: 200, error: undefined }]);
  });

  test("a call that fails before any attempt is filed by operation", async () => {
    const { get, registry } = await timedS3(hello, {}, { credentials: () => Promise.reject(new Error("None")) });
    await expect(get()).rejects.toThrow("None");
    expect(getClientMetricsData(registry)).toMatchObject({ url: [], operation: [{ count: 1, errors: 1 }] });
  });

  test("one command sent twice at once is two samples, and is not changed", async () => {
    const { s3, samples } = await timedS3(hello);
    const command = new HeadObjectCommand(Object.freeze({ Bucket: "bucket", Key: "k" }));
    const keys = Reflect.ownKeys(command);
    await Promise.all([s3.send(command), s3.send(command)]);
    expect(samples.map(({ retries }) => retries)).toEqual([0, 0]);
    expect(Reflect.ownKeys(command)).toEqual(keys);
  });

  test("a call in flight across a reset is counted after it", async () => {
    const { get, registry } = await timedS3(hello);
    const { Body } = await get();
    registry.reset();
    await Body!.transformToString();
    expect(getClientMetricsData(registry).operation).toMatchObject([{ count: 1, initialResponse: { count: 0 } }]);
  });

  test("a bare stack passes its result and any thrown value through", async () => {
    const { registry, samples } = watched();
    const stack = constructStack<any, any>();
    stack.use(metricsPlugin(registry));
    const result = { response: { statusCode: 500 }, output: {} };
    await expect(stack.resolve(async () => result, {})({ input: {} })).resolves.toBe(result);
    await expect(stack.resolve(() => Promise.reject(null), {})({ input: {} })).rejects.toBeNull();
    expect(samples).toMatchObject([{ error: { name: "HTTP500" } }, { error: { message: "null" } }]);
  });
});

describe("the user's code cannot fail a call", () => {
  const boom = () => {
    throw new Error("boom");
  };

  test.each<[string, any, string]>([
    ["a metricId function that throws", { metricId: boom }, "metricId failed: boom"],
    ["a metricId function that returns a number", { metricId: () => 7 }, "got 7"],
    ["a metricId function that returns too much", { metricId: () => Array(17).fill("a") }, "at most 16 parts"],
    ["a metricId function that rejects", { metricId: async () => boom() }, "got a promise"],
    ["a urls function that throws", { urls: boom }, "urls failed: boom"],
    ["a urls function that returns nothing", { urls: () => {} }, "got undefined"],
  ])("%s only warns", async (_, options, warning) => {
    const onWarning = jest.fn(boom);
    const { read, registry, endpoint } = await timedS3(hello, { ...options, onWarning });
    expect(await read()).toBe("hello");
    expect(onWarning).toHaveBeenCalledWith(expect.stringContaining(warning));
    const url = options.urls ? endpoint : `${endpoint}/bucket/{Key}`;
    expect(getClientMetricsData(registry)).toMatchObject({ url: [{ url, count: 1, errors: 0 }], metricId: [] });
  });

  test.each([boom, async () => boom()])("a failing listener warns once, and later ones still run", async (listener) => {
    const warn = jest.spyOn(console, "warn").mockImplementation(() => {});
    const { s3, registry } = await timedS3(hello);
    registry.onSample(listener);
    const { samples } = watched(registry);
    for (const Key of ["a", "b"])
      await (await s3.send(new GetObjectCommand({ Bucket: "b", Key }))).Body!.transformToString();
    await sleep(0);
    expect(warn.mock.calls).toEqual([["aws-lazy-page: an onSample listener failed: boom"]]);
    expect(samples).toHaveLength(2);
    warn.mockRestore();
  });
});

test.each<[any, RegExp]>([
  [{ serverID: "a" }, /hold only serverId.*got "serverID"/],
  [{ namespace: "" }, /options.namespace to be a non-empty string/],
  [{ urls: true }, /options.urls to be "template"/],
  [{ metricId: 5 }, /metricId to be a string or a list of strings, got 5/],
  [{ metricId: "x".repeat(257) }, /at most 256 characters/],
  [null, /options to be an object, got null/],
])("a wrong option throws at once (%#)", (options, message) => {
  expect(() => metricsPlugin(new MetricRegistry(), options)).toThrow(message);
});
