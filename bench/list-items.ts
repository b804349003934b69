// What listItems costs beside the SDK's own paginator: CPU for each page, and the compiler's work on EC2's client.
// Run: node --expose-gc --import tsx bench/list-items.ts [--quick]
import assert from "node:assert/strict";
import { execFileSync, fork } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { DescribeVolumesCommand, EC2Client, paginateDescribeVolumes } from "@aws-sdk/client-ec2";
import { LambdaClient, ListFunctionsCommand, paginateListFunctions } from "@aws-sdk/client-lambda";
import { DynamoDBDocumentClient, paginateScan, ScanCommand } from "@aws-sdk/lib-dynamodb";
import ts from "typescript";
import { configFor } from "../dev/servers/config.js";
import { figure, median, printRow, printTable, quick } from "./figures.js";
import { cyclePages, HEADERS, PAGES, type Service } from "./list-items/pages.js";

const ROUNDS = quick ? 5 : 100;
const WARM_UP_ROUNDS = quick ? 2 : 100;
const COMPILATIONS = quick ? 1 : 7;

// Users get the built package. Its source is slower both to compile and, under tsx, to run.
execFileSync("npm", ["run", "--silent", "build"], { cwd: new URL("..", import.meta.url), stdio: "ignore" });
const built = new URL("../dist/esm/index.js", import.meta.url);
const { listItems } = (await import(built.href)) as typeof import("aws-lazy-page");

/** Two ways to count a listing's items. */
interface Contenders {
  sdk(): Promise<number>;
  ours(): Promise<number>;
}

type Config = ReturnType<typeof configFor>;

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

const CONTENDERS: Record<Service, (config: Config) => Contenders> = {
  lambda(config) {
    const client = new LambdaClient(config);
    return {
      sdk: () => countInPages(paginateListFunctions({ client }, {}), (page) => page.Functions),
      ours: () => countItems(listItems(client, new ListFunctionsCommand({}))),
    };
  },
  ec2(config) {
    const client = new EC2Client(config);
    return {
      sdk: () => countInPages(paginateDescribeVolumes({ client }, {}), (page) => page.Volumes),
      ours: () => countItems(listItems(client, new DescribeVolumesCommand({}))),
    };
  },
  dynamodb(config) {
    const client = DynamoDBDocumentClient.from(new DynamoDBClient(config));
    return {
      sdk: () => countInPages(paginateScan({ client }, { TableName: "orders" }), (page) => page.Items),
      ours: () => countItems(listItems(client, new ScanCommand({ TableName: "orders" }))),
    };
  },
};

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

async function printCosts(name: string, service: Service, size: number, config: Config): Promise<void> {
  const { sdk, ours } = CONTENDERS[service](config);
  assert.deepEqual([await sdk(), await ours()], [size * PAGES, size * PAGES]);
  await compare(WARM_UP_ROUNDS, sdk, ours);
  const [theirs = 0, own = 0] = (await compare(ROUNDS, sdk, ours)).map((costs) => mean(costs) / PAGES);
  printRow([name, figure(size), figure(theirs), figure(own), figure(own / theirs, 2)]);
}

async function overHttp(name: string, service: Service, size: number): Promise<void> {
  const server = fork(new URL("list-items/pages.ts", import.meta.url), [service, String(size)]);
  try {
    const [port] = (await once(server, "message")) as [number];
    await printCosts(name, service, size, configFor(port));
  } finally {
    server.disconnect();
  }
}

function fromMemory(name: string, service: Service, size: number): Promise<void> {
  const nextPage = cyclePages(service, size);
  const handle = async () => ({ response: { statusCode: 200, headers: HEADERS, body: nextPage() } });
  const config = { ...configFor(9), requestHandler: { handle } };
  return printCosts(name, service, size, config);
}

printTable("The client's CPU for each page", [
  "operation",
  "items a page",
  "SDK's paginator, µs",
  "listItems, µs",
  "ratio",
]);
await overHttp("Lambda ListFunctions", "lambda", 50);
await overHttp("EC2 DescribeVolumes", "ec2", 100);
await overHttp("DynamoDB Scan, document client", "dynamodb", 100);
// The worst case: almost nothing but the cost of paging.
await overHttp("Lambda ListFunctions", "lambda", 1);
await fromMemory("Lambda ListFunctions, with no socket", "lambda", 1);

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
