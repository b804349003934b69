// No paginator vouches for an operation that botocore does not page, or for what a hint in the documentation means.
// So those verdicts are kept in a file, and one that is new or has changed fails the audit until it is accepted.
import { readFileSync, writeFileSync } from "node:fs";
import type { Operation } from "./operation.js";
import { looksPaged, summarize, type Verdict } from "./verdict.js";

function lineOf(verdict: Verdict, hints: readonly string[]): string {
  return [verdict.operation.id, summarize(verdict), ...hints.map((hint) => `#${hint}`)].join(" ");
}

const fileNamed = (name: string): URL => new URL(name, import.meta.url);
const linesIn = (name: string): string[] => readFileSync(fileNamed(name), "utf8").split("\n").filter(Boolean);

function write(name: string, lines: readonly string[]): void {
  writeFileSync(fileNamed(name), `${[...new Set(lines)].sort().join("\n")}\n`);
}

function unreviewed(name: string, lines: readonly string[]): string[] {
  const reviewed = new Set(linesIn(name));
  const advice = "not reviewed. Read its documentation, add an exception if it needs one, and run with --accept";
  return lines.filter((line) => !reviewed.has(line)).map((line) => `${line}: ${advice}`);
}

/** The problems among botocore's operations. With `accepts`, their verdicts are written down as reviewed first. */
export function reviewModels(verdicts: readonly Verdict[], accepts: boolean): string[] {
  const lines = verdicts.filter(looksPaged).flatMap((verdict) => {
    const hints = verdict.operation.hints();
    return verdict.operation.paginator && hints.length === 0 ? [] : lineOf(verdict, hints);
  });
  if (accepts) write("reviewed.txt", lines);
  return unreviewed("reviewed.txt", lines);
}

/** Splits `failures:a,b` into `failures:a` and `failures:b`. */
function hintsByField(operation: Operation | undefined): string[] {
  return (operation?.hints() ?? []).flatMap((hint) => {
    const [kind, fields = ""] = hint.split(":");
    return fields.split(",").map((field) => `${kind}:${field}`);
  });
}

/** The same for the SDK's packages, where they have a hint that botocore's model lacks. */
export function reviewClients(
  verdicts: readonly Verdict[],
  models: ReadonlyMap<string, Operation>,
  accepts: boolean,
): string[] {
  const lines = verdicts
    .filter(({ paging }) => paging)
    .flatMap((verdict) => {
      const known = hintsByField(models.get(verdict.operation.id));
      const hints = hintsByField(verdict.operation).filter((hint) => !known.includes(hint));
      return hints.length === 0 ? [] : lineOf(verdict, hints);
    });
  if (accepts) {
    // A run sees only the packages that are installed, so the lines of the others stay.
    const seen = new Set(verdicts.map(({ operation }) => operation.id));
    const others = linesIn("reviewed-clients.txt").filter((line) => !seen.has(line.split(" ")[0]!));
    write("reviewed-clients.txt", [...others, ...lines]);
  }
  return unreviewed("reviewed-clients.txt", lines);
}
