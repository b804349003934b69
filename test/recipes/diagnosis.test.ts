import type { AddressInfo } from "node:net";
import { BatchGetItemCommand, DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { GetObjectCommand, ListBucketsCommand, ListObjectsV2Command } from "@aws-sdk/client-s3";
import { sandboxConfig, startSandbox, type Sandbox } from "../../dev/sandbox/index.js";
import { jobCost } from "../../recipes/job-cost.js";
import { prometheusEndpoint } from "../../recipes/prometheus-endpoint.js";
import { slowCalls } from "../../recipes/slow-calls.js";
import { manualClock, serve, settings, until } from "../metrics/helpers.js";

let sandbox: Sandbox;
beforeEach(async () => (sandbox = await startSandbox()));
afterEach(() => sandbox.close());

test("slow-calls says where a slow call's time went, and what cures that", async () => {
  const clock = manualClock();
  const credentials = async () => (clock.advance(2000), sandboxConfig(sandbox.endpoint).credentials);
  const s3 = sandbox.s3Client({ credentials });
  const lines: string[] = [];
  await slowCalls(s3, { log: (line) => lines.push(line) })(() => s3.send(new ListBucketsCommand()))();
  expect(JSON.parse(lines[0])).toMatchObject({ mostlyIn: "prepare", phasesMs: { prepare: 2000 }, region: "us-east-1" });
  expect(lines[1]).toContain("Diagnosis\n  S3.ListBuckets: 100% preparing requests; cache credentials");
});

describe("job-cost", () => {
  test("prices each resource by the most specific entry, and says what has no price", async () => {
    const ConsumedCapacity = [
      { TableName: "orders", CapacityUnits: 4000 },
      { TableName: "users", CapacityUnits: 1000.5 },
    ];
    const dynamodb = new DynamoDBClient({
      ...settings,
      endpoint: await serve((response) => response.end(JSON.stringify({ ConsumedCapacity }))),
    });
    const s3 = sandbox.s3Client();
    const Bucket = sandbox.createBucket("logs", ["k"]).name;
    const stackBefore = s3.middlewareStack.identify();
    const prices = {
      DynamoDB: { readUnits: 2 },
      "DynamoDB orders": { readUnits: 1 },
      "S3.ListObjectsV2": { requests: 5 },
    };
    const lines: string[] = [];
    async function job() {
      await dynamodb.send(new BatchGetItemCommand({ RequestItems: { orders: { Keys: [] }, users: { Keys: [] } } }));
      await s3.send(new ListObjectsV2Command({ Bucket }));
      await s3.send(new ListBucketsCommand());
      return s3.send(new GetObjectCommand({ Bucket, Key: "k" }));
    }
    const { Body } = await jobCost([dynamodb, s3], prices, job, (line) => lines.push(line));
    expect(lines).toEqual([
      "0.004000  DynamoDB orders: requests 1; readUnits 4,000",
      "0.002001  DynamoDB users: requests 0; readUnits 1,000.5",
      "0.000005  S3 logs: requests 1",
      "0.000000  S3: requests 1 (no price for requests)",
      "0.006006  in all, not counting what has no price",
      "Calls left out, because they had not finished or their bodies were not read: 1",
    ]);
    expect([Body, s3.middlewareStack.identify()]).toEqual([expect.anything(), stackBefore]);
  });

  test("prints the bill of a job that fails, and refuses what it would price wrongly", async () => {
    const s3 = sandbox.s3Client();
    const log = jest.fn();
    const job = () => s3.send(new ListObjectsV2Command({ Bucket: "missing" }));
    await expect(jobCost([s3], { S3: { requests: 1e6 } }, job, log)).rejects.toMatchObject({ name: "NoSuchBucket" });
    expect(log).toHaveBeenLastCalledWith("1.000000  in all");
    await expect(jobCost([s3], { S3: { request: 1 } as any }, job)).rejects.toThrow("Expected the prices of S3");
    await expect(jobCost([{ ...s3, config: { cacheMiddleware: true } }], {}, job)).rejects.toThrow("cacheMiddleware");
  });
});

test("slow-calls logs a call while it hangs", async () => {
  sandbox.fault = () => "stall";
  const s3 = sandbox.s3Client();
  const lines: string[] = [];
  const abort = new AbortController();
  const watch = slowCalls(s3, { hungMs: 20, log: (line) => lines.push(line) });
  const work = watch(() => s3.send(new ListBucketsCommand(), { abortSignal: abort.signal }))();
  await until(() => lines.length);
  expect(JSON.parse(lines[0])).toMatchObject({ hungCalls: 1, oldest: { call: "S3.ListBuckets", streaming: false } });
  abort.abort();
  await expect(work).rejects.toMatchObject({ name: "AbortError" });
});

test("prometheus-endpoint serves phases, and only the categories that were asked for", async () => {
  const s3 = sandbox.s3Client();
  const server = await prometheusEndpoint({ s3 }, { port: 0, categories: ["operation"] });
  await s3.send(new ListBucketsCommand());
  const text = await (await fetch(`http://127.0.0.1:${(server.address() as AddressInfo).port}/metrics`)).text();
  server.close().closeAllConnections();
  expect(text).toContain('phase="queue"');
  expect(text).not.toContain("aws_client_url");
});

test("prometheus-endpoint refuses a wrong option before it listens", async () => {
  await expect(prometheusEndpoint({}, { port: 0, bucketsPerDoubling: 3 as any })).rejects.toThrow("1, 2 or 4");
});
