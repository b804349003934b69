// Runs a minified bundle of the built package and the SDK against the embedded server: in Node, and in Chromium.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { ListRolesCommand } from "@aws-sdk/client-iam";
import { build, type BuildOptions } from "esbuild";
import { lazyPage } from "aws-lazy-page";
import { sandboxConfig, startSandbox } from "../dev/sandbox/index.js";
import { onPath } from "../dev/servers/programs.js";

process.env.AWS_EC2_METADATA_DISABLED = "true";
const BROWSER_TIMEOUT_MS = 90_000;
const work = mkdtempSync(join(tmpdir(), "aws-lazy-page-"));

// With an empty tsconfig, the package's name resolves to dist/ through its exports, as it does for users.
const bundling: BuildOptions = {
  entryPoints: [fileURLToPath(new URL("fixtures/bundled.mjs", import.meta.url))],
  tsconfigRaw: {},
  bundle: true,
  minify: true,
  logLevel: "error",
};

async function inNode(input: object): Promise<unknown> {
  const outfile = join(work, "bundle.cjs");
  await build({ ...bundling, platform: "node", outfile });
  return (createRequire(import.meta.url)(outfile) as { run(input: object): Promise<unknown> }).run(input);
}

async function inChromium(input: object): Promise<unknown> {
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
    return ((await once(site, "result", { signal: AbortSignal.timeout(BROWSER_TIMEOUT_MS) })) as unknown[])[0];
  } finally {
    browser.kill();
    await exited;
    site.close().closeAllConnections();
  }
}

const sandbox = await startSandbox();
try {
  const numbered = Array.from({ length: 300 }, (_, n) => `k${n}`);
  const bucket = sandbox.createBucket("bundled", [...numbered, "a b+c%", "line\r\nend", "é", "😀"]);
  bucket.put("hello", { body: "world" });
  const roles = [..."abcdefghij"].map((name) => sandbox.iam.addRole(name).name);
  // Made here, so that the bundle resumes a cursor of code that was not minified.
  const listRoles = lazyPage({ op: ListRolesCommand, results: "Roles", pageSizeField: "MaxItems" });
  const [third] = await listRoles(sandbox.iamClient()).withCursors().drop(2).toArray();
  const input = { config: sandboxConfig(sandbox.endpoint), Bucket: bucket.name, rolesCursor: third?.cursor };

  for (const [name, run] of Object.entries({ Node: inNode, Chromium: inChromium })) {
    assert.deepEqual(await run(input), {
      roles: roles.slice(3),
      keys: bucket.keys(),
      scanned: numbered.toSorted(),
      body: "world",
      error: [true, "ListObjectsV2", "not-found"],
      calls: { ListRoles: 3, roles: 3, ListObjectsV2: 4, GetObject: 1 },
    });
    console.log(`${name}: the bundle pages, resumes, scans and records`);
  }
} finally {
  await sandbox.close();
  rmSync(work, { recursive: true, force: true, maxRetries: 10 });
}
