// Runs one program on the built package against the embedded server, in each runtime: it pages, resumes, scans and
// records. Arguments choose among the names in RUNTIMES.
import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import type { AddressInfo } from "node:net";
import { homedir, tmpdir } from "node:os";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { ListRolesCommand } from "@aws-sdk/client-iam";
import { UndiciHttpHandler } from "@smithy/undici-http-handler";
import { build, type BuildOptions } from "esbuild";
import { lazyPage } from "aws-lazy-page";
import { sandboxConfig, startSandbox } from "../dev/sandbox/index.js";
import { onPath } from "../dev/servers/programs.js";

interface Input {
  config: ReturnType<typeof sandboxConfig> & { requestHandler?: unknown };
  Bucket: string;
  rolesCursor: string | undefined;
}

Object.assign(process.env, { AWS_EC2_METADATA_DISABLED: "true", DO_NOT_TRACK: "1", DENO_NO_UPDATE_CHECK: "1" });
const TIMEOUT_MS = 90_000;
/** These are too large to be dev dependencies, so each is installed into the user's cache on first use. */
const VERSIONS = { bun: "1.5.0", deno: "2.9.6", workerd: "1.20261217.1" };
const work = mkdtempSync(join(tmpdir(), "aws-lazy-page-"));

// With an empty tsconfig, the package's name resolves to dist/ through its exports, as it does for users.
const bundling: BuildOptions = {
  entryPoints: [fileURLToPath(new URL("fixtures/bundled.mjs", import.meta.url))],
  tsconfigRaw: {},
  bundle: true,
  minify: true,
  logLevel: "error",
};

async function inNode(input: Input): Promise<unknown> {
  const outfile = join(work, "bundle.cjs");
  await build({ ...bundling, platform: "node", outfile });
  return (createRequire(import.meta.url)(outfile) as { run(input: Input): Promise<unknown> }).run(input);
}

async function onUndici(input: Input): Promise<unknown> {
  return inNode({ ...input, config: { ...input.config, requestHandler: new UndiciHttpHandler() } });
}

async function runProgram(name: keyof typeof VERSIONS, args: string[]): Promise<unknown> {
  const execute = promisify(execFile);
  const cache = process.env.XDG_CACHE_HOME || join(homedir(), ".cache");
  const prefix = join(cache, "aws-lazy-page", "tools", `${name}-${VERSIONS[name]}`);
  const program = join(prefix, "node_modules", ".bin", name);
  if (!existsSync(program)) {
    await execute("npm", ["install", "--no-audit", "--no-fund", "--prefix", prefix, `${name}@${VERSIONS[name]}`]);
  }
  const { stdout } = await execute(program, args, { cwd: work, timeout: TIMEOUT_MS });
  return JSON.parse(stdout);
}

/** Writes a script that prints its result. The SDK is left out of it, for the runtime to load as it sees fit. */
async function writeScript(input: Input): Promise<string> {
  await build({ ...bundling, format: "esm", external: ["@aws-sdk/*"], outfile: join(work, "program.mjs") });
  const main = `import { run } from "./program.mjs"; console.log(JSON.stringify(await run(${JSON.stringify(input)})));`;
  writeFileSync(join(work, "main.mjs"), main);
  return "main.mjs";
}

async function inBun(input: Input): Promise<unknown> {
  return runProgram("bun", ["--no-install", await writeScript(input)]);
}

async function inDeno(input: Input): Promise<unknown> {
  const permissions = ["--allow-net=127.0.0.1", "--allow-env", "--allow-read", "--allow-sys"];
  return runProgram("deno", [
    "run",
    "--cached-only",
    "--node-modules-dir=manual",
    ...permissions,
    await writeScript(input),
  ]);
}

/** Bundles as Wrangler does. The worker can reach the embedded server, and nothing else. */
async function inWorkerd(input: Input): Promise<unknown> {
  const conditions = ["workerd", "worker", "browser"];
  await build({ ...bundling, platform: "browser", conditions, format: "esm", outfile: join(work, "bundle.js") });
  const worker = `import { run } from "bundle.js";
    export default { test: async () => console.log(JSON.stringify(await run(${JSON.stringify(input)}))) };`;
  writeFileSync(join(work, "worker.js"), worker);
  const config = `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (services = [
      (name = "server", external = (address = "${new URL(input.config.endpoint).host}", http = ())),
      (name = "main", worker = (
        modules = [(name = "worker.js", esModule = embed "worker.js"), (name = "bundle.js", esModule = embed "bundle.js")],
        compatibilityDate = "2026-01-01",
        globalOutbound = "server",
      )),
    ]);`;
  writeFileSync(join(work, "config.capnp"), config);
  return runProgram("workerd", ["test", "config.capnp"]);
}

async function inChromium(input: Input): Promise<unknown> {
  const chromium = process.env.CHROMIUM ?? ["chromium", "chromium-browser", "google-chrome"].map(onPath).find(Boolean);
  if (!chromium) throw new Error("Chromium is missing. Put it on the PATH, or name it in CHROMIUM.");
  const { outputFiles = [] } = await build({ ...bundling, platform: "browser", format: "esm", write: false });
  const page = `<script type="module">
    const result = await import("/bundle.js").then(({ run }) => run(${JSON.stringify(input)})).catch(String);
    await fetch("/result", { method: "POST", body: JSON.stringify(result) });
  </script>`;

  const site = createServer((request, response) => {
    if (request.url === "/result") return void json(request).then((result) => site.emit("result", result));
    const isScript = request.url === "/bundle.js";
    response.setHeader("content-type", `text/${isScript ? "javascript" : "html"}; charset=utf-8`);
    response.end(isScript ? outputFiles[0]?.text : page);
  });
  await once(site.listen(0, "127.0.0.1"), "listening");

  const flags = [
    ...["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"],
    ...["--disable-background-networking", "--disable-component-update", `--user-data-dir=${join(work, "profile")}`],
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    // Chromium's own sandbox does not start as root.
    ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
  ];
  const url = `http://127.0.0.1:${(site.address() as AddressInfo).port}/`;
  const browser = spawn(chromium, [...flags, url], { stdio: "ignore" });
  const exited = once(browser, "exit");
  try {
    return ((await once(site, "result", { signal: AbortSignal.timeout(TIMEOUT_MS) })) as unknown[])[0];
  } finally {
    browser.kill();
    await exited;
    site.close().closeAllConnections();
  }
}

const RUNTIMES: Record<string, (input: Input) => Promise<unknown>> = {
  node: inNode,
  undici: onUndici,
  bun: inBun,
  deno: inDeno,
  workerd: inWorkerd,
  chromium: inChromium,
};
const asked = process.argv.slice(2);

const sandbox = await startSandbox();
try {
  writeFileSync(join(work, "package.json"), "{}");
  symlinkSync(fileURLToPath(new URL("../node_modules", import.meta.url)), join(work, "node_modules"), "junction");
  const numbered = Array.from({ length: 300 }, (_, n) => `k${n}`);
  const bucket = sandbox.createBucket("bundled", [...numbered, "a b+c%", "line\r\nend", "é", "😀"]);
  bucket.put("hello", { body: "world" });
  const roles = [..."abcdefghij"].map((name) => sandbox.iam.addRole(name).name);
  // Made here, so that the bundle resumes a cursor of code that was not minified.
  const listRoles = lazyPage({ op: ListRolesCommand, results: "Roles", pageSizeField: "MaxItems" });
  const [third] = await listRoles(sandbox.iamClient()).withCursors().drop(2).toArray();
  const input = { config: sandboxConfig(sandbox.endpoint), Bucket: bucket.name, rolesCursor: third?.cursor };

  for (const name of asked.length > 0 ? asked : Object.keys(RUNTIMES)) {
    const run = RUNTIMES[name];
    if (!run) throw new TypeError(`Expected some of ${Object.keys(RUNTIMES).join(", ")}, got ${name}`);
    assert.deepEqual(await run(input), {
      roles: roles.slice(3),
      keys: bucket.keys(),
      scanned: numbered.toSorted(),
      body: "world",
      rows: [0.5, 1.5, 2.5],
      error: [true, "ListObjectsV2", "not-found"],
      calls: { ListRoles: 3, roles: 3, ListObjectsV2: 4, GetObject: 1 },
    });
    console.log(`${name}: the package pages, resumes, scans and records`);
  }
} finally {
  await sandbox.close();
  rmSync(work, { recursive: true, force: true, maxRetries: 10 });
}
