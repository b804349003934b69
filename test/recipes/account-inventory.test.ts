import { appendFileSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { sampleOrganization, type Caller } from "../../demo/recipes/sample-organization.js";
import { sandboxConfig } from "../../dev/sandbox/index.js";
import { accountInventory } from "../../recipes/account-inventory.js";
import { killWhenStopped } from "./helpers.js";

const settings = sandboxConfig("http://127.0.0.1");
const [A, B] = ["222222222222", "333333333333"];
const roleIn = (account: string) => `arn:aws:iam::${account}:role/audit`;
const job = { regions: ["us-east-1", "eu-west-1"], roleArns: [A, B].map(roleIn) };
/** Two accounts, with five types in two regions and a global one: six resources each, in two pages. */
const SOURCES = 2 * 11;
const ROWS = SOURCES * 6;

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
  expect(rowsIn(file)).toContainEqual(row);
  expect([calls.length - listings().length, listings().filter(({ account }) => account === B).length]).toEqual([3, 22]);
  expect(onProgress).toHaveBeenLastCalledWith({ items: ROWS });
});

test("survives a first region that refuses STS too, as a disabled one does", async () => {
  const requestHandler = sampleOrganization(({ region, service }) => region === "af-south-1" && service !== "iam");
  const regions = ["af-south-1", "us-east-1"];
  const { rows, failed } = await accountInventory(
    { ...settings, region: undefined, requestHandler },
    { regions, file },
  );
  expect([rows, failed.length]).toEqual([6 * 6, 5]);
});

test("without roles it lists the caller's own account", async () => {
  expect(await run({ roleArns: undefined })).toMatchObject({ rows: ROWS / 2 });
  expect(new Set(rowsIn(file).map(({ account }) => account))).toEqual(new Set(["111111111111"]));
});

test.each<[string, (caller: Caller, input: string) => boolean, number, number]>([
  ["a denied region", ({ account, region }) => account === B && region === "eu-west-1", 5, 10],
  ["a role that cannot be assumed", ({ service }, input) => service === "sts" && input.includes(A), 11, 22],
  ["a denied second page", ({ service }, input) => service === "sqs" && input.includes("NextToken"), 4, 4],
])("survives %s, and later lists only what is missing", async (_, isDenied, failures, missingPages) => {
  const first = await run({}, isDenied);
  expect(first.failed).toHaveLength(failures);
  expect(first.failed[0].error).toMatchObject({ category: "forbidden" });
  expect(rowsIn(file)).toHaveLength(first.rows);
  const again = await run({}, isDenied);
  expect([again.rows, again.failed.length, existsSync(`${file}.checkpoint`)]).toEqual([first.rows, failures, true]);

  expect(await run()).toEqual({ rows: ROWS, resumed: true, failed: [] });
  expect(listings()).toHaveLength(missingPages);
  expectWhole();
});

test.each([
  ["between a page and its checkpoint", 17],
  ["before the file is in place", 2 * SOURCES + 1],
  ["before the checkpoint is removed", 2 * SOURCES + 2],
])("has each resource once after a kill -9 %s", async (_, steps) => {
  await killWhenStopped("inventory-child.ts", { settings, options: { ...job, file, checkpointMs: 0 }, steps });
  appendFileSync(`${file}.partial`, '{"account":"22');
  expect(await run()).toEqual({ rows: ROWS, resumed: true, failed: [] });
  expectWhole();
});

test("refuses a checkpoint of other accounts or regions, or one whose rows are gone", async () => {
  const { rows } = await run({}, ({ service }) => service === "sqs");
  await expect(run({ regions: ["us-east-1"] })).rejects.toMatchObject({ code: "bad-cursor" });
  await expect(run({ roleArns: [] })).rejects.toMatchObject({ code: "bad-cursor" });
  expect(rowsIn(`${file}.partial`)).toHaveLength(rows);
  rmSync(`${file}.partial`);
  await expect(run()).rejects.toThrow("to start again");
  expect(rowsIn(file)).toHaveLength(rows);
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
