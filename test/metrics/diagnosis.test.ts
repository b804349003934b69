// Each test causes one kind of slowness on a loopback server. The server, or whatever is slow, moves the clock.
import { Agent, createServer, type ServerResponse } from "node:http";
import { Agent as TlsAgent, createServer as createTlsServer } from "node:https";
import { connect } from "node:net";
import { Readable } from "node:stream";
import { DynamoDBClient, GetItemCommand } from "@aws-sdk/client-dynamodb";
import { HeadObjectCommand, ListObjectsV2Command, PutObjectCommand } from "@aws-sdk/client-s3";
import { FetchHttpHandler } from "@smithy/fetch-http-handler";
import { UndiciHttpHandler } from "@smithy/undici-http-handler";
import { ReceiveMessageCommand, SQSClient } from "@aws-sdk/client-sqs";
import { buildSync } from "esbuild";
import { ProxyAgent } from "undici";
import * as metrics from "aws-lazy-page/metrics";
import { formatReport, getClientMetricsData, type MetricRegistry, type MetricSample } from "aws-lazy-page/metrics";
import { issue } from "../recipes/certificates.js";
import {
  hello,
  listen,
  manualClock,
  record,
  retryAfter,
  s3Error,
  serve,
  settings,
  sleep,
  timedS3,
  until,
  watched,
} from "./helpers.js";

const timedOnAny = timedS3;
const PHASES = { phases: true };
const object = { Bucket: "bucket", Key: "k" };
const poolOf = (maxSockets: number) => ({ requestHandler: { httpAgent: new Agent({ keepAlive: true, maxSockets }) } });
const agentOf = (options: object, ca?: string) => ({
  requestHandler: ca ? { httpsAgent: new TlsAgent({ ...options, ca }) } : { httpAgent: new Agent(options) },
});
const undiciOf = (dispatcher: any) => ({ requestHandler: new UndiciHttpHandler({ dispatcher }) as any });

/** Jest cannot load the package as it is, because it has only ES modules. */
function loadProxyAgent(): any {
  const stdin = { contents: 'export * from "https-proxy-agent"', resolveDir: __dirname };
  const { text } = buildSync({ stdin, bundle: true, platform: "node", format: "cjs", write: false }).outputFiles[0];
  const module = { exports: {} as any };
  new Function("module", "require", text)(module, require);
  return module.exports.HttpsProxyAgent;
}

/** The client settings that bring each situation about, on each handler. */
const HANDLERS = {
  "Node's handler": {
    pool: (maxSockets: number, ca?: string) => agentOf({ keepAlive: true, maxSockets }, ca),
    noKeepAlive: (ca: string) => agentOf({ keepAlive: false }, ca),
    tunnel(proxy: string, ca: string, maxSockets?: number) {
      const agent = new (loadProxyAgent())(proxy, { maxSockets });
      const connect = agent.connect.bind(agent);
      agent.connect = (request: unknown, options: object) => connect(request, { ...options, ca });
      return { requestHandler: { httpAgent: agent, httpsAgent: agent } };
    },
  },
  "undici's handler": {
    pool: (connections: number, ca?: string) => undiciOf({ connections, connect: { ca } }),
    noKeepAlive: (ca: string) => undiciOf({ pipelining: 0, connect: { ca } }),
    tunnel: (uri: string, ca: string, connections?: number) =>
      undiciOf(new ProxyAgent({ uri, pipelining: 0, connections, requestTls: { ca } })),
  },
};
const diagnosisOf = (registry: MetricRegistry) => /^Diagnosis\n {2}(.*)/m.exec(formatReport(registry))?.[1];
const queuesOf = (samples: MetricSample[]) => samples.map(({ phases }) => phases!.queue);

/** Counts the attempts that have begun, so that a server can wait for all of them before it moves the clock. */
const attemptsBegun = (registry: MetricRegistry, samples: MetricSample[]) =>
  samples.length + metrics.getCallsInFlight(registry).filter(({ attempts }) => attempts > 0).length;

let clock: ReturnType<typeof manualClock>;
beforeEach(() => (clock = manualClock()));

/** One socket, and a server that takes 100 ms for each of `calls` requests. */
async function fullPool(calls: number, config: object = poolOf(1)) {
  const timed = await timedS3(
    async (response, request) => {
      await until(() => request.complete && attemptsBegun(timed.registry, timed.samples) === calls);
      clock.advance(100);
      response.end();
    },
    PHASES,
    config,
  );
  return timed;
}

describe.each(Object.entries(HANDLERS))("on %s, the report names", (_, handler) => {
  const timedS3 = (respond: any, options?: any, config?: object) =>
    timedOnAny(respond, options, { ...handler.pool(50), ...config });
  const authority = issue("authority");

  /** A server that takes 20 ms for a request, and `connectMs` for a new connection. */
  async function slowToConnect(connectMs: number, secure = true): Promise<string> {
    const respond = (_: unknown, response: ServerResponse) => (clock.advance(20), response.end("hi"));
    const server = secure ? createTlsServer(issue("server", authority), respond) : createServer(respond);
    server.on("connection", () => clock.advance(connectMs));
    return `${secure ? "https" : "http"}://127.0.0.1:${await listen(server)}`;
  }

  /** A proxy that takes 120 ms to open a tunnel. */
  async function slowProxy(): Promise<string> {
    const proxy = createServer().on("connect", ({ url }, socket) => {
      const target = connect(Number(url!.split(":")[1]), "127.0.0.1", () => {
        clock.advance(120);
        socket.write("HTTP/1.1 200 OK\r\n\r\n");
        socket.pipe(target).pipe(socket);
      });
      for (const end of [socket, target])
        end.on("error", () => {}).on("close", () => (socket.destroy(), target.destroy()));
    });
    return `http://127.0.0.1:${await listen(proxy)}`;
  }

  async function threeCalls(config: object) {
    const timed = await timedOnAny(hello, PHASES, config);
    for (let call = 0; call < 3; call++) await timed.read();
    return timed;
  }
  const RECONNECTS = "S3.GetObject: 86% opening 3 new connections; reuse one client, with keepAlive";

  test("no keep-alive over TLS", async () => {
    const { registry, samples } = await threeCalls({
      endpoint: await slowToConnect(120),
      ...handler.noKeepAlive(authority.cert),
    });
    expect(samples).toMatchObject(
      Array(3).fill({ connections: 1, connectTime: 120, phases: { queue: 0, server: 140 } }),
    );
    expect(getClientMetricsData(registry).operation).toMatchObject([{ connections: 3, connectTime: 360 }]);
    expect(diagnosisOf(registry)).toBe(RECONNECTS);
    expect(formatReport(registry)).toContain("Connections\n  S3.GetObject: 3 opened for 3 calls, in 360ms");
  });

  test.each([
    ["TLS", true, undefined],
    ["TLS, with a limit on sockets", true, 50],
    ["plain HTTP", false, undefined],
  ])("a proxy's tunnel to %s, and not the queue", async (_, secure, limit) => {
    const tunnel = handler.tunnel(await slowProxy(), authority.cert, limit);
    const { registry, samples } = await threeCalls({ endpoint: await slowToConnect(0, secure), ...tunnel });
    expect(samples).toMatchObject(Array(3).fill({ connections: 1, connectTime: 120, phases: { queue: 0 } }));
    expect(diagnosisOf(registry)).toBe(RECONNECTS);
  });

  test("nothing for a healthy client, whose first call connects", async () => {
    const { registry, samples } = await threeCalls({
      endpoint: await slowToConnect(120),
      ...handler.pool(1, authority.cert),
    });
    expect(samples.map(({ connections, connectTime }) => [connections, connectTime])).toEqual([
      [1, 120],
      [0, 0],
      [0, 0],
    ]);
    expect(diagnosisOf(registry)).toBeUndefined();
  });

  test("nothing for a healthy client with sockets to spare", async () => {
    const { registry } = await threeCalls({ endpoint: await slowToConnect(120), ...handler.pool(50, authority.cert) });
    expect(diagnosisOf(registry)).toBeUndefined();
  });

  test("nothing for a burst of calls that each need a connection", async () => {
    const config = { endpoint: await slowToConnect(40), ...handler.pool(50, authority.cert) };
    const { read, registry } = await timedOnAny(hello, PHASES, config);
    await Promise.all([1, 2, 3, 4].map(() => read()));
    expect(getClientMetricsData(registry).operation).toMatchObject([{ connections: 4 }]);
    expect(diagnosisOf(registry)).toBeUndefined();
  });

  test.each([
    [{ WaitTimeSeconds: 20 }, undefined],
    [{}, undefined],
    [{ WaitTimeSeconds: 0 }, expect.stringContaining("waiting for the server")],
  ])("a slow ReceiveMessage with %j only if it is no long poll", async (wait, diagnosis) => {
    const { registry } = watched();
    const endpoint = await serve((response) => (clock.advance(20_000), response.end("{}")));
    const sqs = new SQSClient({ ...settings, endpoint, ...handler.pool(1) });
    sqs.middlewareStack.use(metrics.metricsPlugin(registry, PHASES));
    await sqs.send(new ReceiveMessageCommand({ QueueUrl: `${endpoint}/123456789012/jobs`, ...wait }));
    expect(diagnosisOf(registry)).toEqual(diagnosis);
  });

  test.each([
    ["a hot table", "throttled", "DynamoDB hot: 50% of attempts throttled, against 0% for the others"],
    ["a slow table", "slow", "DynamoDB hot: slow, with a median of 80ms against 5.0ms for the others"],
    ["no table among equals", "equal", undefined],
  ])("%s", async (_, trouble, diagnosis) => {
    const { registry } = watched();
    let table = "";
    let attempts = 0;
    const endpoint = await serve((response) => {
      clock.advance(table === "hot" && trouble === "slow" ? 80 : 5);
      const isThrottled = table === "hot" && trouble === "throttled" && attempts++ % 2 === 0;
      if (isThrottled) response.writeHead(400).end('{"__type":"ProvisionedThroughputExceededException"}');
      else response.end("{}");
    });
    const dynamo = new DynamoDBClient({ ...settings, endpoint, retryStrategy: retryAfter(0), ...handler.pool(1) });
    dynamo.middlewareStack.use(metrics.metricsPlugin(registry, PHASES));
    for (table of ["cold", "hot", "cold", "hot", "cold", "hot"])
      await dynamo.send(new GetItemCommand({ TableName: table, Key: {} }));
    expect(diagnosisOf(registry)).toBe(diagnosis);
    expect(formatReport(registry)).not.toContain("DynamoDB cold:");
  });

  test("a full pool", async () => {
    const { s3, registry, samples } = await fullPool(4, handler.pool(1));
    await Promise.all([1, 2, 3, 4].map(() => s3.send(new HeadObjectCommand(object))));
    expect(queuesOf(samples)).toEqual([0, 100, 200, 300]);
    expect(getClientMetricsData(registry).operation[0].phases).toEqual({
      prepare: 0,
      queue: 600,
      server: 400,
      download: 0,
    });
    expect(diagnosisOf(registry)).toBe("S3.HeadObject: 60% in the queue for a socket; raise maxSockets");
  });

  test("slow credentials", async () => {
    const credentials = async () => (clock.advance(2000), settings.credentials);
    const { read, registry, samples } = await timedS3(hello, PHASES, { credentials });
    await read();
    expect(samples[0].phases).toEqual({ prepare: 2000, queue: 0, server: 0, download: 0 });
    expect(diagnosisOf(registry)).toMatch(/^S3.GetObject: 100% preparing requests; cache credentials/);
  });

  test("a slow server", async () => {
    const { read, registry, samples } = await timedS3((response) => (clock.advance(300), response.end("hi")), PHASES);
    await read();
    expect(samples[0].phases).toEqual({ prepare: 0, queue: 0, server: 300, download: 0 });
    expect(diagnosisOf(registry)).toMatch(/^S3.GetObject: 100% waiting for the server/);
  });

  test("a slow download", async () => {
    let open!: ServerResponse;
    const { get, registry, samples } = await timedS3((response) => {
      clock.advance(100);
      (open = response).write("hello");
    }, PHASES);
    const text = (await get()).Body!.transformToString();
    clock.advance(900);
    open.end("world");
    await text;
    expect(samples[0].phases).toEqual({ prepare: 0, queue: 0, server: 100, download: 900 });
    expect(diagnosisOf(registry)).toMatch(/^S3.GetObject: 90% in the download/);
  });

  test.each([
    ["throttling", 503, "SlowDown"],
    ["failures", 500, "InternalError"],
  ])("back-off after %s", async (cause, status, code) => {
    const strategy = retryAfter(40);
    const retryStrategy = {
      ...strategy,
      refreshRetryTokenForRetry: (token: unknown) => (clock.advance(45), strategy.refreshRetryTokenForRetry(token)),
    };
    const { read, registry, samples } = await timedS3(
      (response, _, nth) => {
        clock.advance(10);
        return nth < 3 ? s3Error(response, status, code) : response.end("hi");
      },
      PHASES,
      { retryStrategy },
    );
    await read();
    expect(samples).toMatchObject([
      { duration: 120, retryDelay: 80, phases: { prepare: 10, queue: 0, server: 30, download: 0 } },
    ]);
    expect(diagnosisOf(registry)).toContain(`S3.GetObject: 67% in back-off after ${cause}`);
    expect(formatReport(registry)).toContain(
      "80ms back-off for 2 retries, 10ms prepare, 0 queue, 30ms server, 0 download",
    );
  });

  test("a hang", async () => {
    const { get, registry, samples } = await timedS3(() => {}, PHASES);
    const abort = new AbortController();
    const calls = [1, 2, 3].map(() => get("k", abort.signal).catch(() => {}));
    await until(() => attemptsBegun(registry, samples) === 3);
    clock.advance(30_000);
    expect(formatReport(registry)).toContain(
      "Calls in flight\n  S3.GetObject: 3 with no response, oldest 30.0s; if they hang, set a timeout",
    );
    abort.abort();
    await Promise.all(calls);
    expect(formatReport(registry)).not.toContain("in flight");
  });

  test("a call that is backing off, which no timeout would help", async () => {
    let isBackingOff = false;
    const refreshRetryTokenForRetry = () => new Promise(() => (isBackingOff = true));
    const retryStrategy = { ...retryAfter(1), refreshRetryTokenForRetry };
    const { get, registry } = await timedS3((response) => s3Error(response, 503, "SlowDown"), {}, { retryStrategy });
    void get();
    await until(() => isBackingOff);
    clock.advance(700);
    expect(formatReport(registry)).toContain("S3.GetObject: 1 waiting to retry, oldest 700ms; check for throttling");
  });
});

describe("the report names", () => {
  test("a connection that is slow to open", () => {
    const registry = new metrics.MetricRegistry();
    record(registry, {
      duration: 2000,
      connections: 1,
      connectTime: 1980,
      phases: { prepare: 0, queue: 0, server: 2000, download: 0 },
    });
    expect(diagnosisOf(registry)).toContain("99% connecting; check DNS");
  });

  test.each([
    ["the server alone where the queue is known", { queue: 0 }, "the server;"],
    ["the socket too where it is not", {}, "the server or a socket;"],
  ])("%s", (_, queue, culprit) => {
    const registry = new metrics.MetricRegistry();
    record(registry, { duration: 900, phases: { prepare: 0, server: 900, download: 0, ...queue } });
    expect(diagnosisOf(registry)).toContain(`100% waiting for ${culprit}`);
  });

  test("nothing where every call is quick, or no part dominates", () => {
    const registry = new metrics.MetricRegistry();
    record(registry, { duration: 3, phases: { prepare: 3, server: 0, download: 0 } });
    record(registry, { operation: "Even", duration: 900, phases: { prepare: 300, server: 300, download: 300 } });
    expect(diagnosisOf(registry)).toBeUndefined();
  });
});

describe("an upload", () => {
  const LARGE = 3 * 2 ** 20;

  test.each([
    ["the SDK's own agent", 10, () => ({})],
    ["the SDK's own agent and Expect: 100-continue", LARGE, () => ({})],
    ["a given agent", 10, () => poolOf(5)],
    ["a given agent and Expect: 100-continue", LARGE, () => poolOf(5)],
  ])("that is slow, with %s, is not taken for a full pool", async (_, length, config) => {
    let hasArrived = false;
    const { s3, registry, samples } = await timedS3(
      (response, request) => {
        hasArrived = true;
        request.on("end", () => response.end());
      },
      PHASES,
      config(),
    );
    async function* slowly() {
      yield Buffer.alloc(length / 2);
      await until(() => hasArrived);
      clock.advance(5000);
      yield Buffer.alloc(length / 2);
    }
    await s3.send(new PutObjectCommand({ ...object, Body: Readable.from(slowly()), ContentLength: length }));
    expect(samples).toMatchObject([{ bytesSent: length, phases: { server: 5000 } }]);
    expect(samples[0].phases!.queue ?? 0).toBe(0);
    expect(diagnosisOf(registry)).toContain("100% waiting for the server");
  });

  test.each([
    ["text", () => "hello"],
    ["a stream", () => Readable.from([Buffer.from("hello")])],
  ])("of %s shows its wait in a full pool", async (_, body) => {
    const { s3, samples } = await fullPool(3);
    // Older SDKs ask for 100-continue on every upload, which hides the wait from older versions of Node.
    s3.middlewareStack.remove("addExpectContinueMiddleware");
    await Promise.all(
      [1, 2, 3].map(() => s3.send(new PutObjectCommand({ ...object, Body: body(), ContentLength: 5 }))),
    );
    expect(queuesOf(samples)).toEqual([0, 100, 200]);
  });
});

describe("phases", () => {
  test("put down a call that never got a socket to the queue, and one that did to the server", async () => {
    let requests = 0;
    const { get, registry, samples } = await timedS3(() => requests++, PHASES, poolOf(1));
    const [first, second] = [new AbortController(), new AbortController()];
    const hanging = get("k", first.signal).catch(() => {});
    await until(() => requests === 1);
    const queued = get("k", second.signal).catch(() => {});
    await until(() => attemptsBegun(registry, samples) === 2);
    clock.advance(700);
    second.abort();
    await queued;
    first.abort();
    await hanging;
    expect(samples.map(({ phases }) => phases)).toMatchObject([
      { queue: 700, server: 0 },
      { queue: 0, server: 700 },
    ]);
  });

  test("reach each registry of a client", async () => {
    const { s3, samples } = await fullPool(2);
    const other = new metrics.MetricRegistry();
    s3.middlewareStack.use(metrics.metricsPlugin(other, PHASES));
    await Promise.all([1, 2].map(() => s3.send(new HeadObjectCommand(object))));
    expect([queuesOf(samples), getClientMetricsData(other).operation[0].phases!.queue]).toEqual([[0, 100], 100]);
  });

  test("have a queue where the SDK uses Node's fetch, and none with timedFetch", async () => {
    const { read, registry, samples, endpoint } = await timedS3(
      (response) => (clock.advance(50), response.end("hi")),
      PHASES,
      { requestHandler: new FetchHttpHandler() },
    );
    await read();
    await (await metrics.timedFetch(registry, PHASES)(endpoint)).text();
    expect(samples.map(({ phases }) => phases)).toStrictEqual([
      { prepare: 0, queue: 0, server: 50, download: 0 },
      { prepare: 0, server: 50, download: 0 },
    ]);
  });

  test("put the SDK's own reading of a body under download", async () => {
    const { s3, registry, samples } = await timedS3(async (response) => {
      response.write("<ListBucketResult>");
      await until(() => metrics.getCallsInFlight(registry)[0].streaming);
      clock.advance(400);
      response.end("<KeyCount>0</KeyCount></ListBucketResult>");
    }, PHASES);
    await s3.send(new ListObjectsV2Command({ Bucket: "bucket" }));
    expect(samples[0].phases).toMatchObject({ server: 0, download: 400 });
  });

  test("put an abort during the back-off under retryDelay, not download", async () => {
    const abort = new AbortController();
    const strategy = retryAfter(1);
    async function refreshRetryTokenForRetry(token: unknown) {
      await sleep(0);
      // Older SDKs go on retrying after an abort.
      if (!abort.signal.aborted) clock.advance(250);
      abort.abort();
      return strategy.refreshRetryTokenForRetry(token);
    }
    const retryStrategy = { ...strategy, refreshRetryTokenForRetry };
    const { get, samples } = await timedS3((response) => s3Error(response, 503, "SlowDown"), PHASES, { retryStrategy });
    await expect(get("k", abort.signal)).rejects.toBeDefined();
    const [{ phases, retryDelay }] = samples;
    expect([phases!.server, phases!.download, phases!.prepare + retryDelay]).toEqual([0, 0, 250]);
  });

  test("add up with retryDelay to the duration, though the SDK states a back-off that did not pass", async () => {
    const { read, samples } = await timedS3(
      (response, _, nth) => (clock.advance(10), nth === 1 ? s3Error(response, 500, "InternalError") : response.end()),
      PHASES,
      { retryStrategy: retryAfter(5) },
    );
    await read();
    expect(samples).toMatchObject([{ duration: 20, retryDelay: 0, phases: { prepare: 0, server: 20 } }]);
  });

  test("are all preparation where no attempt was made, and absent without the option", async () => {
    const credentials = async () => (clock.advance(30), Promise.reject(new Error("None")));
    const failing = await timedS3(hello, PHASES, { credentials });
    await expect(failing.get()).rejects.toThrow("None");
    expect(failing.samples[0].phases).toEqual({ prepare: failing.samples[0].duration, server: 0, download: 0 });

    const { read, samples, registry } = await timedS3(hello);
    await read();
    expect([samples[0].phases, getClientMetricsData(registry).operation[0].phases]).toEqual([undefined, undefined]);
  });
});

describe("no advice is given", () => {
  const waiting = { duration: 900, phases: { prepare: 0, queue: 0, server: 900, download: 0 } };

  test.each<[string, string, boolean]>([
    ["Lambda", "Invoke", false],
    ["BedrockRuntime", "InvokeModel", false],
    ["Lambda", "ListFunctions", true],
  ])("for the work of a function, or of a model that reports no tokens: %s.%s", (service, operation, advises) => {
    const registry = new metrics.MetricRegistry();
    record(registry, { ...waiting, service, operation });
    expect(formatReport(registry).includes("transfer less")).toBe(advises);
  });

  test.each<[string, Partial<MetricSample>, Partial<MetricSample>]>([
    ["is slower by only a few milliseconds", { duration: 40 }, { duration: 60 }],
    ["is seldom throttled", { throttles: 2, retries: 60 }, { throttles: 2, retries: 20 }],
    ["is long-polled", { duration: 900, longPoll: true }, { duration: 900 }],
  ])("about a resource that %s", (_, healthy, unhealthy) => {
    const standsOut = (fields: Partial<MetricSample>) => {
      const registry = new metrics.MetricRegistry();
      for (let call = 0; call < 3; call++) {
        record(registry, { duration: 5, resources: [{ name: "usual" }] });
        record(registry, { ...fields, resources: [{ name: "odd" }] });
      }
      return /odd: .* for the others/.test(formatReport(registry));
    };
    expect([standsOut(healthy), standsOut(unhealthy)]).toEqual([false, true]);
  });

  test("for a job that opens one connection each time it is resumed", () => {
    const phases = { prepare: 0, queue: 0, server: 130, download: 0 };
    const connecting = { duration: 130, phases, connections: 1, connectTime: 120 };
    let registry = new metrics.MetricRegistry();
    for (let run = 0; run < 5; run++) {
      const stored = registry.snapshot();
      registry = new metrics.MetricRegistry();
      registry.merge(stored);
      record(registry, connecting);
    }
    expect(diagnosisOf(registry)).toBeUndefined();
    for (let call = 0; call < 10; call++) record(registry, connecting);
    expect(formatReport(registry)).toContain("opening 15 new connections");
  });
});
