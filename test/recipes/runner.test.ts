import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { runRecipe } from "../../demo/recipes/run.js";
import { startSandbox, type Sandbox } from "../../dev/sandbox/index.js";
import { capture } from "./helpers.js";

const RECIPES = join(__dirname, "../../recipes");
const names = readdirSync(RECIPES)
  .filter((file) => file.endsWith(".ts"))
  .map((file) => file.replace(/\.ts$/, ""));

/** Stands in for the user's own account, which the AWS settings of these tests lead to. */
let account: Sandbox;
const home = mkdtempSync(join(tmpdir(), "recipe-"));
const trace = join(home, "asked-for-credentials");
const ownEnv = process.env;
beforeAll(async () => {
  account = await startSandbox();
  writeFileSync(join(home, "config"), `[default]\ncredential_process = touch ${trace}\n`);
  writeFileSync(join(home, "credentials"), "");
});
beforeEach(() => {
  account.clearLog();
  process.env = {
    PATH: ownEnv.PATH,
    INIT_CWD: home,
    AWS_CONFIG_FILE: join(home, "config"),
    AWS_SHARED_CREDENTIALS_FILE: join(home, "credentials"),
    AWS_EC2_METADATA_DISABLED: "true",
    AWS_ENDPOINT_URL: account.endpoint,
  };
});
afterAll(async () => {
  process.env = ownEnv;
  await account.close();
  rmSync(home, { recursive: true });
});

async function run(line: string, terminal = {}) {
  const streams = capture(terminal);
  const code = await runRecipe(line.split(" "), streams);
  return { code, stdout: streams.stdout.text, stderr: streams.stderr.text };
}

test("each recipe exports one function and states its permissions", () => {
  expect(names).toContain("empty-bucket");
  for (const name of names) {
    const source = readFileSync(join(RECIPES, `${name}.ts`), "utf8");
    // Overloads repeat the name.
    const exported = new Set(source.match(/^export [^(<\n]*/gm));
    expect([...exported]).toEqual([expect.stringMatching(/^export (async )?function/)]);
    expect(source).toMatch(/^(\/\/.*\n)+\/\/ IAM permissions[:,] /);
  }
});

test.each([
  ["", 0],
  ["constructor", 2],
])("lists every recipe when the name is %j", async (name, exitCode) => {
  const { code, stdout } = await run(name);
  expect([code, stdout.match(/(?<=^ {2})\S+/gm)?.sort()]).toEqual([exitCode, names]);
});

// distributed-scan needs Valkey and admin-roles takes seconds, so those two run with the tests on real servers.
test.each([
  ["list-objects --suffix .png --days 400 --limit 2", /^(.*images\/products\/\w+\.png\n){2}$/],
  ["find-objects --glob reports/{data,search}/1?.csv", /^(.* reports\/(data|search)\/1\d\.csv\n){6}$/],
  ["browse-folders", /README\.md\n +backups\/\n.*config\.json/],
  ["disk-usage s3://sample-data/reports/", /12 +STANDARD +reports\/billing\/.* 96 +in all/s],
  [
    "empty-bucket s3://sample-data/tmp/",
    /^Would delete 60 .* in s3:\/\/sample-data\/tmp\/\n( {2}tmp\/.*\n){5} {2}and 55 more\n$/,
  ],
  ["empty-bucket s3://sample-data/tm --partial-prefix", /^Would delete 60 /],
  ["export-inventory s3://sample-data/shared/ --file out.csv", /Wrote 4 rows to .*recipe-.*out\.csv/],
  ["diff-buckets", /size-differs +README.*unverified.*etag-differs.*only-right.*only-left +robots\.txt/s],
  ["abort-stale-uploads --days 30", /^Would abort 3 uploads in s3:\/\/sample-data\/\n/],
  ["paged-endpoint s3://sample-data/reports/", /(200: 25 rows.*){2}400: The cursor/s],
  ["stale-access-keys", /last used .* billing-export.*never used +search-trial/s],
  ["unused-policies", /policy\/billing\/billing-dynamodb-list/],
  ["any-service", /:\n( {2}\{"id".*\n){7}.*:\n( {2}event \d\n){7}.*:\n( {2}E\d .*\n){7}$/],
  ["migrate-table", /^Run 1: read 300 rows, would update 200\nDone\n$/],
  ["migrate-table --write", /^(Run \d+: read \d+ rows, updated \d+\n){2,}Done\n$/],
  ["search-logs --pattern ERROR", /^(\S+Z {2}ERROR order (3|7|11) was declined\n){3}$/],
  ["query-rows", /^\{"country":"DE","orders":"412"\}\n.*\{"country":null,"orders":"3"\}\n$/s],
  ["account-inventory", /^Wrote 120 rows .*\n(Failed: 222222222222 eu-west-1 .*\n){6}.*\nWrote 156 rows/],
  ["slow-calls s3://sample-data/images/", /"throttles":1.*S3\.ListObjectsV2 +5 /s],
  ["job-cost s3://sample-data/images/", /^0\.000025 {2}S3 sample-data: requests 5\n0\.000025 {2}in all\n$/],
  ["prometheus-endpoint s3://sample-data/shared/", /_count\{.*identity.*ListRoles.*\} 1/],
  ["tuned-client s3://sample-data/shared/", /GET http:\/\/127\.0\.0\.1:\d+ +1 /],
])("%s runs on the embedded server, and looks for no credentials", async (line, expected) => {
  const { code, stdout, stderr } = await run(line);
  expect({ code, stdout, stderr }).toMatchObject({ code: 0, stdout: expect.stringMatching(expected) });
  expect([existsSync(trace), account.requestCount, stderr.includes("\r")]).toEqual([false, 0, false]);
});

test("search-logs goes on from the checkpoint in its file", async () => {
  expect((await run("search-logs --file search")).stderr).toContain("12 events");
  expect((await run("search-logs --file search")).stdout).not.toMatch(/order \d /);
});

test("diff-buckets names both prefixes in its summary", async () => {
  const { stderr } = await run("diff-buckets s3://sample-data/shared/ s3://sample-data/none/");
  expect(stderr).toContain("4 differences between s3://sample-data/shared/ and s3://sample-data/none/");
});

test("shows progress on a terminal, and wipes it before the result", async () => {
  const { stderr } = await run("empty-bucket s3://sample-data/tmp/", { isTTY: true });
  expect(stderr).toContain("60 versions…\r\x1b[K");
});

test.each([
  ["empty-bucket --aws --delete", "Expected 1 s3:// location(s), got 0"],
  ["empty-bucket s3://own --delete", "Expected --aws with s3://own"],
  ["empty-bucket --aws s3://own --delete=no", "does not take an argument"],
  ["empty-bucket --aws s3://own --days 30 --delete", "Unknown option '--days'"],
  ["empty-bucket --aws own", "Expected s3://bucket/prefix, got own"],
  ["abort-stale-uploads --aws s3://own --days= --delete", 'Expected --days to be a number, got ""'],
  ["empty-bucket --aws s3://own/logs --delete", "Expected s3://own/logs/, or --partial-prefix"],
  ["abort-stale-uploads --aws s3://own/logs --delete", "Expected s3://own/logs/, or --partial-prefix"],
  ["find-objects --aws s3://own", "Expected --glob"],
  ["find-objects --aws s3://own/logs/ --glob *", "the glob is of the whole key"],
  ["migrate-table --aws --table own --write", "Expected --table and --set"],
  ["migrate-table --aws --table own --set a=b --write", "Expected --file"],
  ["account-inventory --aws --file out", "Expected --regions and --file"],
  ["search-logs --aws", "Expected --log-group"],
  ["query-rows --aws", "Expected either --athena or --insights"],
  ["export-inventory --aws s3://own", "Expected --file"],
])("refuses %s", async (line, message) => {
  const { code, stderr } = await run(line);
  expect([code, stderr, account.requestCount]).toEqual([2, expect.stringContaining(message), 0]);
});

test("with --aws it uses the user's settings, deletes only when told to, and fails on what is left", async () => {
  Object.assign(process.env, { AWS_ACCESS_KEY_ID: "own-key", AWS_SECRET_ACCESS_KEY: "own-secret" });
  const bucket = account.createBucket("own", ["in/a", "in/held", "out/b\x1b[2J"]);
  bucket.deleteErrors.set("in/held", "AccessDenied");
  expect((await run("list-objects --aws s3://own/out/")).stdout).toContain("out/b\\x1b[2J");
  expect([(await run("empty-bucket --aws s3://own/in/")).code, bucket.keys().length]).toEqual([0, 3]);
  expect(await run("empty-bucket --aws s3://own/in/ --delete")).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/^Deleted 1 .*\nAccessDenied +in\/held/),
  });
  expect(bucket.keys()).toEqual(["in/held", "out/b\x1b[2J"]);
  expect(account.requests[0].headers.authorization).toContain("own-key");
});

test("empty-bucket names the delete markers that it kept", async () => {
  Object.assign(process.env, { AWS_ACCESS_KEY_ID: "own-key", AWS_SECRET_ACCESS_KEY: "own-secret" });
  const bucket = account.createBucket("locked", ["held"], { versioned: true });
  const marker = bucket.delete("held");
  bucket.deleteErrors.set("held", "AccessDenied");
  expect(await run("empty-bucket --aws s3://locked --delete")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining(`stays deleted: held  (delete-marker ${marker})`),
  });
});
