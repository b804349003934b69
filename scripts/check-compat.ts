// Runs `npm test` on each supported Node but the present one, and on the oldest SDK that the peer range allows. The
// tests of listItems run on the first SDK with schemas instead.
// Arguments choose among node20, node22, node24, oldest-sdk and first-schemas.
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { findOrInstall } from "../dev/servers/programs.js";
import { FIRST_SDK_WITH_SCHEMAS } from "../src/sdk/schema.js";

interface Manifest {
  peerDependencies: Record<string, string>;
  devDependencies: Record<string, string>;
}

const root = fileURLToPath(new URL("..", import.meta.url));

const readManifest = (): Manifest => JSON.parse(readFileSync(join(root, "package.json"), "utf8")) as Manifest;

/** The tests that call `listItems`, or run a program that does. */
const NEED_SCHEMAS = [
  "test/sdk/infer/",
  "test/demo/",
  "test/recipes/account-inventory",
  "test/recipes/migrate-table",
  "test/recipes/runner",
];

function passesTests(project: string, node = process.execPath, more: string[] = []): boolean {
  const env = { ...process.env, PATH: [dirname(node), process.env.PATH].join(delimiter) };
  const args = ["node_modules/jest/bin/jest.js", "--reporters=summary", ...more, "--selectProjects", "unit"];
  return spawnSync(node, args, { cwd: project, env, stdio: "inherit" }).status === 0;
}

/** Runs a check in a copy of the project that has this version of every SDK package. */
function withSdk(version: string, passes: (project: string) => boolean): boolean {
  const project = mkdtempSync(join(tmpdir(), "aws-lazy-page-"));
  try {
    cpSync(root, project, { recursive: true, filter: (path) => !["node_modules", ".git"].includes(basename(path)) });
    const manifest = readManifest();
    for (const name of Object.keys(manifest.devDependencies)) {
      // A package that had no change skips a release.
      if (name.startsWith("@aws-sdk/")) manifest.devDependencies[name] = `<=${version}`;
    }
    writeFileSync(join(project, "package.json"), JSON.stringify(manifest));
    const flags = ["--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline", "--loglevel=error"];
    execFileSync("npm", ["install", ...flags], { cwd: project, stdio: "inherit" });
    console.log(`SDK ${version}`);
    return passes(project);
  } finally {
    rmSync(project, { recursive: true, force: true });
  }
}

function passesOnOldestSdk(project: string): boolean {
  const args = ["--import", "tsx", "scripts/fixtures/before-schemas.mjs", FIRST_SDK_WITH_SCHEMAS];
  const explainsItself = spawnSync(process.execPath, args, { cwd: project, stdio: "inherit" }).status === 0;
  // The embedded server's own tests spell out what the locked SDK makes of its answers.
  const ignored = ["test/sandbox/", "test/servers/", ...NEED_SCHEMAS];
  return passesTests(project, process.execPath, ["--testPathIgnorePatterns", ...ignored]) && explainsItself;
}

function passesOnFirstSchemas(project: string): boolean {
  // These tests name fields that later releases added.
  const ignored = ["--testPathIgnorePatterns", "test/sdk/infer/operations"];
  return passesTests(project, process.execPath, ["--testPathPatterns", ...NEED_SCHEMAS, ...ignored]);
}

const oldestSdk = readManifest().peerDependencies["@aws-sdk/client-s3"]!.replace("^", "");

const CHECKS: Record<string, () => boolean> = {
  node20: () => passesTests(root, findOrInstall("node20")),
  node22: () => passesTests(root, findOrInstall("node22")),
  node24: () => passesTests(root, findOrInstall("node24")),
  "oldest-sdk": () => withSdk(oldestSdk, passesOnOldestSdk),
  "first-schemas": () => withSdk(FIRST_SDK_WITH_SCHEMAS, passesOnFirstSchemas),
};

const present = `node${parseInt(process.versions.node)}`;
const asked = process.argv.slice(2);
for (const name of asked.length > 0 ? asked : Object.keys(CHECKS).filter((each) => each !== present)) {
  const passes = CHECKS[name];
  if (!passes) throw new TypeError(`Expected some of ${Object.keys(CHECKS).join(", ")}, got ${name}`);
  console.log(`\n${name}`);
  if (!passes()) process.exitCode = 1;
}
