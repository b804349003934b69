// What listings cost beside the SDK's own paginators: CPU for each page, the import of each entry point, and the compiler's
// work on EC2's client.
// Run: node --expose-gc --import tsx bench/list-items.ts [--quick]
import assert from "node:assert/strict";
import { execFileSync, fork } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { DynamoDBClient } from "@aws-sdk/client-dynamodb";
import { DescribeVolumesCommand, EC2Client, paginateDescribeVolumes } from "@aws-sdk/client-ec2";
import { IAMClient, paginateListRoles } from "@aws-sdk/client-iam";
import { LambdaClient, ListFunctionsCommand, paginateListFunctions } from "@aws-sdk/client-lambda";
import { DynamoDBDocumentClient, paginateScan, ScanCommand } from "@aws-sdk/lib-dynamodb";
import ts from "typescript";
import type { Listing } from "aws-lazy-page";
import { configFor } from "../dev/servers/config.js";
import { builtFile } from "./built.js";
import { figure, median, printRow, printTable, quick } from "./figures.js";
import { cyclePages, HEADERS, PAGES, type Service } from "./list-items/pages.js";

const ROUNDS = quick ? 2 : 60;
const WARM_UP_ROUNDS = quick ? 1 : 40;
const COMPILATIONS = quick ? 1 : 7;

const { listAcross, listItems } = (await import(builtFile(""))) as typeof import("aws-lazy-page");
const { listRoles } = (await import(builtFile("iam"))) as typeof import("aws-lazy-page/iam");

/** The SDK's way to count a listing's items, and our listing of them. */
interface Contenders {
  sdk(): Promise<number>;
  list(): Listing<unknown>;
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
      list: () => listItems(client, new ListFunctionsCommand({})),
    };
  },
  ec2(config) {
    const client = new EC2Client(config);
    return {
      sdk: () => countInPages(paginateDescribeVolumes({ client }, {}), (page) => page.Volumes),
      list: () => listItems(client, new DescribeVolumesCommand({})),
    };
  },
  iam(config) {
    const client = new IAMClient(config);
    return {
      sdk: () => countInPages(paginateListRoles({ client }, {}), (page) => page.Roles),
      list: () => listRoles(client),
    };
  },
  dynamodb(config) {
    const client = DynamoDBDocumentClient.from(new DynamoDBClient(config));
    return {
      sdk: () => countInPages(paginateScan({ client }, { TableName: "orders" }), (page) => page.Items),
      list: () => listItems(client, new ScanCommand({ TableName: "orders" })),
    };
  },
};

const withCheckpoints = { onCheckpoint: () => undefined };

/** The ways to read a listing. Each gives the number of items. */
const WAYS = {
  "for await": countItems,
  "filter and map": (listing) => countItems(listing.filter(Boolean).map((item) => item)),
  listAcross: (listing) => countItems(listAcross(["only"], () => listing)),
  process: async (listing) => (await listing.process(() => undefined, withCheckpoints)).processed,
  takePage: async (listing) => (await listing.takePage(1e6)).items.length,
} satisfies Record<string, (listing: Listing<unknown>) => Promise<number>>;

type Way = keyof typeof WAYS;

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

async function printCosts(
  name: string,
  service: Service,
  size: number,
  config: Config,
  way: Way = "for await",
): Promise<void> {
  const { sdk, list } = CONTENDERS[service](config);
  const ours = (): Promise<number> => WAYS[way](list());
  assert.deepEqual([await sdk(), await ours()], [size * PAGES, size * PAGES]);
  await compare(WARM_UP_ROUNDS, sdk, ours);
  const [theirs = 0, own = 0] = (await compare(ROUNDS, sdk, ours)).map((costs) => mean(costs) / PAGES);
  printRow([name, way, figure(size), figure(theirs), figure(own), figure(own / theirs, 2)]);
}

async function overHttp(name: string, service: Service, size: number, ways: Way[] = ["for await"]): Promise<void> {
  const server = fork(new URL("list-items/pages.ts", import.meta.url), [service, String(size)]);
  try {
    const [port] = (await once(server, "message")) as [number];
    for (const way of ways) await printCosts(name, service, size, configFor(port), way);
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
  "read by",
  "items a page",
  "SDK's paginator, µs",
  "ours, µs",
  "ratio",
]);
await overHttp("Lambda ListFunctions", "lambda", 50, Object.keys(WAYS) as Way[]);
await overHttp("IAM ListRoles, built in", "iam", 100, ["for await", "process"]);
await overHttp("EC2 DescribeVolumes", "ec2", 100);
await overHttp("DynamoDB Scan, document client", "dynamodb", 1000, ["for await", "process"]);
// The worst case: almost nothing but the cost of paging.
await overHttp("Lambda ListFunctions", "lambda", 1);
await fromMemory("Lambda ListFunctions, with no socket", "lambda", 1);

/** In a new process, once the SDK's client has been imported, as a program that uses the entry point would have it. */
function importMs(client: string, entryPoint: string): [client: number, ours: number] {
  const program = `
    const times = [performance.now()];
    for (const name of ${JSON.stringify([client, builtFile(entryPoint)])}) times.push((await import(name), performance.now()));
    console.log(JSON.stringify([times[1] - times[0], times[2] - times[1]]));`;
  return JSON.parse(execFileSync(process.execPath, ["--input-type=module", "--eval", program], { encoding: "utf8" }));
}

printTable("Importing an entry point", ["entry point", "its client, ms", "ours, ms", "ratio"]);
for (const [entryPoint, client] of Object.entries({
  "": "lambda",
  s3: "s3",
  iam: "iam",
  dynamodb: "dynamodb",
  metrics: "s3",
})) {
  const runs = Array.from({ length: COMPILATIONS }, () => importMs(`@aws-sdk/client-${client}`, entryPoint));
  const [theirs = 0, own = 0] = [0, 1].map((index) => median(runs.map((run) => run[index]!)));
  printRow([`aws-lazy-page/${entryPoint}`, figure(theirs), figure(own, 1), figure(own / theirs, 2)]);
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
