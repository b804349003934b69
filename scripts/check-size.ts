// What the built package adds to a browser bundle: minified and gzipped, without the SDK.
// The limits are there to catch an accident, such as an import that drags in a whole entry point.
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";

const BUDGETS = [
  { names: "listItems", entry: "index.js", limit: 39_000 },
  { names: "listPolicies", entry: "iam/index.js", limit: 28_000 },
  { names: "scanTable", entry: "dynamodb/index.js", limit: 36_000 },
  { names: "MetricRegistry, metricsPlugin", entry: "metrics/index.js", limit: 12_500 },
];

const resolveDir = fileURLToPath(new URL("../dist/esm", import.meta.url));

for (const { names, entry, limit } of BUDGETS) {
  const { outputFiles } = await build({
    stdin: { contents: `export { ${names} } from "./${entry}";`, resolveDir },
    bundle: true,
    minify: true,
    format: "esm",
    platform: "browser",
    target: "es2022",
    external: ["@aws-sdk/*"],
    write: false,
    logLevel: "error",
  });
  const size = gzipSync(outputFiles[0]!.contents, { level: 9 }).length;
  console.log(
    `${names.padEnd(30)} ${String(size).padStart(6)} bytes, ${size > limit ? "OVER" : "within"} the limit of ${limit}`,
  );
  if (size > limit) process.exitCode = 1;
}
