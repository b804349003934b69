import fs from "node:fs/promises";
import { syncBuiltinESMExports } from "node:module";

/** Lets this process do so many renames and removals. Before the next, it tells its parent and waits to be killed. */
export function stopAfterSteps(steps: number) {
  let taken = 0;
  for (const name of ["rename", "rm"] as const) {
    const step: (...args: any[]) => Promise<void> = fs[name];
    fs[name] = (...args: unknown[]) => {
      if (taken++ < steps) return step(...args);
      return new Promise(() => process.on("disconnect", process.exit).send!("stopped"));
    };
  }
  syncBuiltinESMExports();
}
