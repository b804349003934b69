// Each test causes one kind of slowness on a loopback server. The server, or whatever is slow, moves the clock.
import { Agent, type ServerResponse } from "node:http";
import { Readable } from "node:stream";
import { HeadObjectCommand, ListObjectsV2Command, PutObjectCommand } from "@aws-sdk/client-s3";
import { FetchHttpHandler } from "@smithy/fetch-http-handler";
import * as metrics from "aws-lazy-page/metrics";
import { formatReport, getClientMetricsData, type MetricRegistry, type MetricSample } from "aws-lazy-page/metrics";
import { hello, manualClock, record, retryAfter, s3Error, settings, sleep, timedS3, until } from "./helpers.js";

const PHASES = { phases: true };
const object = { Bucket: "bucket", Key: "k" };
const poolOf = (maxSockets: number) => ({ requestHandler: { httpAgent: new Agent({ keepAlive: true, maxSockets }) } });
const diagnosisOf = (registry: MetricRegistry) => /^Diagnosis\n {2}(.*)/m.exec(formatReport(registry))?.[1];
const queuesOf = (samples: MetricSample[]) => samples.map(({ phases }) => phases!.queue);

/** Counts the attempts that have begun, so that a server can wait for all of them before it moves the clock. */
const attemptsBegun = (registry: MetricRegistry, samples: MetricSample[]) =>
  samples.length + metrics.getCallsInFlight(registry).filter(({ attempts }) => attempts > 0).length;

let clock: ReturnType<typeof manualClock>;
beforeEach(() => (clock = manualClock()));

/** One socket, and a server that takes 100 ms for each of `calls` requests. */
async function fullPool(calls: number) {
  const timed = await timedS3(
    async (response, request) => {
      await until(() => request.complete && attemptsBegun(timed.registry, timed.samples) === calls);
      clock.advance(100);
      response.end();
    },
    PHASES,
    poolOf(1),
  );
  return timed;
}

describe("the report names", () => {
  test("a full pool", async () => {
    const { s3, registry, samples } = await fullPool(4);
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

  test("have no queue with fetch, whether the SDK or timedFetch uses it", async () => {
    const { read, registry, samples, endpoint } = await timedS3(
      (response) => (clock.advance(50), response.end("hi")),
      PHASES,
      { requestHandler: new FetchHttpHandler() },
    );
    await read();
    await (await metrics.timedFetch(registry, PHASES)(endpoint)).text();
    expect(samples.map(({ phases }) => phases)).toStrictEqual(Array(2).fill({ prepare: 0, server: 50, download: 0 }));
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
