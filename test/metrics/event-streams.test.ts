import { createServer, type Http2ServerResponse } from "node:http2";
import type { AddressInfo } from "node:net";
import { crc32 } from "node:zlib";
import {
  BedrockRuntimeClient,
  ConverseCommand,
  ConverseStreamCommand,
  InvokeModelCommand,
  InvokeModelWithResponseStreamCommand,
} from "@aws-sdk/client-bedrock-runtime";
import { KinesisClient, SubscribeToShardCommand } from "@aws-sdk/client-kinesis";
import { SelectObjectContentCommand } from "@aws-sdk/client-s3";
import { FetchHttpHandler } from "@smithy/fetch-http-handler";
import { NodeHttp2Handler, NodeHttpHandler } from "@smithy/node-http-handler";
import { formatReport, getCallsInFlight, getClientMetricsData, metricsPlugin } from "aws-lazy-page/metrics";
import { collectGarbage, manualClock, serve, settings, sleep, timedS3, until, watched } from "./helpers.js";

function uint(bytes: number, value: number): Buffer {
  const buffer = Buffer.alloc(bytes);
  buffer.writeUIntBE(value, 0, bytes);
  return buffer;
}

const withCrc = (bytes: Buffer) => Buffer.concat([bytes, uint(4, crc32(bytes))]);

/** One message of the `application/vnd.amazon.eventstream` format, with headers that are all strings. */
function message(headers: Record<string, string>, payload = ""): Buffer {
  const STRING = 7;
  const head = Buffer.concat(
    Object.entries(headers).flatMap(([name, value]) => [
      ...[uint(1, name.length), Buffer.from(name)],
      ...[uint(1, STRING), uint(2, value.length), Buffer.from(value)],
    ]),
  );
  const prelude = withCrc(Buffer.concat([uint(4, 16 + head.length + payload.length), uint(4, head.length)]));
  return withCrc(Buffer.concat([prelude, head, Buffer.from(payload)]));
}

const event = (type: string, payload: string) => message({ ":message-type": "event", ":event-type": type }, payload);
const exception = (type: string) =>
  message({ ":message-type": "exception", ":exception-type": type }, '{"message":"No"}');
const CHUNK = event("chunk", '{"bytes":"aGk="}');

type Response = Pick<Http2ServerResponse, "write" | "end" | "destroy">;
type Respond = (response: Response) => unknown;

const closers: (() => void)[] = [];
afterEach(() => closers.splice(0).forEach((close) => close()));

async function serveHttp2(respond: Respond): Promise<string> {
  const server = createServer((request, response) => (request.resume(), respond(response)));
  server.on("session", (session) => closers.push(() => session.destroy()));
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  closers.push(() => server.close());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

async function drain(events: AsyncIterable<unknown>): Promise<number> {
  let count = 0;
  for await (const each of events) count += Number(Boolean(each));
  return count;
}

describe.each<[string, (respond: any) => Promise<string>, () => object]>([
  ["HTTP/2", serveHttp2, () => ({ requestHandler: new NodeHttp2Handler({ disableConcurrentStreams: true }) })],
  ["HTTP/1.1", serve, () => ({ requestHandler: new NodeHttpHandler() })],
  ["fetch", serve, () => ({ requestHandler: new FetchHttpHandler() })],
])("a Bedrock stream over %s", (_, start, config) => {
  async function invoke(respond: Respond, abortSignal?: AbortSignal) {
    const { registry, samples } = watched();
    const client = new BedrockRuntimeClient({
      ...settings,
      endpoint: await start(respond),
      maxAttempts: 1,
      ...config(),
    });
    closers.push(() => client.destroy());
    client.middlewareStack.use(metricsPlugin(registry, { phases: true }));
    const { body } = await client.send(new InvokeModelWithResponseStreamCommand({ modelId: "m", body: "{}" }), {
      abortSignal,
    });
    return { events: body!, registry, samples };
  }

  test("is in flight until its last event has been read, though all have arrived", async () => {
    const { events, registry, samples } = await invoke((response) => response.end(Buffer.concat([CHUNK, CHUNK])));
    await sleep(20);
    await collectGarbage();
    expect([samples, getCallsInFlight(registry)]).toMatchObject([[], [{ streaming: true }]]);
    expect(await drain(events)).toBe(2);
    expect(samples).toMatchObject([{ status: 200, error: undefined, bytesSent: 2, bytesReceived: 2 * CHUNK.length }]);
    expect(getCallsInFlight(registry)).toEqual([]);
  });

  test.each([
    ["modelStreamErrorException", "ModelStreamErrorException", 0, "end"],
    ["modelStreamErrorException", "ModelStreamErrorException", 0, "write"],
    ["throttlingException", "ThrottlingException", 1, "end"],
  ] as const)("with a %s is one failed sample of that name (%#)", async (type, name, throttles, method) => {
    const { events, registry, samples } = await invoke((response) =>
      response[method](Buffer.concat([CHUNK, exception(type)])),
    );
    const error = await drain(events).catch((thrown) => thrown);
    await sleep(10);
    expect(samples).toMatchObject([{ status: 200, throttles, error: { name } }]);
    expect(samples[0].error).toBe(error);
    expect(getClientMetricsData(registry).operation[0].errorsByName).toEqual({ [name]: 1 });
  });

  test("that is cut inside an event is one failed sample", async () => {
    let open!: Response;
    const { events, samples } = await invoke((response) =>
      (open = response).write(Buffer.concat([CHUNK, CHUNK.subarray(0, 9)])),
    );
    const reading = drain(events);
    open.destroy();
    await expect(reading).rejects.toBeDefined();
    expect(samples).toMatchObject([{ error: { name: expect.any(String) } }]);
  });

  test("that the caller leaves early is one sample", async () => {
    const { events, registry, samples } = await invoke((response) => response.write(CHUNK));
    for await (const each of events) if (each) break;
    expect(samples).toMatchObject([{ error: { name: expect.stringMatching(/IncompleteBody|AbortError/) } }]);
    expect(getCallsInFlight(registry)).toEqual([]);
  });

  test("that is aborted between reads is one failed sample", async () => {
    const abort = new AbortController();
    const { events, samples } = await invoke((response) => response.write(CHUNK), abort.signal);
    await events[Symbol.asyncIterator]().next();
    abort.abort();
    await until(() => samples.length);
    expect(samples).toMatchObject([{ error: { name: expect.any(String) } }]);
  });

  test("that is aborted during a read is one failed sample", async () => {
    const abort = new AbortController();
    const { events, samples } = await invoke((response) => response.write(CHUNK), abort.signal);
    const reading = drain(events).catch(() => {});
    await sleep(20);
    abort.abort();
    await reading;
    expect(samples).toMatchObject([{ error: { name: expect.any(String) } }]);
  });
});

describe("tokens", () => {
  const converse = {
    inputTokens: 7,
    outputTokens: 5,
    totalTokens: 17,
    cacheReadInputTokens: 3,
    cacheWriteInputTokens: 2,
  };
  const all = { inputTokens: 7, outputTokens: 5, cacheReadTokens: 3, cacheWriteTokens: 2 };
  const modelId = "arn:aws:bedrock:us-east-1:123456789012:inference-profile/us.nova:0";

  async function bedrock(respond: (response: any) => unknown) {
    const { registry, samples } = watched();
    const client = new BedrockRuntimeClient({
      ...settings,
      endpoint: await serveHttp2(respond),
      requestHandler: new NodeHttp2Handler(),
      maxAttempts: 1,
    });
    closers.push(() => client.destroy());
    client.middlewareStack.use(metricsPlugin(registry, { phases: true }));
    return { client, registry, samples, rows: () => getClientMetricsData(registry).resource };
  }

  test("of Converse come from its answer, and add up by model", async () => {
    const { client, samples, rows } = await bedrock((response) => response.end(JSON.stringify({ usage: converse })));
    for (const id of [modelId, "us.nova:0"]) await client.send(new ConverseCommand({ modelId: id, messages: [] }));
    expect(samples[0].usage).toEqual(all);
    expect(rows()).toMatchObject([{ service: "BedrockRuntime", resource: "us.nova:0", usage: { inputTokens: 14 } }]);
  });

  test.each([
    [{ input: 7, output: 5, "cache-read-input": 3, "cache-write-input": 2 }, all],
    [{ input: 7, output: "many", "cache-read-input": -1 }, { inputTokens: 7 }],
    [{}, undefined],
  ])("of InvokeModel come from its headers: %j", async (counts, usage) => {
    const { client, samples } = await bedrock((response) => {
      for (const [kind, count] of Object.entries(counts))
        response.setHeader(`x-amzn-bedrock-${kind}-token-count`, count);
      response.end("{}");
    });
    await client.send(new InvokeModelCommand({ modelId, body: "{}" }));
    expect(samples[0].usage).toEqual(usage);
  });

  test("of ConverseStream come from its last event, and its first event is its first content", async () => {
    const clock = manualClock();
    let open!: Response;
    const { client, registry, samples, rows } = await bedrock((response) => {
      clock.advance(100);
      (open = response).write(event("messageStart", '{"role":"assistant"}'));
    });
    const { stream } = await client.send(new ConverseStreamCommand({ modelId, messages: [] }));
    const answers = [
      event("contentBlockDelta", '{"delta":{"text":"Hi"}}'),
      event("metadata", JSON.stringify({ usage: converse })),
    ];
    for await (const each of stream!) {
      clock.advance(300);
      if (each.metadata) open.end();
      else open.write(answers.shift()!);
    }
    expect(samples).toMatchObject([{ initialResponse: 100, firstEvent: 400, duration: 1000, usage: all }]);
    expect(rows()).toMatchObject([{ usage: all, firstEvent: { count: 1, p50: 400 } }]);
    expect(formatReport(registry)).not.toContain("Diagnosis");
  });

  test("of a streamed InvokeModel come from its last chunk, and every chunk reaches the caller", async () => {
    const counts = {
      inputTokenCount: 7,
      outputTokenCount: 5,
      cacheReadInputTokenCount: 3,
      cacheWriteInputTokenCount: 2,
    };
    const texts = [
      "amazon-bedrock-invocationMetrics, not JSON",
      JSON.stringify({ "amazon-bedrock-invocationMetrics": counts }),
    ];
    const chunks = texts.map((text) => event("chunk", JSON.stringify({ bytes: btoa(text) })));
    const { client, samples } = await bedrock((response) => response.end(Buffer.concat(chunks)));
    const { body } = await client.send(new InvokeModelWithResponseStreamCommand({ modelId, body: "{}" }));
    const received = [];
    for await (const { chunk } of body!) received.push(Buffer.from(chunk!.bytes!).toString());
    expect(received).toEqual(texts);
    expect(samples).toMatchObject([{ usage: all, firstEvent: expect.any(Number), error: undefined }]);
  });
});

test("a Kinesis subscription that ends in an exception is one failed sample, with no queue", async () => {
  const events = [event("initial-response", "{}"), exception("ResourceInUseException")];
  const endpoint = await serveHttp2((response) => response.end(Buffer.concat(events)));
  const { registry, samples } = watched();
  const kinesis = new KinesisClient({ ...settings, endpoint, maxAttempts: 1 });
  kinesis.middlewareStack.use(metricsPlugin(registry, { phases: true }));
  const { EventStream } = await kinesis.send(new SubscribeToShardCommand({ ShardId: "s" } as any));
  await expect(drain(EventStream!)).rejects.toMatchObject({ name: "ResourceInUseException" });
  expect(samples).toMatchObject([{ status: 200, error: { name: "ResourceInUseException" } }]);
  expect(samples[0].phases).not.toHaveProperty("queue");
});

test.each([
  ["after records", [event("Records", "a,b")]],
  ["as its first event", []],
])("an error of S3 Select %s is one failed sample", async (_, before) => {
  const failure = message({ ":message-type": "error", ":error-code": "CSVParsingError", ":error-message": "No" });
  const { s3, samples } = await timedS3((response) => response.end(Buffer.concat([...before, failure])));
  const sent = s3.send(new SelectObjectContentCommand({ Bucket: "bucket", Key: "k" } as any));
  await expect(sent.then(({ Payload }) => drain(Payload!))).rejects.toMatchObject({ name: "CSVParsingError" });
  expect(samples).toMatchObject([{ status: 200, error: { name: "CSVParsingError" } }]);
});
