import { cp, mkdir, rm, writeFile } from "node:fs/promises";
import { dirname, relative } from "node:path";
import { build, transform } from "esbuild";
import ts from "typescript";

const entryPoints = [
  "src/index.ts",
  "src/s3/index.ts",
  "src/iam/index.ts",
  "src/dynamodb/index.ts",
  "src/metrics/index.ts",
];

async function write(path, text) {
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, text);
}

function emitDeclarations(outDir) {
  const { config } = ts.readConfigFile("tsconfig.json", ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, ".");
  const emitting = { noEmit: false, declaration: true, emitDeclarationOnly: true, rootDir: "src", outDir };
  const { diagnostics } = ts.createProgram(entryPoints, { ...options, ...emitting }).emit();
  if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)));
}

await rm("dist", { recursive: true, force: true });
emitDeclarations("dist/esm");
await cp("dist/esm", "dist/cjs", { recursive: true });
await write("dist/cjs/package.json", '{ "type": "commonjs", "sideEffects": false }\n');

// esbuild cannot split CommonJS, and one bundle an entry point would duplicate classes.
// So the ESM build is split, and each of its files is converted.
const { outputFiles } = await build({
  entryPoints,
  outdir: "dist/esm",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "neutral",
  target: "es2022",
  packages: "external",
  write: false,
});
for (const { path, text } of outputFiles) {
  await write(path, text);
  const { code } = await transform(text, { format: "cjs", platform: "node", target: "es2022" });
  await write(`dist/cjs/${relative("dist/esm", path)}`, code);
}
