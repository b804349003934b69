// Checks listItems' rules, table and types against every operation that AWS has. See docs/internals/list-items.md.
//   npm run audit:paging -- [models] [clients] [--botocore DATA_FOLDER] [--project FOLDER] [--no-types] [--accept]
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { EXCEPTIONS } from "../../src/sdk/infer/operations.js";
import { installedBotocore, readBotocore } from "./botocore.js";
import { checkPaging } from "./check-paging.js";
import { strayRows, wrongRows } from "./check-table.js";
import { checkTypes } from "./check-types.js";
import { readClients } from "./clients.js";
import type { Operation, Service } from "./operation.js";
import { reviewClients, reviewModels } from "./reviewed.js";
import { judge, looksPaged, summarize, type Verdict } from "./verdict.js";

const PARTS = ["models", "clients"];

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    botocore: { type: "string" },
    project: { type: "string", default: fileURLToPath(new URL("../..", import.meta.url)) },
    "no-types": { type: "boolean" },
    accept: { type: "boolean", default: false },
  },
});
const unknownPart = positionals.find((part) => !PARTS.includes(part));
if (unknownPart) throw new TypeError(`Expected some of ${PARTS.join(", ")}, got ${unknownPart}`);
const parts = positionals.length > 0 ? positionals : PARTS;

function printCounts(label: string, verdicts: readonly Verdict[]): void {
  const refused = verdicts.filter(({ paging }) => !paging).length;
  const alone = verdicts.filter(({ paging }) => paging?.results).length;
  const named = verdicts.length - refused - alone;
  console.log(
    `  ${verdicts.length} ${label}: ${alone} page as they are, ${named} with results, ${refused} are refused`,
  );
}

async function audit(
  title: string,
  services: readonly Service[],
): Promise<{ verdicts: Verdict[]; problems: string[] }> {
  const verdicts = services.flatMap(({ operations }) => operations.map(judge));
  const withPaginator = verdicts.filter(({ operation }) => operation.paginator);
  const others = verdicts.filter((verdict) => !verdict.operation.paginator && looksPaged(verdict));
  console.log(`${title}: ${services.length} services, ${verdicts.length} operations`);
  printCounts("have a paginator", withPaginator);
  printCounts("more look paged", others);

  const problems = values["no-types"] ? [] : checkTypes(services);
  // The table may refuse what the SDK pages, with a reason, but nothing that botocore does: that one names its results.
  const mustPage = ({ operation: { id, paginator } }: Verdict): boolean =>
    paginator !== undefined && (paginator.results.length > 0 || !EXCEPTIONS[id]?.refusal);
  for (const verdict of verdicts.filter((each) => each.paging || mustPage(each))) {
    await checkPaging(verdict).catch((error: Error) => problems.push(`${verdict.operation.id}: ${error.message}`));
  }
  return { verdicts, problems };
}

/** A package may be older or newer than botocore. These verdicts are printed to be read. */
function printDifferences(verdicts: readonly Verdict[], models: ReadonlyMap<string, Operation>): void {
  for (const verdict of verdicts.filter(({ paging }) => paging)) {
    const model = models.get(verdict.operation.id);
    const inBotocore = model ? summarize(judge(model)) : "absent";
    if (inBotocore === summarize(verdict)) continue;
    console.log(`  differs: ${verdict.operation.id} ${summarize(verdict)} (botocore: ${inBotocore})`);
  }
}

async function auditModels(botocore: readonly Service[]): Promise<string[]> {
  const { verdicts, problems } = await audit("botocore's models", botocore);
  return [...problems, ...reviewModels(verdicts, values.accept), ...strayRows(botocore, true), ...wrongRows(botocore)];
}

async function auditClients(botocore: readonly Service[]): Promise<string[]> {
  const models = new Map(botocore.flatMap(({ operations }) => operations.map((each) => [each.id, each])));
  const { services, tooOld } = readClients(values.project, models);
  if (services.length === 0) return [`${values.project} has no client with schemas`];
  const { verdicts, problems } = await audit(`The SDK's clients (and ${tooOld} without schemas)`, services);
  printDifferences(verdicts, models);
  return [
    ...problems,
    ...reviewClients(verdicts, models, values.accept),
    ...strayRows(services, false),
    ...wrongRows(services),
  ];
}

const botocore = readBotocore(values.botocore ?? installedBotocore());
const problems = [
  ...(parts.includes("models") ? await auditModels(botocore) : []),
  ...(parts.includes("clients") ? await auditClients(botocore) : []),
];
for (const problem of problems) console.log(problem);
console.log(`${problems.length} problems`);
if (problems.length > 0) process.exitCode = 1;
