// What a scan does to a real client and its plugins.
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { getClientMetricsData, MetricRegistry, metricsPlugin } from "aws-lazy-page/metrics";
import { listObjects, listObjectVersions, scanObjects, scanObjectVersions, splitScan } from "aws-lazy-page/s3";
import * as decoder from "../../../src/s3/decode/extract-rows.js";
import { startSandbox, type Sandbox } from "../../../dev/sandbox/index.js";
import { Bucket, numbered, sorted } from "./fake-bucket.js";

jest.mock("../../../src/s3/decode/extract-rows.js", () => {
  const { extractRows, extractKeys } = jest.requireActual("../../../src/s3/decode/extract-rows.js");
  return { extractRows: jest.fn(extractRows), extractKeys: jest.fn(extractKeys) };
});
const { extractRows, extractKeys } = jest.mocked(decoder);

const keys = numbered(600);
let sandbox: Sandbox;
beforeEach(async () => {
  jest.clearAllMocks();
  sandbox = await startSandbox();
  sandbox.createBucket(Bucket, keys);
});
afterEach(() => sandbox.close());

const keysOf = async (listing: any) => sorted(await listing.map(({ Key }) => Key).toArray());

describe("a bucket in another region", () => {
  const redirect = { status: 301, code: "PermanentRedirect", headers: { "x-amz-bucket-region": "eu-west-1" } };
  beforeEach(() => {
    sandbox.fault = ({ headers }) => (headers.authorization?.includes("/eu-west-1/") ? undefined : redirect);
  });

  it.each([scanObjects, scanObjectVersions] as any[])("is scanned, and the client keeps its own: %#", async (scan) => {
    const client = sandbox.s3Client({ followRegionRedirects: true });
    expect(await keysOf(scan(client, { Bucket }, { pageSize: 30 }))).toEqual(keys);
    expect(await client.config.region()).toBe("us-east-1");
    expect(sandbox.requests.filter(({ fault }) => fault)).toHaveLength(1);
  });

  it("is split, and its shares are scanned at once on one client", async () => {
    const client = sandbox.s3Client({ followRegionRedirects: true });
    const cursors = await splitScan(client, { Bucket }, 4);
    const shares = await Promise.all(cursors.map((cursor) => keysOf(scanObjects(client, { Bucket }, { cursor }))));
    expect(shares.length).toBeGreaterThan(1);
    expect(shares.flat()).toEqual(keys);
    expect(await client.config.region()).toBe("us-east-1");
  });

  it("is refused by a client that follows no redirects", async () => {
    await expect(keysOf(scanObjects(sandbox.s3Client(), { Bucket }))).rejects.toMatchObject({ status: 301 });
  });
});

it("gets past a request that hangs, which is no error in a registry", async () => {
  const client = sandbox.s3Client();
  const registry = new MetricRegistry();
  client.middlewareStack.use(metricsPlugin(registry));
  let stalls = 0;
  sandbox.fault = ({ params, index }) => (index > 20 && params.ContinuationToken && !stalls++ ? "stall" : undefined);
  expect(await keysOf(scanObjects(client, { Bucket }, { pageSize: 10, concurrency: 4 }))).toEqual(keys);
  while (sandbox.inFlight > 0) await sleep(5);
  expect(stalls).toBeGreaterThan(0);
  expect(getClientMetricsData(registry).operation).toMatchObject([{ errors: 0 }]);
});

it("sends no hedge for a request that the SDK is retrying after a SlowDown", async () => {
  const token = { getRetryCount: () => 0, getRetryDelay: () => 0 };
  const retryStrategy = {
    acquireInitialRetryToken: async () => token,
    refreshRetryTokenForRetry: () => sleep(500, token),
    recordSuccess() {},
  };
  sandbox.fault = ({ index }) => (index === 30 ? "throttle" : undefined);
  const scan = scanObjects(sandbox.s3Client({ retryStrategy }), { Bucket }, { pageSize: 10, concurrency: 4 });
  expect(await keysOf(scan)).toEqual(keys);
  const { params, headers } = sandbox.requests[30]!;
  const repeats = sandbox.requests.slice(31).filter((each) => JSON.stringify(each.params) === JSON.stringify(params));
  expect(repeats.map((each) => each.headers["amz-sdk-invocation-id"])).toEqual([headers["amz-sdk-invocation-id"]]);
});

it("takes a reset for no throttling, and so gets past a stall that follows one", async () => {
  sandbox.fault = ({ index }) => (({ 3: "reset", 20: "stall" }) as const)[index];
  expect(await keysOf(scanObjects(sandbox.s3Client(), { Bucket }, { pageSize: 30 }))).toEqual(keys);
  expect(sandbox.requests.flatMap(({ fault }) => fault ?? [])).toEqual(["reset", "stall"]);
});

it("sends fewer requests at once after a SlowDown that the SDK has retried", async () => {
  sandbox.latencyMs = 5;
  sandbox.fault = ({ index }) => (index === 0 ? "throttle" : undefined);
  expect(await keysOf(scanObjects(sandbox.s3Client(), { Bucket }, { pageSize: 30, concurrency: 16 }))).toEqual(keys);
  expect(sandbox.peakInFlight).toBeGreaterThan(2);
  expect(sandbox.peakInFlight).toBeLessThan(12);
});

describe("the rows of a page that waits", () => {
  const awkward = ["a b", "a+b", "m%", "x=&<", "é", "照片", "\uffee", "😀"].flatMap((stem) => numbered(16, stem));

  const copyOutputAsOlderSdksDo = (next: any) => async (args: any) => {
    const result = await next(args);
    return { ...result, output: { ...result.output } };
  };

  it.each([false, true])("are not decoded before the consumer takes them (older SDK: %s)", async (isOlder) => {
    const client = sandbox.s3Client();
    if (isOlder) client.middlewareStack.add(copyOutputAsOlderSdksDo, { name: "loggerMiddleware", override: true });
    const [cursor] = await splitScan(sandbox.s3Client(), { Bucket }, 2);
    jest.clearAllMocks();
    const scan = scanObjects(client, { Bucket }, { pageSize: 20, cursor });
    const pages = scan.pages()[Symbol.asyncIterator]();
    await pages.next();
    while (extractKeys.mock.calls.length < 4) await sleep(5);
    const rowsBuilt = extractRows.mock.results.map(({ value }) => value.all.length);
    expect(rowsBuilt.filter((count) => count > 1)).toHaveLength(1);
    await pages.return!();
  });

  describe.each<[string, any, any]>([
    ["objects", scanObjects, listObjects],
    ["versions", scanObjectVersions, listObjectVersions],
  ])("in a scan of %s", (_, scan, list) => {
    beforeEach(() => {
      const bucket = sandbox.createBucket(Bucket, awkward, { versioned: true });
      for (let write = 0; write < 150; write++) bucket[write % 5 ? "put" : "delete"](awkward[(write * write) % 128]!);
    });

    it.each([
      [{}, {}],
      [{ EncodingType: "url" }, {}],
      [{}, { urlEncoding: false }],
    ])("equal the listing's, over stops and resumes: %j %j", async (fields, options) => {
      const client = sandbox.s3Client();
      const request = { Bucket, ...fields };
      const wanted = await list(client, request, options).toArray();
      const scanned: unknown[] = [];
      for (let run = 0, cursor: string | undefined, done = false; !done; run++) {
        const rows = scan(client, request, {
          ...options,
          cursor,
          pageSize: 12,
          concurrency: 4,
          ordered: run % 2 === 1,
        });
        for await (const row of rows.withCursors().take(67)) {
          scanned.push(row.item);
          ({ cursor, done } = row);
          if (run === 2) await nextTurn();
        }
        done ||= scanned.length >= wanted.length;
      }
      const byKey = (rows: any[]) => rows.toSorted((a, b) => Number(a.Key > b.Key) - Number(a.Key < b.Key));
      expect(byKey(scanned)).toStrictEqual(byKey(wanted));
      expect(extractKeys).toHaveBeenCalled();
    });

    it("are whole in the page's response", async () => {
      for await (const { items, response } of scan(
        sandbox.s3Client(),
        { Bucket },
        { pageSize: 20, ordered: true },
      ).pages()) {
        const rows = [response.Contents, response.Versions, response.DeleteMarkers].flatMap((each) => each ?? []);
        expect(rows.map(({ Key }) => Key)).toEqual(expect.arrayContaining(items.map(({ Key }) => Key)));
      }
    });
  });

  it("reach the client's logger", async () => {
    const logged = new Set();
    const quiet = () => undefined;
    const info = ({ output }: any) => output.Contents?.forEach(({ Key }) => logged.add(Key));
    const client = sandbox.s3Client({ logger: { debug: quiet, warn: quiet, error: quiet, info } });
    expect(await keysOf(scanObjects(client, { Bucket }, { pageSize: 60 }))).toEqual(keys);
    expect(logged.size).toBe(keys.length);
  });

  it.each<[string, (output: any) => any]>([
    ["changes them", (output) => (output.Contents?.forEach((row) => (row.Size = -1)), output)],
    [
      "replaces them",
      (output) => Object.assign(output, { Contents: output.Contents?.map((row) => ({ ...row, Size: -1 })) }),
    ],
    [
      "freezes the output first",
      (output) => {
        for (const row of Object.freeze(output).Contents ?? []) row.Size = -1;
        return output;
      },
    ],
    ["copies the output", (output) => ({ ...JSON.parse(JSON.stringify(output).replace(/"Size":\d+/g, '"Size":-1')) })],
  ])("are as middleware leaves them, where it %s", async (_, change) => {
    const client = sandbox.s3Client();
    client.middlewareStack.add((next: any) => async (args: any) => {
      const result = await next(args);
      return { ...result, output: change(result.output) };
    });
    const rows = [];
    for (const cursor of await splitScan(sandbox.s3Client(), { Bucket }, 2)) {
      rows.push(...(await scanObjects(client, { Bucket }, { pageSize: 60, ordered: true, cursor }).toArray()));
    }
    expect(rows.map(({ Key, Size }) => [Key, Size])).toEqual(keys.map((key) => [key, -1]));
    expect(extractKeys).toHaveBeenCalled();
  });
});

it("sends no EncodingType in any request under urlEncoding: false", async () => {
  sandbox.fault = ({ params }) => (params.EncodingType ? { status: 501, code: "NotImplemented" } : undefined);
  const client = sandbox.s3Client();
  await expect(keysOf(scanObjects(client, { Bucket }))).rejects.toThrow(/urlEncoding: false/);

  sandbox.clearLog();
  const options = { urlEncoding: false, pageSize: 50 };
  expect(await keysOf(scanObjects(client, { Bucket }, options))).toEqual(keys);
  expect(await keysOf(scanObjectVersions(client, { Bucket }, options))).toEqual(keys);
  expect(await splitScan(client, { Bucket }, 2, { urlEncoding: false })).toHaveLength(2);
  expect(sandbox.requests.filter(({ fault }) => fault)).toEqual([]);
});

it("ties the shares of a split to its scope", async () => {
  const client = sandbox.s3Client();
  const [cursor] = await splitScan(client, { Bucket }, 2, { scope: "account 1" });
  expect(await keysOf(scanObjects(client, { Bucket }, { cursor, scope: "account 1" }))).toContain(keys[0]);
  await expect(keysOf(scanObjects(client, { Bucket }, { cursor }))).rejects.toMatchObject({ code: "bad-cursor" });
});
