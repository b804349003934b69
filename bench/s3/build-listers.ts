import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { build } from "esbuild";

// Under node_modules, so that every lister finds the same SDK.
mkdirSync("node_modules/.cache", { recursive: true });
const folder = mkdtempSync("node_modules/.cache/bench-");
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));

export const LISTERS = { current: join(folder, "current.mjs"), baseline: join(folder, "baseline.mjs") };

/** Bundled first, because a TypeScript loader would add its own time and memory. `against` is a folder or a git ref. */
export async function buildListers(against: string | undefined): Promise<void> {
  await bundle(".", LISTERS.current);
  if (against) await bundle(existsSync(join(against, "src")) ? against : checkOut(against), LISTERS.baseline);
}

function checkOut(ref: string): string {
  const archive = join(folder, "baseline.tar");
  execFileSync("git", ["archive", `--output=${archive}`, "--end-of-options", ref, "src", "tsconfig.json"]);
  execFileSync("tar", ["-xf", archive, "-C", folder]);
  return folder;
}

async function bundle(project: string, outfile: string): Promise<void> {
  await build({
    entryPoints: ["bench/s3/lister.ts"],
    outfile,
    bundle: true,
    format: "esm",
    platform: "node",
    external: ["@aws-sdk/*"],
    tsconfig: "tsconfig.json",
    alias: {
      "aws-lazy-page/s3": resolve(project, "src/s3/index.ts"),
      "aws-lazy-page": resolve(project, "src/index.ts"),
    },
    logLevel: "error",
  });
}
