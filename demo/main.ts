// A tour: lists policies and objects, scans a table, shows one error, and prints the timers. It only reads.
import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { ListPoliciesCommand, type IAMClient } from "@aws-sdk/client-iam";
import type { S3Client } from "@aws-sdk/client-s3";
import { DynamoDBDocumentClient, ScanCommand } from "@aws-sdk/lib-dynamodb";
import { listItems, PaginationError } from "aws-lazy-page";
import { scanTable } from "aws-lazy-page/dynamodb";
import { listAttachedRolePolicies } from "aws-lazy-page/iam";
import { formatReport, MetricRegistry, metricsPlugin } from "aws-lazy-page/metrics";
import { listBuckets, listObjects } from "aws-lazy-page/s3";
import { MeteredTable } from "../dev/dynamodb/metered-table.js";
import { makeRows } from "../dev/dynamodb/rows.js";
import { serve } from "../dev/dynamodb/serve.js";
import { configFor } from "../dev/servers/config.js";
import { openClients, parseTarget, type Target } from "./clients.js";
import { urlOf, UsageError, type Place } from "./command-line.js";
import { showDiagnosis } from "./diagnosis.js";
import { formatted, printable } from "./terminal.js";

const USAGE = "Usage: npm start [-- --aws [s3://bucket/prefix]]";
const ROWS_SHOWN = 5;
/** Keeps the tour short on a bucket of any size. */
const MOST_OBJECTS = 10_000;
const SAMPLE_ORDERS = 8000;

const print = (line: string): void => console.log(printable(line));

async function showPolicies(iam: IAMClient): Promise<void> {
  let count = 0;
  for await (const policy of listItems(iam, new ListPoliciesCommand({}))) {
    if (++count <= ROWS_SHOWN) print(`  ${policy.Arn}`);
  }
  print(`  ${formatted(count)} in all`);
}

async function showObjects(s3: S3Client, location: Place | undefined): Promise<void> {
  const Bucket = location?.Bucket ?? (await listBuckets(s3).find(() => true))?.Name;
  if (Bucket === undefined) return print("  This account has no bucket.");
  const Prefix = location?.Prefix ?? "";
  print(`  ${urlOf({ Bucket, Prefix })}${location ? "" : " (your first bucket; name another after --aws)"}`);

  let count = 0;
  for await (const { Key, Size = 0 } of listObjects(s3, { Bucket, Prefix })) {
    if (++count <= ROWS_SHOWN) print(`  ${formatted(Size).padStart(15)} bytes  ${Key}`);
    if (count > MOST_OBJECTS) return print(`  More than ${formatted(MOST_OBJECTS)}: the rest is never fetched`);
  }
  print(`  ${formatted(count)} in all`);
}

/** Always on an embedded table, even under `--aws`: a scan of the user's own would spend its capacity. */
async function showTableScan(): Promise<void> {
  const table = new MeteredTable(makeRows("nested orders", 100), SAMPLE_ORDERS);
  const server = await serve((operation, request) => table.answer(operation, request));
  const dynamodb = new DynamoDBClient(configFor(server.port));
  try {
    const documents = DynamoDBDocumentClient.from(dynamodb);
    const startedAt = performance.now();
    let count = 0;
    for await (const order of scanTable(documents, new ScanCommand({ TableName: "orders" }), { readUnits: 500 })) {
      if (++count <= ROWS_SHOWN) print(`  ${order.pk}  ${order.status}  ${order.total}`);
    }
    const seconds = (performance.now() - startedAt) / 1000;
    const units = table.unitsBetween(startedAt, Infinity);
    print(
      `  ${formatted(count)} rows of an embedded table, for ${formatted(units)} read units in ${seconds.toFixed(1)} s`,
    );
  } finally {
    dynamodb.destroy();
    server.close();
  }
}

async function showAnError(iam: IAMClient): Promise<void> {
  try {
    await listAttachedRolePolicies(iam, { RoleName: "aws-lazy-page-no-such-role" }).toArray();
  } catch (error) {
    printError(error);
  }
}

function printError(error: unknown): void {
  if (!(error instanceof PaginationError)) throw error;
  print(`  ${error.name}: ${error.message}`);
  for (const field of ["code", "category", "op", "status", "requestId", "retryable"] as const) {
    if (error[field] !== undefined) print(`    ${field.padEnd(10)} ${error[field]}`);
  }
}

/** A step that fails leaves the others to run: a user may be allowed to read S3 and not IAM. */
async function step(title: string, show: () => Promise<void>): Promise<void> {
  console.log(`\n${title}`);
  await show().catch((error: unknown) => {
    printError(error);
    process.exitCode = 1;
  });
}

async function tour(target: Target): Promise<void> {
  const { s3, iam, location, sandbox, close } = await openClients(target);
  try {
    print(
      sandbox ? `Using the embedded S3 and IAM server at ${sandbox.endpoint}` : "Using your AWS settings, read-only",
    );
    // One throttled request gives the timers a retry to explain.
    if (sandbox) sandbox.fault = ({ index }) => (index === 1 ? "throttle" : undefined);

    const registry = new MetricRegistry();
    iam.middlewareStack.use(metricsPlugin(registry));
    s3.middlewareStack.use(metricsPlugin(registry));

    await step("Any command of any service: listItems(iam, new ListPoliciesCommand({}))", () => showPolicies(iam));
    await step("Objects: listObjects(s3, { Bucket, Prefix })", () => showObjects(s3, location));
    await step(
      "A table, in parallel and within a budget: scanTable(documents, scan, { readUnits: 500 })",
      showTableScan,
    );
    await step("An error, on purpose: the policies of a role that does not exist", () => showAnError(iam));
    console.log(`\nTimers: formatReport(registry)\n\n${formatReport(registry)}`);
    await step("Why calls are slow: metricsPlugin(registry, { phases: true })", showDiagnosis);
  } finally {
    await close();
  }
}

function readTarget(args: string[]): Target | undefined {
  try {
    const { rest, ...target } = parseTarget(args);
    if (rest.length === 0) return target;
    if (rest[0] !== "--help") throw new UsageError(`Expected --aws or s3://bucket/prefix, got ${rest[0]}`);
    console.log(USAGE);
  } catch (error) {
    console.error(`${(error as Error).message}\n${USAGE}`);
    process.exitCode = 2;
  }
  return undefined;
}

const target = readTarget(process.argv.slice(2));
if (target) await tour(target);
