import { inferPaging, type Paging } from "../../src/sdk/infer/infer-paging.js";
import { membersOf, modelFrom, schemaOf, type Member, type Model } from "../../src/sdk/schema.js";
import type { Operation } from "./operation.js";

/** What `listItems` makes of an operation. */
export interface Verdict {
  readonly operation: Operation;
  readonly model: Model;
  readonly paging?: Paging;
  readonly refusal?: string;
}

const PAGING_FIELD =
  /^next(\w*(token|marker|iterator|offset|index))$|(?<!delete)marker$|^cursor$|^page(number|token|size)$|^(pagination|continuation)token$|^exclusivestart|^lastevaluated|truncated$|^hasmore|^max(results|items|records)$|^limit$/i;

export function judge(operation: Operation): Verdict {
  const model = modelFrom(schemaOf(operation.createCommand({}))!);
  try {
    return { operation, model, paging: inferPaging(model) };
  } catch (error) {
    const refusal = /known to page, got \w+: (.+)\. Call/.exec((error as Error).message)?.[1];
    if (!refusal) throw error;
    return { operation, model, refusal };
  }
}

/** Every field down to `depth`, under its dotted path. */
export function membersByPath(schema: unknown, depth: number, prefix = ""): Member[] {
  return membersOf(schema).flatMap((member) => {
    const name = prefix + member.name;
    const goesDeeper = member.kind === "structure" && depth > 1;
    return [{ ...member, name }, ...(goesDeeper ? membersByPath(member.schema, depth - 1, `${name}.`) : [])];
  });
}

/** A wider net than the rules cast: an operation that reads, has a list, and has any field that suggests pages. */
export function looksPaged({ model, paging }: Verdict): boolean {
  if (paging) return true;
  if (/^(Create|Delete|Modify|Put|Start|Update)/.test(model.name)) return false;
  const hasList = membersByPath(model.response, 2).some(({ kind }) => kind === "list" || kind === "map");
  const fields = [...membersOf(model.request), ...membersOf(model.response)];
  return hasList && fields.some(({ name }) => PAGING_FIELD.test(name));
}

/** The verdict in one line. */
export function summarize({ paging, refusal }: Verdict): string {
  if (!paging) return `refused: ${refusal}`;
  const next = paging.nextMarker.join("+") || "last item";
  const fromTable = Object.keys(paging.exception).map((column) => `+${column}`);
  const status = paging.unknownStatus ? [`watches ${paging.unknownStatus}`] : [];
  const failures = paging.failures.map((path) => `fails on ${path}`);
  const markers = `${paging.marker.join("+")}/${next}`;
  return [paging.results ?? "(needs results)", "by", markers, ...fromTable, ...status, ...failures].join(" ");
}
