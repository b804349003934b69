// Runs `npm test` on the other supported Nodes and on other SDKs. To save time, each run changes both: the older Node
// gets the oldest SDK that the peer range allows, and the newer Node gets today's newest SDK.
// Arguments choose among the names in CHECKS.
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, delimiter, dirname, join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { findOrInstall } from "../dev/servers/programs.js";
import { FIRST_SDK_WITH_SCHEMAS } from "../src/sdk/schema.js";

interface Manifest {
  peerDependencies: Record<string, string>;
  devDependencies: Record<string, string>;
}

const root = fileURLToPath(new URL("..", import.meta.url));

const readJson = <Shape>(...path: string[]): Shape => JSON.parse(readFileSync(join(...path), "utf8")) as Shape;

const NODES = ["node20", "node22", "node24"] as const;
const otherNodes = NODES.filter((name) => name !== `node${parseInt(process.versions.node)}`);
const [olderNode, newerNode] = [otherNodes[0]!, otherNodes.at(-1)!];
type NodeName = (typeof NODES)[number];

/** The tests that call `listItems`, or run a program that does. */
const NEED_SCHEMAS = [
  "test/sdk/infer/",
  "test/demo/",
  "test/dynamodb/",
  "test/paging/stored-listing-cursors",
  "test/recipes/account-inventory",
  "test/recipes/migrate-table",
  "test/recipes/runner",
];

/** These tests spell out what the locked SDK makes of an answer, or name fields that later releases added. */
const NEED_LOCKED_SDK = ["test/sandbox/", "test/sdk/infer/operations", "test/recipes/queries"];

function passes(project: string, name: NodeName, args: string[]): boolean {
  const node = findOrInstall(name);
  const env = { ...process.env, PATH: [dirname(node), process.env.PATH].join(delimiter) };
  return spawnSync(node, args, { cwd: project, env, stdio: "inherit" }).status === 0;
}

function passesTests(project: string, node: NodeName, more: string[] = []): boolean {
  return passes(project, node, ["node_modules/jest/bin/jest.js", ...more, "--selectProjects", "unit"]);
}

/** Runs a check in a copy of the project that has this range of every SDK package. Undefined if they do not install. */
function withSdk<Result>(range: string, check: (project: string) => Result): Result | undefined {
  const project = realpathSync(mkdtempSync(join(tmpdir(), "aws-lazy-page-")));
  try {
    cpSync(root, project, { recursive: true, filter: (path) => !["node_modules", ".git"].includes(basename(path)) });
    const manifest = readJson<Manifest>(root, "package.json");
    for (const name of Object.keys(manifest.devDependencies)) {
      if (name.startsWith("@aws-sdk/")) manifest.devDependencies[name] = range;
    }
    writeFileSync(join(project, "package.json"), JSON.stringify(manifest));
    if (range === "latest") unlockSdk(project);
    const freshness = range === "latest" ? "--prefer-online" : "--prefer-offline";
    const flags = ["--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error", freshness];
    if (spawnSync("npm", ["install", ...flags], { cwd: project, stdio: "inherit" }).status !== 0) return undefined;
    console.log(
      `SDK ${readJson<{ version: string }>(project, "node_modules/@aws-sdk/client-s3/package.json").version}`,
    );
    return check(project);
  } finally {
    rmSync(project, { recursive: true, force: true });
  }
}

/** A new install also gets the newest of the packages that the clients are built on, where most changes happen. */
function unlockSdk(project: string): void {
  const lock = readJson<{ packages: Record<string, unknown> }>(project, "package-lock.json");
  const others = Object.entries(lock.packages).filter(([path]) => !/@(aws|aws-sdk|smithy)\//.test(path));
  writeFileSync(join(project, "package-lock.json"), JSON.stringify({ ...lock, packages: Object.fromEntries(others) }));
}

function passesOnOldestSdk(project: string): boolean {
  const script = ["--import", "tsx", "scripts/fixtures/before-schemas.mjs", FIRST_SDK_WITH_SCHEMAS];
  const explainsItself = passes(project, olderNode, script);
  const ignored = ["--testPathIgnorePatterns", "test/servers/", ...NEED_SCHEMAS, ...NEED_LOCKED_SDK];
  return passesTests(project, olderNode, ignored) && explainsItself;
}

function passesOnFirstSchemas(project: string): boolean {
  const ignored = ["--testPathIgnorePatterns", "test/servers/", ...NEED_LOCKED_SDK];
  return passesTests(project, olderNode, ["--testPathPatterns", ...NEED_SCHEMAS, ...ignored]);
}

/** The test files that fail, or undefined if Jest itself did. */
function failingFiles(project: string): string[] | undefined {
  const report = join(project, "report.json");
  if (passesTests(project, newerNode, ["--json", `--outputFile=${report}`])) return [];
  if (!existsSync(report)) return undefined;
  const { testResults } = readJson<{ testResults: { name: string; status: string }[] }>(report);
  const failed = testResults.filter(({ status }) => status === "failed").map(({ name }) => relative(project, name));
  return failed.length > 0 ? failed : undefined;
}

/** A release of the SDK must not fail a commit of ours. So what fails is run again on the locked SDK, which decides. */
function passesBesideNewestSdk(): boolean {
  const failed = withSdk("latest", failingFiles);
  if (failed?.length === 0) return true;
  const passesWhenLocked = passesTests(root, newerNode, failed ? ["--runTestsByPath", ...failed] : []);
  if (passesWhenLocked)
    console.log(`WARNING: on the newest SDK, ${failed ? `these fail: ${failed.join(" ")}` : "the tests did not run"}`);
  return passesWhenLocked;
}

const oldestSdk = readJson<Manifest>(root, "package.json").peerDependencies["@aws-sdk/client-s3"]!.replace("^", "");

// A package that had no change skips a release, which is why these ranges have a "<=".
const PAIRED_CHECKS: Record<string, () => boolean | undefined> = {
  "oldest-sdk": () => withSdk(`<=${oldestSdk}`, passesOnOldestSdk),
  "first-schemas": () => withSdk(`<=${FIRST_SDK_WITH_SCHEMAS}`, passesOnFirstSchemas),
  "locked-sdk": () => passesTests(root, olderNode, ["--testPathPatterns", ...NEED_LOCKED_SDK]),
  "newest-sdk": passesBesideNewestSdk,
};
const CHECKS = { ...PAIRED_CHECKS };
for (const node of NODES) CHECKS[node] = () => passesTests(root, node);

const asked = process.argv.slice(2);
for (const name of asked.length > 0 ? asked : [...Object.keys(PAIRED_CHECKS), ...otherNodes.slice(1, -1)]) {
  const check = CHECKS[name];
  if (!check) throw new TypeError(`Expected some of ${Object.keys(CHECKS).join(", ")}, got ${name}`);
  console.log(`\n${name}`);
  if (!check()) process.exitCode = 1;
}
