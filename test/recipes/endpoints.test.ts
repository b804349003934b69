import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer, type IncomingMessage, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { listObjects } from "aws-lazy-page/s3";
import { jwtDecrypt } from "jose";
import { pagedEndpoint } from "../../recipes/paged-endpoint.js";
import { prometheusEndpoint } from "../../recipes/prometheus-endpoint.js";
import { slowCalls } from "../../recipes/slow-calls.js";
import { startSandbox, type Bucket as SandboxBucket, type Sandbox } from "../../dev/sandbox/index.js";
import { DENIED, listen, numbered } from "./helpers.js";

const Bucket = "data";
const keys = numbered(150, (n, i) => `${n}.${i % 3 ? "log" : "csv"}`);
const csvKeys = keys.filter((key) => key.endsWith(".csv"));
let sandbox: Sandbox;
let bucket: SandboxBucket;
let server: Server | undefined;
beforeEach(async () => {
  sandbox = await startSandbox();
  bucket = sandbox.createBucket(Bucket, keys, { quirks: { shortPages: 40 } });
});
afterEach(async () => {
  server?.close().closeAllConnections();
  await sandbox.close();
});

describe("paged-endpoint", () => {
  async function serve(options = {}) {
    server?.close().closeAllConnections();
    const access = "tenantOf" in options ? { Prefix: "" } : { public: true };
    server = createServer(pagedEndpoint(sandbox.s3Client({ maxAttempts: 1 }), { Bucket, ...access, ...options }));
    const port = await listen(server);
    return async (query: Record<string, string> = {}, init = {}) => {
      const response = await fetch(`http://127.0.0.1:${port}/?${new URLSearchParams(query)}`, init);
      const { rows, next, error }: any = await response.json();
      return { status: response.status, keys: rows?.map(({ key }: any) => key), next, error };
    };
  }

  test("serves 25 matches a page, skips none when an earlier key goes, and ends with no empty page", async () => {
    const get = await serve();
    const first = await get({ suffix: ".csv" });
    bucket.delete(keys[70]);
    const second = await get({ suffix: ".csv", cursor: first.next });
    expect([first.keys, second.keys, second.next]).toEqual([csvKeys.slice(0, 25), csvKeys.slice(25), null]);
  });

  test("answers after maxPages with what it has, and a cursor that goes on", async () => {
    const get = await serve({ maxPages: 1 });
    const pages = [await get({ suffix: "49.log" })];
    while (pages.at(-1)!.next) pages.push(await get({ suffix: "49.log", cursor: pages.at(-1)!.next }));
    expect(pages.map((page) => page.keys)).toEqual([[], ["00049.log"], [], ["00149.log"]]);
  });

  test("answers 400 to a damaged cursor or one for another prefix, without asking S3", async () => {
    const [{ cursor: foreign }] = await listObjects(sandbox.s3Client(), { Bucket }).pages().take(1).toArray();
    const get = await serve({ Prefix: "001/" });
    sandbox.clearLog();
    for (const cursor of ["damaged", "%\0", foreign]) expect(await get({ cursor })).toMatchObject({ status: 400 });
    expect([(await get({}, { method: "POST" })).status, sandbox.requestCount]).toEqual([405, 0]);
  });

  describe("with tenants", () => {
    const secret = randomBytes(32);
    const tenantOf = ({ headers }: IncomingMessage) => headers.authorization;
    const as = (authorization: string) => ({ headers: { authorization } });
    const REFUSED = { status: 400, error: "The cursor is not valid. Start again." };
    afterEach(() => jest.useRealTimers());

    test("shows each its own prefix, and a stranger nothing", async () => {
      const prefixes: Record<string, string> = { a: "a/", b: "a-labs/" };
      for (const key of ["a/1", "a/2", "a-labs/1"]) bucket.put(key);
      const onError = jest.fn();
      const get = await serve({ tenantOf, Prefix: (tenant: string) => prefixes[tenant], onError });
      expect([(await get()).status, (await get({}, as("c"))).status, sandbox.requestCount]).toEqual([401, 502, 0]);
      expect(onError.mock.calls[0][0].message).toBe("Expected a prefix for c, got undefined");
      expect((await get({}, as("a"))).keys).toEqual(["a/1", "a/2"]);
      expect((await get({}, as("b"))).keys).toEqual(["a-labs/1"]);
    });

    test.each<[string, object, string]>([
      ["acme", { Prefix: (tenant: string) => tenant }, `Expected Prefix to end in "/", got 'acme'`],
      ["acme", { Prefix: () => "" }, `Expected Prefix to end in "/", got ''`],
      ["acme/labs", { Prefix: (tenant: string) => `${tenant}/` }, "Expected no slash in the tenant acme/labs"],
      ["Acme/labs", { Prefix: (tenant: string) => `${tenant.toLowerCase()}/` }, "Expected no slash in the tenant"],
      [
        "acme",
        { tenantOf: () => ({}), Prefix: (tenant: string) => `${tenant}/` },
        "Expected tenantOf to give a string",
      ],
    ])("serves %s no folder that others share (%#)", async (tenant, options, message) => {
      const onError = jest.fn();
      const get = await serve({ tenantOf, onError, ...options });
      expect([(await get({}, as(tenant))).status, sandbox.requestCount]).toEqual([502, 0]);
      expect(onError.mock.calls[0][0].message).toContain(message);
    });

    test("a token opens for its tenant alone, on any instance that has the secret", async () => {
      const { next: cursor } = await (await serve({ tenantOf, secret }))({}, as("a"));
      const get = await serve({ tenantOf, secret });
      expect((await get({ cursor }, as("a"))).keys).toEqual(keys.slice(25, 50));
      sandbox.clearLog();
      expect(await get({ cursor }, as("b"))).toEqual(REFUSED);
      expect(await (await serve({ tenantOf }))({ cursor }, as("a"))).toEqual(REFUSED);
      expect(await (await serve({ tenantOf, secret, Prefix: "001/" }))({ cursor }, as("a"))).toEqual(REFUSED);
      expect(sandbox.requestCount).toBe(0);
    });

    test("a token hides its cursor, and opens with no part changed", async () => {
      const get = await serve({ secret });
      const { next } = await get();
      const parts: string[] = next.split(".");
      expect((await jwtDecrypt(next, secret)).payload.cursor).toMatch(/^v\d-/);
      expect(parts.map((part) => Buffer.from(part, "base64url")).join()).not.toContain("cursor");
      for (const [index, part] of parts.entries()) {
        const changed = parts.with(index, (part.startsWith("A") ? "B" : "A") + part.slice(1));
        expect(await get({ cursor: changed.join(".") })).toEqual(REFUSED);
      }
    });

    test("a token expires", async () => {
      const get = await serve({ tokenSeconds: 60 });
      const { next: cursor } = await get();
      jest.useFakeTimers({ now: Date.now() + 50_000, advanceTimers: true, doNotFake: ["nextTick", "setImmediate"] });
      expect((await get({ cursor })).status).toBe(200);
      jest.setSystemTime(Date.now() + 11_000);
      expect(await get({ cursor })).toEqual(REFUSED);
    });

    test.each<[object, string]>([
      [{ secret: "x".repeat(32) }, "Expected secret to be 32 bytes"],
      [{ secret: randomBytes(16) }, "Expected secret to be 32 bytes"],
      [{ tokenSeconds: 0 }, "Expected tokenSeconds to be a number above 0, got 0"],
      [{ Prefix: undefined }, "Expected Prefix to have a value"],
      [{ tenantOf: undefined }, "Expected tenantOf to have a value"],
      [{ prefix: "a/" }, 'Unknown option "prefix"'],
      [{ public: undefined }, "Expected either tenantOf or public: true"],
      [{ public: "false" }, "Expected either tenantOf or public: true"],
      [{ tenantOf, Prefix: "a/" }, "Expected either tenantOf or public: true"],
      [{ public: false, tenantOf }, "Expected a Prefix with tenantOf"],
      [{ Prefix: () => "a/" }, "Expected tenantOf, since Prefix is a function"],
      [{ Prefix: "shared" }, `Expected Prefix to end in "/", got 'shared'`],
    ])("refuses bad options at once (%#)", (options, message) => {
      expect(() => pagedEndpoint(sandbox.s3Client(), { Bucket, public: true, ...options })).toThrow(message);
    });
  });

  describe("where S3 refuses tokens", () => {
    const refuseTokens = () => {
      sandbox.fault = ({ params }) => (params.ContinuationToken ? "invalid-marker" : undefined);
    };

    test("goes on from a cursor that can resume by key", async () => {
      const get = await serve({ maxPages: 1 });
      const { next: cursor } = await get({ suffix: "49.log" });
      refuseTokens();
      expect(await get({ suffix: "49.log", cursor })).toMatchObject({ status: 200, keys: ["00049.log"] });
    });

    test.each([{ order: "unordered" }, { ignoreStartAfter: true }, { shortPages: () => 0 }] as const)(
      "answers 400 to a cursor that needs its token, on a server with %p",
      async (quirks) => {
        Object.assign(bucket.quirks, quirks);
        const onError = jest.fn();
        const get = await serve({ maxPages: 1, onError });
        const { next: cursor } = await get({ suffix: "none" });
        refuseTokens();
        expect(await get({ cursor })).toEqual({ status: 400, error: "The cursor is not valid. Start again." });
        expect(onError).not.toHaveBeenCalled();
      },
    );

    test("answers 503 where the token was not the caller's, since a new one can be had", async () => {
      const get = await serve({ onError: () => {} });
      const { next: cursor } = await get();
      refuseTokens();
      expect([(await get({ suffix: "none" })).status, (await get({ suffix: "none", cursor })).status]).toEqual([
        503, 503,
      ]);
    });
  });

  test("does not blame a cursor for another 400 from S3", async () => {
    const get = await serve({ onError: () => {} });
    const { next: cursor } = await get();
    sandbox.fault = () => ({ status: 400, code: "AuthorizationHeaderMalformed" });
    expect((await get({ cursor })).status).toBe(502);
  });

  test.each([
    [502, DENIED],
    [503, "throttle" as const],
  ])("answers %d to a failure half way, with no rows and none of S3's words", async (status, fault) => {
    const onError = jest.fn();
    const get = await serve({ onError });
    sandbox.fault = ({ index }) => (index === 1 ? fault : undefined);
    expect(await get({ suffix: ".csv" })).toEqual({ status, error: "The listing failed." });
    expect(onError.mock.calls).toMatchObject([[{ code: "request-failed" }]]);
  });

  test("drops its request to S3 when the caller leaves", async () => {
    const onError = jest.fn();
    const get = await serve({ onError });
    const caller = new AbortController();
    sandbox.fault = () => (caller.abort(), "stall");
    await expect(get({}, { signal: caller.signal })).rejects.toMatchObject({ name: "AbortError" });
    while (sandbox.inFlight > 0) await new Promise((resolve) => setTimeout(resolve, 5));
    expect(onError).not.toHaveBeenCalled();
  });
});

describe("slow-calls", () => {
  afterEach(() => delete process.env.AWS_LAMBDA_FUNCTION_NAME);

  function watched(slowMs: number) {
    const s3 = sandbox.s3Client();
    const lines: string[] = [];
    const watch = slowCalls(s3, { slowMs, log: (line) => lines.push(line) });
    return { lines, work: watch((Bucket: string) => listObjects(s3, { Bucket }).toArray()) };
  }

  test("in a script, names a slow call and prints the table", async () => {
    sandbox.latencyMs = ({ index }) => (index === 2 ? 160 : 0);
    const { lines, work } = watched(150);
    expect(await work(Bucket)).toHaveLength(150);
    expect(lines.pop()).toMatch(/S3\.ListObjectsV2 +4 /);
    const call = lines.map((line) => JSON.parse(line)).find((call) => call.requestId === sandbox.requests[2].requestId);
    expect(call).toMatchObject({ slowCall: "S3.ListObjectsV2", backOffMs: 0, throttles: 0 });
    expect(call.attemptsMs[0]).toBeGreaterThanOrEqual(150);
  });

  test("names a throttled call that a retry rescued, and no healthy one", async () => {
    sandbox.fault = ({ index }) => (index === 1 ? "throttle" : undefined);
    const { lines, work } = watched(60_000);
    await work(Bucket);
    expect(lines.slice(0, -1).map((line) => JSON.parse(line))).toMatchObject([
      { throttles: 1, attemptsMs: [expect.any(Number), expect.any(Number)] },
    ]);
  });

  test("in a Lambda, flushes each invocation's own calls, a failed one's too", async () => {
    process.env.AWS_LAMBDA_FUNCTION_NAME = "audit";
    const { lines, work } = watched(60_000);
    await work(Bucket);
    await expect(work("missing")).rejects.toThrow("NoSuchBucket");
    expect(lines.map((line) => JSON.parse(line))).toMatchObject([
      { _aws: {}, Operation: "ListObjectsV2", Calls: 4, Errors: 0 },
      { _aws: {}, Operation: "ListObjectsV2", Calls: 1, Errors: 1 },
    ]);
  });
});

describe("prometheus-endpoint", () => {
  test("serves each client's counts under its name, on loopback, at /metrics alone", async () => {
    const [hot, cold] = [sandbox.s3Client(), sandbox.s3Client()];
    server = await prometheusEndpoint({ hot, cold }, { port: 0 });
    await listObjects(hot, { Bucket }).toArray();
    await listObjects(cold, { Bucket }).take(1).toArray();

    const { address, port } = server.address() as AddressInfo;
    expect(address).toBe("127.0.0.1");
    const response = await fetch(`http://${address}:${port}/metrics?job=a`);
    const text = await response.text();
    expect(response.headers.get("content-type")).toContain("version=0.0.4");
    expect(text).toMatch(/^aws_client_operation_duration_seconds_count\{.*hot.*\} 4$/m);
    expect(text).toMatch(/^aws_client_operation_duration_seconds_count\{.*cold.*\} 1$/m);
    expect(await (await fetch(`http://${address}:${port}/metrics`)).text()).toBe(text);
    expect((await fetch(`http://${address}:${port}/`)).status).toBe(404);
  });

  test("rejects where its port is taken", async () => {
    server = createServer().listen(0, "127.0.0.1");
    await once(server, "listening");
    const { port } = server.address() as AddressInfo;
    await expect(prometheusEndpoint({}, { port })).rejects.toMatchObject({ code: "EADDRINUSE" });
  });
});
