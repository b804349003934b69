import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";

const recipe = (...args: string[]) =>
  promisify(execFile)("npm", ["run", "--silent", "recipe", "--", ...args], { cwd: join(__dirname, "../..") });

test("distributed-scan starts a Valkey of its own, counts the sample bucket and exits", async () => {
  expect((await recipe("distributed-scan")).stdout).toMatch(/^2,456 objects, [\d,]+ bytes\n.*S3\.ListObjectsV2/s);
});

test("admin-roles finds the sample account's four administrators", async () => {
  expect((await recipe("admin-roles")).stdout).toMatch(/^break-glass.*inline: temporary.*4 found\. Not evaluated/s);
});

test("query-rows waits for a Logs Insights query too", async () => {
  const { stdout, stderr } = await recipe("query-rows", "--insights", "q1");
  expect(stdout).toMatch(/^\{"country":"DE","orders":"412"\}\n.*\{"orders":"3"\}\n$/s);
  expect(stderr).toContain("Status: Running\nStatus: Complete");
});

test("a wrong name is the process's exit code", async () => {
  await expect(recipe("nothing")).rejects.toMatchObject({ code: 2, stderr: expect.stringContaining("got nothing") });
});
