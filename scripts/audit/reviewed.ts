// No paginator vouches for an operation that botocore does not page, or for what a hint in the documentation means.
// So those verdicts are kept in reviewed.txt, and one that is new or has changed fails the audit until it is accepted.
import { readFileSync, writeFileSync } from "node:fs";
import { looksPaged, summarize, type Verdict } from "./verdict.js";

const FILE = new URL("reviewed.txt", import.meta.url);

function linesFor(verdicts: readonly Verdict[]): string[] {
  const lines = verdicts.filter(looksPaged).flatMap((verdict) => {
    const { id, paginator } = verdict.operation;
    const hints = verdict.operation.hints?.() ?? [];
    if (paginator && hints.length === 0) return [];
    return [id, summarize(verdict), ...hints.map((hint) => `#${hint}`)].join(" ");
  });
  return [...new Set(lines)].sort();
}

export function unreviewed(verdicts: readonly Verdict[]): string[] {
  const reviewed = new Set(readFileSync(FILE, "utf8").split("\n"));
  return linesFor(verdicts)
    .filter((line) => !reviewed.has(line))
    .map(
      (line) =>
        `${line}: not reviewed. Read its documentation, add an exception if it needs one, and run with --accept`,
    );
}

export function accept(verdicts: readonly Verdict[]): void {
  writeFileSync(FILE, `${linesFor(verdicts).join("\n")}\n`);
}
