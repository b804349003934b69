// Checks the package as users get it: from the packed tarball, and from the last commit by git URL.
// With --update-exports it only rewrites the list of public names, for a change that is meant.
import { strict as assert } from "node:assert";
import { execFile } from "node:child_process";
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { format } from "prettier";
import { fillSampleAccount, sandboxConfig, startSandbox } from "../dev/sandbox/index.js";
import { publicNames, type PublicNames } from "./public-names.js";

const root = fileURLToPath(new URL("..", import.meta.url));
const fixtures = join(root, "scripts", "fixtures");
const exportsFile = join(fixtures, "exports.json");

function run(cwd: string, command: string, ...args: string[]): Promise<string> {
  const env = { ...process.env, AWS_EC2_METADATA_DISABLED: "true" };
  return new Promise((resolve, reject) => {
    execFile(command, args, { cwd, env, maxBuffer: 1 << 26, timeout: 600_000 }, (error, stdout) =>
      error ? reject(new Error(`${error.message}\n${stdout}`)) : resolve(stdout),
    );
  });
}

async function check(title: string, action: () => Promise<unknown>): Promise<void> {
  console.log(title);
  await action();
}

const install = (project: string, ...specs: string[]): Promise<string> =>
  run(project, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", ...specs);

function lockedSpec(name: string): string {
  const { version } = JSON.parse(readFileSync(join(root, "node_modules", name, "package.json"), "utf8")) as {
    version: string;
  };
  return `${name}@${version}`;
}

function newProject(folder: string): string {
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), '{ "private": true }\n');
  cpSync(fixtures, folder, { recursive: true });
  return folder;
}

async function checkExamples(project: string): Promise<void> {
  const sandbox = await startSandbox();
  try {
    const bucket = fillSampleAccount(sandbox);
    for (const example of ["example.mjs", "example.cjs"]) {
      sandbox.clearLog();
      const output = await run(project, process.execPath, example, JSON.stringify(sandboxConfig(sandbox.endpoint)));
      const { arns, keys, timers } = JSON.parse(output) as {
        arns: string[];
        keys: string[];
        timers: { operation: string; count: number }[];
      };
      assert.deepEqual(arns.sort(), sandbox.iam.policies.map(({ arn }) => arn).sort());
      assert.deepEqual(keys, bucket.keys());
      assert.deepEqual(Object.fromEntries(timers.map(({ operation, count }) => [operation, count])), sandbox.counts);
    }
  } finally {
    await sandbox.close();
  }
}

async function checkExports(project: string): Promise<void> {
  const lines = (names: PublicNames): string[] =>
    Object.entries(names).flatMap(([entry, { values, types }]) => [
      ...values.map((name) => `${entry} ${name}`),
      ...types.map((name) => `${entry} type ${name}`),
    ]);
  const found = lines(await publicNames(join(project, "node_modules", "aws-lazy-page")));
  const listed = lines(JSON.parse(readFileSync(exportsFile, "utf8")) as PublicNames);
  const changes = [
    ...found.filter((line) => !listed.includes(line)).map((line) => `  added   ${line}`),
    ...listed.filter((line) => !found.includes(line)).map((line) => `  missing ${line}`),
  ];
  if (changes.length === 0) return;
  throw new Error(
    `The exports changed:\n${changes.join("\n")}\nIf that is meant: npm run check:package -- --update-exports`,
  );
}

async function checkPackage(work: string): Promise<void> {
  const clients = ["@aws-sdk/client-s3", "@aws-sdk/client-iam", "@aws-sdk/client-dynamodb"].map(lockedSpec);
  await check("npm pack", () => run(root, "npm", "pack", "--pack-destination", work));
  const tarball = join(work, readdirSync(work)[0]!);
  const tool = (name: string): string => join(root, "node_modules", ".bin", name);
  await check("publint", () => run(root, tool("publint"), "run", tarball, "--strict"));
  await check("Are the types wrong?", () => run(root, tool("attw"), tarball, "--no-definitely-typed"));

  const packed = newProject(join(work, "from-tarball"));
  await check("Install the tarball", () => install(packed, tarball));
  await check("  with no SDK client, and instanceof across builds", () =>
    run(packed, process.execPath, "without-sdk.mjs"),
  );
  await install(packed, ...clients);
  await check("  the example, from ESM and CommonJS", () => checkExamples(packed));
  await check("  the declarations, and the exported names", () => checkExports(packed));

  const cloned = newProject(join(work, "from-git"));
  const commit = (await run(root, "git", "rev-parse", "HEAD")).trim();
  const url = `git+${pathToFileURL(realpathSync(root)).href}#${commit}`;
  await check("Install the last commit by git URL", () => install(cloned, url, ...clients));
  await check("  the example, from ESM and CommonJS", () => checkExamples(cloned));
}

async function updateExports(): Promise<void> {
  await run(root, "npm", "run", "build");
  writeFileSync(
    exportsFile,
    await format(JSON.stringify(await publicNames(root), null, 2), { parser: "json", printWidth: 120 }),
  );
}

const work = realpathSync(mkdtempSync(join(tmpdir(), "aws-lazy-page-")));
try {
  await (process.argv.includes("--update-exports") ? updateExports() : checkPackage(work));
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
} finally {
  rmSync(work, { recursive: true, force: true });
}
