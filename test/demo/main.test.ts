import { execFile } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseTarget } from "../../demo/clients.js";
import { startSandbox, type Sandbox } from "../../dev/sandbox/index.js";

/** Stands in for the user's own account. */
let account: Sandbox;
let home: string;
beforeEach(async () => {
  account = await startSandbox();
  account.iam.addPolicy("own-policy");
  account.createBucket("own-bucket", ["in/a", "in/b\x1b[2J", "out/c"]);
  home = mkdtempSync(join(tmpdir(), "demo-"));
  for (const file of ["config", "credentials"]) writeFileSync(join(home, file), "");
});
afterEach(async () => {
  await account.close();
  rmSync(home, { recursive: true });
});

const KEYS = { AWS_ACCESS_KEY_ID: "own-key", AWS_SECRET_ACCESS_KEY: "own-secret" };

function start(args: string[], settings = {}) {
  const env = {
    PATH: process.env.PATH,
    HOME: home,
    AWS_CONFIG_FILE: join(home, "config"),
    AWS_SHARED_CREDENTIALS_FILE: join(home, "credentials"),
    AWS_EC2_METADATA_DISABLED: "true",
    AWS_ENDPOINT_URL: account.endpoint,
    ...settings,
  };
  return new Promise<{ code: unknown; stdout: string; stderr: string }>((resolve) => {
    const options = { env, cwd: join(__dirname, "../..") };
    execFile(process.execPath, ["--import", "tsx", "demo/main.ts", ...args], options, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
}

test("with no flag it tours the embedded server, and looks for no credentials", async () => {
  const trace = join(home, "asked");
  writeFileSync(join(home, "config"), `[default]\ncredential_process = touch ${trace}\n`);
  const { code, stdout, stderr } = await start([]);
  expect([code, stderr]).toEqual([0, ""]);
  expect(stdout).toMatch(/^Using .*\n\n.*listItems\(iam, new ListPoliciesCommand/);
  expect(stdout).toMatch(/policy\/AdministratorAccess\n.* 303 in all\n.*README\.md\n.* 2,456 in all\n/s);
  expect(stdout).toMatch(/scanTable.*\n( {2}row-\d+ .*\n){5} {2}8,000 rows of an embedded table/);
  expect(stdout).toMatch(/category +not-found\n.*Timers.*IAM\.ListPolicies/s);
  expect([existsSync(trace), account.requestCount]).toEqual([false, 0]);
});

test("with --aws it only reads, with the user's endpoint and keys, and prints keys as text", async () => {
  const { code, stdout } = await start(["--aws", "s3://own-bucket/in/"], KEYS);
  expect(code).toBe(0);
  expect(stdout).toMatch(/own-policy\n.*in\/a\n.*in\/b\\x1b\[2J\n {2}2 in all\n.*S3\.ListObjectsV2/s);
  expect(account.counts).toEqual({ ListPolicies: 1, ListObjectsV2: 1, ListAttachedRolePolicies: 1 });
  for (const { headers } of account.requests) expect(headers.authorization).toContain("Credential=own-key/");
});

test("a user who may not read IAM is told so, and still sees the first bucket", async () => {
  account.fault = ({ service }) => (service === "iam" ? { status: 403, code: "AccessDenied" } : undefined);
  const { code, stdout } = await start(["--aws"], KEYS);
  expect(code).toBe(1);
  expect(stdout).toMatch(/category +forbidden\n.*s3:\/\/own-bucket\/.* 3 in all\n/s);
});

test.each([
  [["s3://bucket"], "Expected --aws"],
  [["--aws", "s3://"], "Expected s3://bucket/prefix"],
  [["--aws", "s3://a", "s3://b"], "Expected one"],
])("the arguments %j are refused", (args, message) => {
  expect(() => parseTarget(args)).toThrow(message);
});
