import type { AddressInfo } from "node:net";
import { ListBucketsCommand } from "@aws-sdk/client-s3";
import { sandboxConfig, startSandbox, type Sandbox } from "../../dev/sandbox/index.js";
import { prometheusEndpoint } from "../../recipes/prometheus-endpoint.js";
import { slowCalls } from "../../recipes/slow-calls.js";
import { manualClock, until } from "../metrics/helpers.js";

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
