import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo, Server, Socket } from "node:net";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { IAMClient } from "@aws-sdk/client-iam";
import * as s3Sdk from "@aws-sdk/client-s3";
import { GetObjectCommand, S3Client, type S3ClientConfig } from "@aws-sdk/client-s3";
import {
  getCallsInFlight,
  MetricRegistry,
  metricsPlugin,
  type MetricSample,
  type MetricsOptions,
} from "aws-lazy-page/metrics";
import { Recorder } from "../../src/metrics/record/recorder.js";
import { newSample } from "../../src/metrics/store/sample.js";

export type Respond = (response: ServerResponse, request: IncomingMessage, nth: number) => void;

export const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

export const settings = { region: "us-east-1", credentials: { accessKeyId: "test", secretAccessKey: "test" } };

/** The oldest supported SDKs have no schemas, and so no URI templates. */
export const hasSchemas = "_Object$" in s3Sdk;

const closers: (() => void)[] = [];
afterEach(() => closers.splice(0).forEach((close) => close()));

/** Starts any server on loopback for one test, and gives its port. */
export async function listen(server: Server): Promise<number> {
  const sockets: Socket[] = [];
  server.on("connection", (socket) => sockets.push(socket));
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  closers.push(() => (server.close(), sockets.forEach((socket) => socket.destroy())));
  return (server.address() as AddressInfo).port;
}

/** Starts a loopback server that lasts for one test, and gives its address. */
export async function serve(respond: Respond): Promise<string> {
  let count = 0;
  const server = createServer((request, response) => {
    response.setHeader("x-amz-request-id", `req-${++count}`);
    request.resume();
    respond(response, request, count);
  });
  return `http://127.0.0.1:${await listen(server)}`;
}

export const hello: Respond = (response) => response.end("hello");

/** Sends the headers and half of the body at once, and the rest after a pause. */
export const slowBody =
  (ms: number): Respond =>
  (response) => {
    response.writeHead(200, { "content-length": 10 }).write("hello");
    setTimeout(() => response.end("world"), ms);
  };

export const stalledBody: Respond = (response) => response.writeHead(200, { "content-length": 10 }).write("hello");

export const cutBody: Respond = (response, request, nth) => {
  stalledBody(response, request, nth);
  setTimeout(() => response.destroy(), 30);
};

export const s3Error = (response: ServerResponse, status: number, code: string) =>
  response.writeHead(status).end(`<Error><Code>${code}</Code></Error>`);

/** Retries every failure up to twice, after a fixed wait. */
export function retryAfter(ms: number): any {
  const token = (count: number) => ({ getRetryCount: () => count, getRetryDelay: () => ms });
  return {
    acquireInitialRetryToken: async () => token(0),
    refreshRetryTokenForRetry: async (last: any) => {
      if (last.getRetryCount() === 2) throw new Error("No attempts left");
      return token(last.getRetryCount() + 1);
    },
    recordSuccess: () => {},
  };
}

export function watched(registry = new MetricRegistry()) {
  const samples: MetricSample[] = [];
  registry.onSample((sample) => samples.push(sample));
  return { registry, samples };
}

export async function timedS3(respond: Respond, options?: MetricsOptions, config?: S3ClientConfig, maxTimers?: number) {
  const endpoint = await serve(respond);
  const { registry, samples } = watched(new MetricRegistry({ maxTimers }));
  const s3 = new S3Client({ ...settings, endpoint, forcePathStyle: true, maxAttempts: 1, ...config });
  s3.middlewareStack.use(metricsPlugin(registry, options));
  const get = (Key = "k", abortSignal?: AbortSignal) =>
    s3.send(new GetObjectCommand({ Bucket: "bucket", Key }), abortSignal && { abortSignal });
  const read = async (Key?: string) => (await get(Key)).Body!.transformToString();
  return { s3, endpoint, registry, samples, get, read };
}

export async function timedIam(respond: Respond, config?: object) {
  const { registry, samples } = watched();
  const iam = new IAMClient({ ...settings, endpoint: await serve(respond), ...config });
  iam.middlewareStack.use(metricsPlugin(registry));
  return { iam, registry, samples };
}

/** Files a call with chosen figures, as the plugin would. */
export function record(registry: MetricRegistry, fields: Partial<MetricSample> = {}, namespace?: string) {
  const recorder = new Recorder(registry, { namespace });
  const call = { url: "https://host/path", method: "GET", status: 200, duration: 10, initialResponse: 4 };
  const sample = { ...newSample(undefined, "S3", "GetObject"), ...call, ...fields };
  recorder.recordInitial(sample);
  recorder.recordFull(sample);
}

export const HOSTILE = [
  'say "hi"',
  "two\nlines\r",
  "\u001b[31mred\u009b",
  "back\\slash\\",
  "\u202eflip\u2028",
  "\ud800",
];

/** Waits for something that another part of the process brings about. */
export async function until(condition: () => unknown): Promise<void> {
  while (!condition()) await sleep(2);
}

export async function collectGarbage(): Promise<void> {
  setFlagsFromString("--expose-gc");
  await sleep(0);
  runInNewContext("gc")();
}

/** A clock that moves only when the test says so, which makes every duration exact on a busy machine too. */
export function manualClock() {
  const clock = { now: 0, advance: (ms: number) => void (clock.now += ms) };
  const spy = jest.spyOn(performance, "now").mockImplementation(() => clock.now);
  closers.push(() => spy.mockRestore());
  return clock;
}

/** Calls of GetObject that a silent server has kept waiting for `age` milliseconds. */
export async function hungCalls(count: number, age: number) {
  const clock = manualClock();
  const { get, registry } = await timedS3(() => {});
  const controller = new AbortController();
  const calls = Array.from({ length: count }, () => get("k", controller.signal).catch(() => {}));
  await until(() => getCallsInFlight(registry).filter(({ attempts }) => attempts).length === count);
  clock.advance(age);
  return { registry, abort: () => (controller.abort(), Promise.all(calls)) };
}
