import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { gzipSync } from "node:zlib";
import {
  getClientMetricsData,
  getClientMetricsDataByUrl,
  timedFetch,
  withMetricId,
  type TimedFetchOptions,
} from "aws-lazy-page/metrics";
import { cutBody, hello, serve, sleep, slowBody, stalledBody, watched, type Respond } from "./helpers.js";

async function setUp(respond: Respond, options?: TimedFetchOptions) {
  const { registry, samples } = watched();
  return { registry, samples, url: await serve(respond), fetch: timedFetch(registry, options) };
}

test("a call is filed by URL, method and id when its body has been read", async () => {
  const { fetch, url, registry, samples } = await setUp(slowBody(60), { serverId: "web" });
  const response = await fetch(`${url}/a?b`, { method: "post", body: "x", metricId: "prices" });
  expect(samples).toEqual([]);
  expect(await response.text()).toBe("helloworld");
  expect(getClientMetricsData(registry)).toMatchObject({
    url: [{ count: 1, initialResponse: { count: 1 } }],
    urlAndMethod: [{ metricName: `aws.web.http-client.with-url-and-method.${url}.POST.full-response` }],
    metricId: [{ metricId: ["prices"] }],
    operation: [],
  });
  expect(samples).toMatchObject([{ status: 200, requestId: "req-1", error: undefined }]);
  expect(samples[0].duration).toBeGreaterThan(58);
});

test("the response and its clones keep their url, status and headers", async () => {
  const { fetch, url, samples } = await setUp(
    (response, request) => {
      if (request.url === "/old") return response.writeHead(302, { location: "/new" }).end();
      const headers = { "content-type": "text/plain", "content-encoding": "gzip", "set-cookie": ["a=1", "b=2"] };
      response.writeHead(201, "Made", headers).end(gzipSync("hello"));
    },
    { urls: "exact" },
  );
  const response = await fetch(`${url}/old`);
  for (const copy of [response.clone().clone(), response]) {
    expect(copy).toBeInstanceOf(Response);
    const { status, statusText, ok, redirected, type } = copy;
    expect([copy.url, status, statusText, ok, redirected, type]).toEqual([
      `${url}/new`,
      201,
      "Made",
      true,
      true,
      "basic",
    ]);
    expect(copy.headers.getSetCookie()).toEqual(["a=1", "b=2"]);
    const blob = await copy.blob();
    expect([blob.type, await blob.text(), copy.bodyUsed]).toEqual(["text/plain", "hello", true]);
  }
  expect(samples).toMatchObject([{ url: `${url}/old`, status: 201 }]);
});

test("the body streams, and cancelling it closes the connection", async () => {
  let closed!: Promise<unknown>;
  const { fetch, url, samples } = await setUp((response, ...rest) => {
    closed = new Promise((resolve) => response.on("close", resolve));
    stalledBody(response, ...rest);
  });
  const reader = (await fetch(url)).body!.getReader();
  expect(Buffer.from((await reader.read()).value).toString()).toBe("hello");
  await reader.cancel();
  await closed;
  expect(samples).toMatchObject([{ error: { name: "IncompleteBody" } }]);
});

test("a body read after a garbage collection is whole", async () => {
  const { fetch, url } = await setUp(hello);
  const response = await fetch(url);
  setFlagsFromString("--expose-gc");
  for (let round = 0; round < 2; round++) await sleep(10).then(runInNewContext("gc"));
  await sleep(10);
  expect(await response.text()).toBe("hello");
});

test.each([
  ["HEAD", 200],
  ["GET", 204],
  ["PUT", 200],
])("a %s answered by an empty %i is finished at once", async (method, status) => {
  const { fetch, url, samples } = await setUp((response) => response.writeHead(status, { "content-length": 0 }).end());
  await fetch(new Request(url, { method }));
  expect(samples).toMatchObject([{ url, method, status, error: undefined }]);
});

test("a 204 that comes with an empty stream, as in Chromium, is passed on as it is", async () => {
  const response = Object.defineProperty(new Response(""), "status", { value: 204 });
  const { fetch, url, samples } = await setUp(hello, { fetch: async () => response });
  expect(await fetch(url)).toBe(response);
  expect(samples).toHaveLength(1);
});

test.each([400, 429, 999])("status %i resolves, and counts as an error before its body is read", async (status) => {
  const { fetch, url, samples } = await setUp((response) => response.writeHead(status).end("no"));
  const response = await fetch(new URL(url));
  expect(samples).toMatchObject([{ error: { name: `HTTP${status}` }, throttles: status === 429 ? 1 : 0 }]);
  expect([response.status, response.ok, await response.text()]).toEqual([status, false, "no"]);
  expect(samples).toHaveLength(1);
});

test("a cut body, a timeout and a URL that is none each reject as fetch does, and are recorded", async () => {
  const { fetch, url, samples } = await setUp((response, request, nth) => nth === 1 && cutBody(response, request, nth));
  await expect((await fetch(url)).text()).rejects.toThrow("terminated");
  await expect(fetch(url, { signal: AbortSignal.timeout(30) })).rejects.toMatchObject({ name: "TimeoutError" });
  await expect(fetch("nonsense")).rejects.toThrow("Failed to parse URL");
  expect(samples).toMatchObject([
    { status: 200, error: { name: "TypeError" } },
    { status: undefined, error: { name: "TimeoutError" } },
    { url: undefined, error: { name: "TypeError" } },
  ]);
});

test("init's id wins over a scope's, and that over the option", async () => {
  const { fetch, url, samples } = await setUp(hello, { metricId: "option" });
  await withMetricId("scope", () => fetch(url, { method: "HEAD", metricId: "init" }));
  await withMetricId("scope", () => fetch(url, { method: "HEAD" }));
  await fetch(url, { method: "HEAD" });
  expect(samples.map(({ metricId }) => metricId)).toEqual([["init"], ["scope"], ["option"]]);
});

test("a metricId function is given fetch's input", async () => {
  const metricId = jest.fn(() => "id");
  const { fetch, url } = await setUp(hello, { metricId });
  await fetch(url, { method: "HEAD" });
  expect(metricId.mock.calls).toEqual([[{ input: url }]]);
});

test("a bad id sends nothing", async () => {
  const send = jest.fn();
  const { fetch, url } = await setUp(hello, { fetch: send });
  await expect(async () => fetch(url, { metricId: Array(17).fill("a") })).rejects.toThrow("init.metricId");
  expect(send).not.toHaveBeenCalled();
});

test("a path is left out unless `urls` asks for it, and a lookup falls back on the origin", async () => {
  const { fetch, url, registry } = await setUp(hello);
  await fetch(`${url}/hooks/SECRET`, { method: "HEAD" });
  expect(JSON.stringify(registry.snapshot())).not.toContain("SECRET");
  await timedFetch(registry, { urls: "exact" })(`${url}/prices`, { method: "HEAD" });
  const found = (path: string) => getClientMetricsDataByUrl(registry, url + path).map((row) => row.url);
  expect(["/prices?day=1", "/hooks/SECRET", "/"].map(found)).toEqual([[`${url}/prices`], [url], [url]]);
});

test("another fetch can be timed", async () => {
  const { fetch, url, samples } = await setUp(hello, { fetch: async () => new Response("own") });
  expect(await (await fetch(url)).text()).toBe("own");
  expect(samples).toHaveLength(1);
});
