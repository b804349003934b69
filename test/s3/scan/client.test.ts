// What a scan does to a real client and its plugins.
import { setTimeout as sleep } from "node:timers/promises";
import { getClientMetricsData, MetricRegistry, metricsPlugin } from "aws-lazy-page/metrics";
import { scanObjects, scanObjectVersions, splitScan } from "aws-lazy-page/s3";
import { startSandbox, type Sandbox } from "../../../dev/sandbox/index.js";
import { Bucket, numbered, sorted } from "./fake-bucket.js";

const keys = numbered(600);
let sandbox: Sandbox;
beforeEach(async () => {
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
    refreshRetryTokenForRetry: () => sleep(1000, token),
    recordSuccess() {},
  };
  sandbox.fault = ({ index }) => (index === 30 ? "throttle" : undefined);
  const scan = scanObjects(sandbox.s3Client({ retryStrategy }), { Bucket }, { pageSize: 10, concurrency: 4 });
  expect(await keysOf(scan)).toEqual(keys);
  const { params, headers } = sandbox.requests[30]!;
  const repeats = sandbox.requests.slice(31).filter((each) => JSON.stringify(each.params) === JSON.stringify(params));
  expect(repeats.map((each) => each.headers["amz-sdk-invocation-id"])).toEqual([headers["amz-sdk-invocation-id"]]);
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
