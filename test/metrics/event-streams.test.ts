import { createServer, type Http2ServerResponse } from "node:http2";
import type { AddressInfo } from "node:net";
import { crc32 } from "node:zlib";
import { BedrockRuntimeClient, InvokeModelWithResponseStreamCommand } from "@aws-sdk/client-bedrock-runtime";
import { KinesisClient, SubscribeToShardCommand } from "@aws-sdk/client-kinesis";
import { SelectObjectContentCommand } from "@aws-sdk/client-s3";
import { FetchHttpHandler } from "@smithy/fetch-http-handler";
import { NodeHttp2Handler, NodeHttpHandler } from "@smithy/node-http-handler";
import { getCallsInFlight, getClientMetricsData, metricsPlugin } from "aws-lazy-page/metrics";
import { collectGarbage, serve, settings, sleep, timedS3, until, watched } from "./helpers.js";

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
