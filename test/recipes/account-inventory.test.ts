import { appendFileSync, mkdtempSync, readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { sampleOrganization, type Caller } from "../../demo/recipes/sample-organization.js";
import { sandboxConfig } from "../../dev/sandbox/index.js";
import { accountInventory } from "../../recipes/account-inventory.js";
import { daysAgo, killWhenStopped } from "./helpers.js";

const settings = sandboxConfig("http://127.0.0.1");
const [A, B] = ["222222222222", "333333333333"];
const roleIn = (account: string) => `arn:aws:iam::${account}:role/audit`;
const job = { regions: ["us-east-1", "eu-west-1"], roleArns: [A, B].map(roleIn) };
/** Two accounts, with six types in two regions and a global one: six resources each, in two pages. */
const SOURCES = 2 * 13;
const ROWS = SOURCES * 6;
/** Beside the pages, each account has ListClusters and DescribeServices in two regions, and the policies of six roles. */
const REQUESTS = SOURCES * 2 + 2 * (4 + 6);

let folder: string;
let file: string;
let calls: Caller[];
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), "inventory-"));
  file = join(folder, "out");
});
afterEach(() => rmSync(folder, { recursive: true }));

function run(options = {}, isDenied = (_caller: Caller, _input: string) => false) {
  calls = [];
  const requestHandler = sampleOrganization((caller, input) => (calls.push(caller), isDenied(caller, input)));
  return accountInventory({ ...settings, requestHandler }, { ...job, file, ...options });
}
const rowsIn = (path: string) =>
  readFileSync(path, "utf8")
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));
const listings = () => calls.filter(({ service }) => service !== "sts");

function expectWhole() {
  const names = rowsIn(file).map(({ account, region, type, id }) => `${account} ${region} ${type} ${id}`);
  expect([names.length, new Set(names).size, readdirSync(folder)]).toEqual([ROWS, ROWS, ["out"]]);
}

test("lists each account under its own role, which it assumes once", async () => {
  const onProgress = jest.fn();
  expect(await run({ onProgress })).toEqual({ rows: ROWS, resumed: false, failed: [] });
  expectWhole();
  const row = { account: B, region: "global", type: "iam:role", id: "resource-6", listedAt: expect.any(String) };
  expect(rowsIn(file)).toContainEqual({ ...row, policies: ["arn:aws:iam::aws:policy/ReadOnlyAccess"] });
  expect(rowsIn(file)).toContainEqual({ ...row, region: "eu-west-1", type: "ecs:service", desiredCount: 2 });
  expect([calls.length - listings().length, listings().filter(({ account }) => account === B).length]).toEqual([
    3,
    REQUESTS / 2,
  ]);
  expect(onProgress).toHaveBeenLastCalledWith({ items: ROWS });
});

test("survives a first region that refuses STS too, as a disabled one does", async () => {
  const requestHandler = sampleOrganization(({ region, service }) => region === "af-south-1" && service !== "iam");
  const regions = ["af-south-1", "us-east-1"];
  const { rows, failed } = await accountInventory(
    { ...settings, region: undefined, requestHandler },
    { regions, file },
  );
  expect([rows, failed.length]).toEqual([7 * 6, 6]);
});

test("without roles it lists the caller's own account", async () => {
  expect(await run({ roleArns: undefined })).toMatchObject({ rows: ROWS / 2 });
  expect(new Set(rowsIn(file).map(({ account }) => account))).toEqual(new Set(["111111111111"]));
});

const FAILURES: [string, (caller: Caller, input: string) => boolean, number][] = [
  ["a denied region", ({ account, region }) => account === B && region === "eu-west-1", 6],
  ["a role that cannot be assumed", ({ service }, input) => service === "sts" && input.includes(A), 13],
  ["a denied second page", ({ service }, input) => service === "sqs" && input.includes("NextToken"), 4],
  ["a denied inner call", ({ operation }) => operation === "ListAttachedRolePolicies", 2],
  ["the denial of everything", ({ service }) => service !== "sts", SOURCES],
];

test.each(FAILURES)("survives %s, and the next run lists everything anew", async (_, isDenied, failures) => {
  const first = await run({}, isDenied);
  expect(first.failed).toHaveLength(failures);
  expect(first.failed[0].error).toMatchObject({ category: "forbidden" });
  expect([rowsIn(file).length, readdirSync(folder)]).toEqual([first.rows, ["out"]]);

  expect(await run()).toEqual({ rows: ROWS, resumed: false, failed: [] });
  expect(listings()).toHaveLength(REQUESTS);
  expectWhole();
});

test.each(FAILURES)("after %s, the file has the old rows of what failed, and no other", async (_, isDenied) => {
  await run();
  const old = rowsIn(file).map((row) => ({ ...row, listedAt: "old" }));
  const deleted = { account: A, region: "us-east-1", type: "dynamodb:table", id: "deleted", listedAt: "old" };
  writeFileSync(file, [...old, deleted].map((row) => `${JSON.stringify(row)}\n`).join(""));

  const { rows, failed } = await run({}, isDenied);
  const hasFailed = (row: any) =>
    failed.some(({ account, region, type }) => account === row.account && region === row.region && type === row.type);
  expect([rows, rowsIn(file).length]).toEqual(Array(2).fill(ROWS + Number(hasFailed(deleted))));
  expect(rowsIn(file).filter((row) => row.listedAt === "old" && !hasFailed(row))).toEqual([]);
});

test.each([
  ["between a page and its checkpoint", 2],
  ["before the file is in place", "out.new"],
  ["before the checkpoint is removed", "out.checkpoint"],
])("has each resource once after a kill -9 %s", async (_, steps) => {
  await killWhenStopped("inventory-child.ts", { settings, options: { ...job, file }, steps });
  appendFileSync(`${file}.partial`, '\n{"account":"22');
  expect(await run()).toEqual({ rows: ROWS, resumed: true, failed: [] });
  expect(listings().length).toBeLessThan(REQUESTS);
  expectWhole();
});

test("has each resource once after many crashes in a row, inside nested listings too", async () => {
  let crashes = 0;
  const onProgress = ({ items }: { items: number }) => {
    if (items === 18) throw new Error(`crash ${++crashes}`);
  };
  let result;
  while (!result && crashes < 20) result = await run({ onProgress }).catch(() => undefined);
  expect([result, crashes]).toEqual([{ rows: ROWS, resumed: true, failed: [] }, Math.floor(ROWS / 17)]);
  expectWhole();
});

test("names a listing that has failed in every crashed run, and keeps its old rows", async () => {
  await run();
  const isDenied = ({ account, service }: Caller) => account === A && service === "dynamodb";
  const onProgress = ({ items }: { items: number }) => {
    if (items === 30) throw new Error("crash");
  };
  let result;
  for (let runs = 0; !result && runs < 20; runs++) result = await run({ onProgress }, isDenied).catch(() => undefined);
  expect(result).toMatchObject({ rows: ROWS, resumed: true, failed: Array(2).fill({ type: "dynamodb:table" }) });
  expectWhole();
});

describe("after a crash", () => {
  beforeEach(async () => {
    const onProgress = ({ items }: { items: number }) => {
      if (items > 100) throw new Error("crash");
    };
    await expect(run({ onProgress })).rejects.toThrow("crash");
  });

  test("refuses the checkpoint for other accounts or regions, and loses nothing by that", async () => {
    await expect(run({ regions: ["us-east-1"] })).rejects.toMatchObject({ code: "bad-cursor" });
    await expect(run({ roleArns: [] })).rejects.toMatchObject({ code: "bad-cursor" });
    expect(await run()).toEqual({ rows: ROWS, resumed: true, failed: [] });
    expectWhole();
  });

  test.each([
    ["its rows are gone", () => rmSync(`${file}.partial`)],
    ["it is a day old", () => utimesSync(`${file}.checkpoint`, daysAgo(1), daysAgo(1))],
  ])("ignores the checkpoint if %s", async (_, spoil) => {
    spoil();
    expect([await run(), listings().length]).toEqual([{ rows: ROWS, resumed: false, failed: [] }, REQUESTS]);
    expectWhole();
  });
});

test("leaves the last inventory alone if the caller's credentials are refused", async () => {
  writeFileSync(file, "older\n");
  await expect(run({}, () => true)).rejects.toMatchObject({ name: "AccessDenied" });
  expect([readFileSync(file, "utf8"), readdirSync(folder)]).toEqual(["older\n", ["out"]]);
});

test.each<[object, string]>([
  [{ regions: [] }, "Expected regions to be a list of one or more"],
  [{ regions: "us-east-1" }, "Expected regions to be a list of one or more"],
  [{ roleArns: [A] }, "Expected the ARN of a role"],
  [{ roleArns: [roleIn(A), `${roleIn(A)}2`] }, `got two for ${A}`],
])("refuses %j before any request", async (options, message) => {
  await expect(run(options)).rejects.toThrow(message);
  expect([calls, readdirSync(folder)]).toEqual([[], []]);
});
