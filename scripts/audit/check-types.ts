// Writes down, as TypeScript, what the run time makes of each operation, and has the compiler confirm it.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";
import type { Service } from "./operation.js";
import { judge, type Verdict } from "./verdict.js";

/** One program of all the SDK's packages would not fit in memory. */
const SERVICES_AT_ONCE = 40;

const source = (path: string): string => JSON.stringify(fileURLToPath(new URL(`../../src/${path}`, import.meta.url)));

const PREAMBLE = `
import { listItems, type Listing } from ${source("index.js")};
import type { AnyCommand, DefaultResults, MustPage } from ${source("sdk/infer/types.js")};
interface Command<Input extends object, Output extends object> {
  input: Input;
  resolveMiddleware(stack: unknown, config: unknown, options: unknown): (args: unknown) => Promise<{ output: Output }>;
}
type Output<C extends AnyCommand> = Awaited<ReturnType<ReturnType<C["resolveMiddleware"]>>>["output"];
type Item<L> = L extends Listing<infer T, infer _Response> ? T : never;
// The SDK types a list of JSON texts, such as Pricing's, as any.
type ElementOf<List extends readonly unknown[]> = 0 extends 1 & List ? unknown : List[number];
type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function holds<_Claim extends true>(): void;
declare function a<T>(): T;
`;

function claimsAbout({ paging }: Verdict): string {
  if (!paging) return "holds<unknown extends MustPage<C> ? false : true>();";
  if (!paging.results) {
    return "holds<Same<DefaultResults<C>, never>>(); listItems(a<Client>(), a<C>(), { results: (page) => [page] });";
  }
  const list = paging.results.split(".").reduce((type, field) => `NonNullable<${type}["${field}"]>`, "Output<C>");
  return [
    `holds<Same<DefaultResults<C>, "${paging.results}">>();`,
    "const listing = listItems(a<Client>(), a<C>());",
    `holds<Same<Item<typeof listing>, ElementOf<${list}>>>();`,
  ].join(" ");
}

function checkBatch(services: readonly Service[], file: string): string[] {
  const operations = services.flatMap(({ clientType, operations }) =>
    operations.map((each) => ({ clientType, ...each })),
  );
  const lines = operations.map(
    (operation) =>
      `{ type Client = ${operation.clientType}; type C = ${operation.type}; ${claimsAbout(judge(operation))} }`,
  );
  // The claims come first, so that a line's number is its operation's index.
  writeFileSync(file, lines.join("\n") + PREAMBLE);

  const program = ts.createProgram([file], {
    strict: true,
    skipLibCheck: true,
    noEmit: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    types: ["node"],
    typeRoots: [fileURLToPath(new URL("../../node_modules/@types", import.meta.url))],
  });
  const claims = program.getSourceFile(file)!;
  return [...program.getSyntacticDiagnostics(claims), ...program.getSemanticDiagnostics(claims)].map(
    ({ start = 0, messageText }) => {
      const operation = operations[claims.getLineAndCharacterOfPosition(start).line];
      return `${operation?.id ?? "preamble"}: the types disagree: ${ts.flattenDiagnosticMessageText(messageText, " ").slice(0, 300)}`;
    },
  );
}

/** The operations on which the compiler and the run time disagree. */
export function checkTypes(services: readonly Service[]): string[] {
  const folder = mkdtempSync(join(tmpdir(), "aws-lazy-page-audit-"));
  const problems: string[] = [];
  try {
    for (let start = 0; start < services.length; start += SERVICES_AT_ONCE) {
      problems.push(...checkBatch(services.slice(start, start + SERVICES_AT_ONCE), join(folder, "claims.mts")));
    }
    return problems;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
