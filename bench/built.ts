import { execFileSync } from "node:child_process";
import { resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

const THIS_CHECKOUT = fileURLToPath(new URL("..", import.meta.url));
const builtCheckouts = new Set<string>();

/** The file of an entry point in a checkout's build. Users get that, and the source is slower to run under tsx. */
export function builtFile(entryPoint: string, checkout = THIS_CHECKOUT): string {
  if (!builtCheckouts.has(checkout))
    execFileSync("npm", ["run", "--silent", "build"], { cwd: checkout, stdio: "ignore" });
  builtCheckouts.add(checkout);
  return pathToFileURL(resolve(checkout, "dist/esm", entryPoint, "index.js")).href;
}
