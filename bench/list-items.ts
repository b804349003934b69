// What listItems costs beside the SDK's own paginator: CPU for each page, and the compiler's work on EC2's client.
// Run: node --expose-gc --import tsx bench/list-items.ts [--quick]
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { DescribeVolumesCommand, EC2Client, paginateDescribeVolumes } from "@aws-sdk/client-ec2";
import { LambdaClient, ListFunctionsCommand, paginateListFunctions } from "@aws-sdk/client-lambda";
import { DynamoDBDocumentClient, paginateScan, ScanCommand } from "@aws-sdk/lib-dynamodb";
import { listItems } from "aws-lazy-page";
import ts from "typescript";
import { figure, median, printRow, printTable, quick } from "./figures.js";

const PAGES = 20;
const ROUNDS = quick ? 5 : 150;
const WARM_UP_ROUNDS = quick ? 2 : 30;
const COMPILATIONS = quick ? 1 : 7;

/** Two ways to count a listing's items. */
interface Contenders {
  sdk(): Promise<number>;
  ours(): Promise<number>;
}

const times = <T>(count: number, make: (index: number) => T): T[] => Array.from({ length: count }, (_, i) => make(i));

/** A client's settings, under which the pages come round and round from memory. */
function answering(bodyOf: (nextMarker: string | undefined) => string) {
  const bodies = times(PAGES, (page) => Buffer.from(bodyOf(page + 1 < PAGES ? `page ${page + 1}` : undefined)));
  let requests = 0;
  const headers = { "x-amzn-requestid": "1" };
  return {
    region: "us-east-1",
    credentials: { accessKeyId: "test", secretAccessKey: "test" },
    endpoint: "http://127.0.0.1:9",
    requestHandler: {
      handle: async () => ({ response: { statusCode: 200, headers, body: bodies[requests++ % PAGES] } }),
    },
  };
}

async function countItems(items: AsyncIterable<unknown>): Promise<number> {
  let count = 0;
  for await (const item of items) if (item) count++;
  return count;
}

async function countInPages<Page>(pages: AsyncIterable<Page>, itemsOf: (page: Page) => unknown[] | undefined) {
  let count = 0;
  for await (const page of pages) for (const item of itemsOf(page) ?? []) if (item) count++;
  return count;
}

function lambda(size: number): Contenders {
  const Functions = times(size, (index) => ({
    FunctionName: `function-${index}`,
    FunctionArn: `arn:aws:lambda:us-east-1:123456789012:function:function-${index}`,
    Runtime: "nodejs22.x",
    Role: "arn:aws:iam::123456789012:role/worker",
    Handler: "index.handler",
    CodeSize: 4096,
    MemorySize: 128,
    LastModified: "2026-01-01T00:00:00.000+0000",
  }));
  const client = new LambdaClient(answering((NextMarker) => JSON.stringify({ Functions, NextMarker })));
  return {
    sdk: () => countInPages(paginateListFunctions({ client }, {}), (page) => page.Functions),
    ours: () => countItems(listItems(client, new ListFunctionsCommand({}))),
  };
}

function ec2(size: number): Contenders {
  const volume = (index: number) =>
    `<item><volumeId>vol-${index}</volumeId><size>8</size><status>in-use</status></item>`;
  const volumes = `<volumeSet>${times(size, volume).join("")}</volumeSet>`;
  const bodyOf = (token = "") =>
    `<DescribeVolumesResponse>${volumes}<nextToken>${token}</nextToken></DescribeVolumesResponse>`;
  const client = new EC2Client(answering(bodyOf));
  return {
    sdk: () => countInPages(paginateDescribeVolumes({ client }, {}), (page) => page.Volumes),
    ours: () => countItems(listItems(client, new DescribeVolumesCommand({}))),
  };
}

function documents(size: number): Contenders {
  const Items = times(size, (index) => ({ id: { S: "customer" }, at: { N: `${index}` }, state: { S: "pending" } }));
  const bodyOf = (S?: string) => JSON.stringify({ Items, LastEvaluatedKey: S && { id: { S }, at: { N: "1" } } });
  const client = DynamoDBDocumentClient.from(new DynamoDBClient(answering(bodyOf)));
  return {
    sdk: () => countInPages(paginateScan({ client }, { TableName: "orders" }), (page) => page.Items),
    ours: () => countItems(listItems(client, new ScanCommand({ TableName: "orders" }))),
  };
}

async function cpuMicroseconds(work: () => unknown): Promise<number> {
  const start = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(start);
  return user + system;
}

/** The two take turns, and take turns at going first, so that a busy machine and the collector burden both alike. */
async function compare(rounds: number, sdk: () => unknown, ours: () => unknown): Promise<[number[], number[]]> {
  const costs: [number[], number[]] = [[], []];
  for (let round = 0; round < rounds; round++) {
    for (const index of round % 2 === 0 ? [0, 1] : [1, 0])
      costs[index]!.push(await cpuMicroseconds([sdk, ours][index]!));
  }
  return costs;
}

const mean = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;

const CASES: [string, (size: number) => Contenders, number][] = [
  ["Lambda ListFunctions", lambda, 50],
  ["EC2 DescribeVolumes", ec2, 100],
  ["DynamoDB Scan, document client", documents, 100],
  ["Lambda ListFunctions", lambda, 1],
];

printTable("CPU for each page", ["operation", "items a page", "SDK's paginator, µs", "listItems, µs", "ratio"]);
for (const [name, create, size] of CASES) {
  const { sdk, ours } = create(size);
  assert.deepEqual([await sdk(), await ours()], [size * PAGES, size * PAGES]);
  await compare(WARM_UP_ROUNDS, sdk, ours);
  const [theirs = 0, own = 0] = (await compare(ROUNDS, sdk, ours)).map((costs) => mean(costs) / PAGES);
  printRow([name, figure(size), figure(theirs), figure(own), figure(own / theirs, 2)]);
}

const WITH_SDK = `
import { EC2Client, paginateDescribeInstances } from "@aws-sdk/client-ec2";
for await (const page of paginateDescribeInstances({ client: new EC2Client({}) }, {})) {
  for (const reservation of page.Reservations ?? []) console.log(reservation.ReservationId);
}`;
const WITH_LIST_ITEMS = `
import { DescribeInstancesCommand, EC2Client } from "@aws-sdk/client-ec2";
import { listItems } from "../dist/esm/index.js";
for await (const reservation of listItems(new EC2Client({}), new DescribeInstancesCommand({}))) {
  console.log(reservation.ReservationId);
}`;

/** Checks one file as `tsc --strict --skipLibCheck` would. It is never run. */
function typeCheck(source: string): void {
  const file = fileURLToPath(new URL("sample.mts", import.meta.url));
  const options = { strict: true, skipLibCheck: true, module: ts.ModuleKind.NodeNext, types: ["node"] };
  const host = ts.createCompilerHost(options);
  host.readFile = (name) => (name === file ? source : ts.sys.readFile(name));
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors;
  const problems = ts.getPreEmitDiagnostics(ts.createProgram([file], options, host));
  assert.equal(ts.formatDiagnostics(problems, host), "");
}

// A user's compiler reads the package's declarations, not its source.
execFileSync("npm", ["run", "--silent", "build"], { cwd: new URL("..", import.meta.url), stdio: "ignore" });
typeCheck(WITH_LIST_ITEMS);
const compilations = await compare(
  COMPILATIONS,
  () => typeCheck(WITH_SDK),
  () => typeCheck(WITH_LIST_ITEMS),
);
const [theirs = 0, own = 0] = compilations.map((costs) => median(costs) / 1000);
printTable(
  "CPU to type-check a file that lists EC2's instances",
  ["SDK's paginator, ms", "listItems, ms", "ratio"],
  [[figure(theirs), figure(own), figure(own / theirs, 2)]],
);
