import fs from "node:fs/promises";
import { syncBuiltinESMExports } from "node:module";

/**
 * Lets this process do so many renames and removals, or all before that of a file with the given ending. Then it tells
 * its parent, and waits to be killed.
 */
export function stopAfterSteps(steps: number | string) {
  let taken = 0;
  for (const name of ["rename", "rm"] as const) {
    const step: (...args: any[]) => Promise<void> = fs[name];
    fs[name] = (...args: unknown[]) => {
      const mayGoOn = typeof steps === "number" ? taken++ < steps : !String(args[0]).endsWith(steps);
      if (mayGoOn) return step(...args);
      return new Promise(() => process.on("disconnect", process.exit).send!("stopped"));
    };
  }
  syncBuiltinESMExports();
}
