import { spawnSync } from "node:child_process";
import { ListObjectsV2Command, S3Client } from "@aws-sdk/client-s3";
import { FetchHttpHandler } from "@smithy/fetch-http-handler";
import { mockClient } from "aws-sdk-client-mock";
import { getClientMetricsData, MetricRegistry, metricsPlugin } from "aws-lazy-page/metrics";
import { listObjects } from "aws-lazy-page/s3";
import * as reader from "../../../src/s3/decode/extract-rows.js";
import { sandboxConfig, startSandbox, type Sandbox } from "../../../dev/sandbox/index.js";

jest.mock("../../../src/s3/decode/extract-rows.js", () => {
  const actual = jest.requireActual("../../../src/s3/decode/extract-rows.js");
  return { ...actual, extractRows: jest.fn(actual.extractRows) };
});
const extractRows = reader.extractRows as jest.Mock;
const pagesExtracted = () => extractRows.mock.results.filter(({ value }) => value).length;

const keys = ["a", "b c", "d&e", "f+g", "é"];
const Bucket = "rows";
let sandbox: Sandbox;
beforeEach(async () => {
  extractRows.mockClear();
  sandbox = await startSandbox();
  sandbox.createBucket(Bucket, keys);
});
afterEach(() => sandbox.close());

const listKeys = (client: S3Client, options = {}) =>
  listObjects(client, { Bucket }, { pageSize: 2, ...options })
    .map(({ Key }) => Key)
    .toArray();

it("is on by default, and off with fastDecode: false", async () => {
  expect(await listKeys(sandbox.s3Client())).toEqual(keys);
  expect(pagesExtracted()).toBe(3);
  expect(await listKeys(sandbox.s3Client(), { fastDecode: false })).toEqual(keys);
  expect(extractRows).toHaveBeenCalledTimes(3);
});

it("keeps concurrent listings and the caller's own calls apart under cacheMiddleware", async () => {
  const client = sandbox.s3Client({ cacheMiddleware: true });
  const direct = async () =>
    (await client.send(new ListObjectsV2Command({ Bucket, Prefix: "a" }))).Contents?.map(({ Key }) => Key);
  expect(await Promise.all([direct(), listKeys(client), direct(), listKeys(client)])).toEqual([
    ["a"],
    keys,
    ["a"],
    keys,
  ]);
  expect(await direct()).toEqual(["a"]);
  expect(pagesExtracted()).toBe(6);
});

it("reads a page once when its first attempts fail", async () => {
  sandbox.fault = ({ index }) => (({ 1: "unavailable", 2: "reset" }) as const)[index];
  expect(await listKeys(sandbox.s3Client())).toEqual(keys);
  expect(pagesExtracted()).toBe(3);
});

it("reads the fetch handler's web streams", async () => {
  expect(await listKeys(sandbox.s3Client({ requestHandler: new FetchHttpHandler() }))).toEqual(keys);
  expect(pagesExtracted()).toBe(3);
});

it("stays out of a mock's way", async () => {
  const client = new S3Client(sandboxConfig(sandbox.endpoint));
  mockClient(client)
    .on(ListObjectsV2Command)
    .resolves({ Contents: [{ Key: "mocked" }] });
  expect(await listKeys(client)).toEqual(["mocked"]);
  expect(extractRows).not.toHaveBeenCalled();
});

it("shows middleware, the logger and the metrics plugin complete calls", async () => {
  const rowsSeen: unknown[] = [];
  const quiet = () => undefined;
  const logger = {
    debug: quiet,
    warn: quiet,
    error: quiet,
    info: (entry: any) => rowsSeen.push(entry.output.Contents.length),
  };
  const client = sandbox.s3Client({ logger });
  const registry = new MetricRegistry();
  client.middlewareStack.use(metricsPlugin(registry));
  const spy = (next: any) => async (args: any) => {
    const result = await next(args);
    rowsSeen.push(result.output.Contents.length);
    return result;
  };
  client.middlewareStack.add(spy, { step: "deserialize", priority: "high" });

  await listKeys(client);
  expect(rowsSeen).toEqual([2, 2, 2, 2, 1, 1]);
  expect(getClientMetricsData(registry).operation).toMatchObject([
    { count: 3, errors: 0, initialResponse: { count: 3 } },
  ]);
});

it("does not keep a page alive through one of its rows", () => {
  const script = `
    import { extractRows } from "./src/s3/decode/extract-rows.ts";
    import { objectRows } from "./src/s3/decode/shapes.ts";
    const row = (n) => "<Contents><Key>some/long/folder/name/" + n + "</Key><ETag>&quot;0123456789abcdef&quot;</ETag>" +
      "<StorageClass>INTELLIGENT_TIERING</StorageClass></Contents>";
    const heap = () => (gc(), gc(), process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers);
    const before = heap();
    const kept = Array.from({ length: 40 }, (_, n) => extractRows([Buffer.from("<R>" + row(n) + " ".repeat(1e6) + "</R>")], objectRows()).lists.Contents[0]);
    console.log(Math.round((heap() - before) / 1e6), kept.length);`;
  const { stdout } = spawnSync(
    process.execPath,
    ["--expose-gc", "--import", "tsx", "--input-type=module", "-e", script],
    { encoding: "utf8" },
  );
  const [megabytesKept, rows] = stdout.split(" ").map(Number);
  expect(rows).toBe(40);
  expect(megabytesKept).toBeLessThan(5);
});
