import { describe } from "../../common/expect.js";
import type { LooseDefinition } from "../definition/spec.js";
import { memberAt, membersOf, type Member, type Model } from "../schema.js";
import { NESTED_RESULTS, NOT_RESULTS } from "./conventions.js";
import type { PageShape } from "./find-markers.js";

export type Results = NonNullable<LooseDefinition["results"]>;

/** A list with such a name is not the results, unless the operation is named after it, as ListTags is. */
const REMARKS = /^(warning|error|failure|tag)s$/i;
const MAX_DEPTH = 3;

const isCollection = ({ kind }: Member): boolean => kind === "list" || kind === "map";

function holdsAllResults(list: Member, collections: readonly Member[]): boolean {
  const notResults: Readonly<Record<string, readonly string[] | undefined>> = NOT_RESULTS;
  return collections.every((other) => other === list || notResults[list.name]?.includes(other.name));
}

function isRemark(list: Member, operation: string): boolean {
  const subject = REMARKS.exec(list.name)?.[1];
  return subject !== undefined && !operation.toLowerCase().includes(subject.toLowerCase());
}

/** The path of the one list that holds all of an operation's results, if there is such a list. */
export function findResults(model: Model, page: PageShape): string | undefined {
  const collections = page.members.filter(isCollection);
  if (collections.length === 0) {
    const nested = NESTED_RESULTS.filter((path) => memberAt(model.response, path)?.kind === "list");
    return nested.length === 1 ? nested[0] : undefined;
  }
  const list = collections.find((each) => each.kind === "list" && holdsAllResults(each, collections));
  if (!list || isRemark(list, model.name)) return undefined;
  return page.prefix + list.name;
}

function pathsTo(kind: "list" | "map", members: readonly Member[], prefix: string, depth: number): string[] {
  return members.flatMap((member) => {
    const path = prefix + member.name;
    if (member.kind === kind) return [path];
    if (member.kind !== "structure" || depth === 1) return [];
    return pathsTo(kind, membersOf(member.schema), `${path}.`, depth - 1);
  });
}

/** The paths of the lists that stand beside the next marker. */
export const listsOn = ({ members, prefix }: PageShape): string[] => pathsTo("list", members, prefix, 1);

/** What a caller may write as `results`, in words. */
function choicesIn({ members, prefix }: PageShape): string {
  const depth = members.some(isCollection) ? 1 : MAX_DEPTH;
  const lists = pathsTo("list", members, prefix, depth).map((path) => `"${path}"`);
  const [map] = pathsTo("map", members, prefix, 1);
  const example = map ? `, such as (response) => Object.entries(response.${map} ?? {})` : "";
  const aFunction = `a function that gives a response's items${example}`;
  return lists.length === 0 ? aFunction : `one or more of ${lists.join(", ")}, or ${aFunction}`;
}

/** The paths that `results` names. A function names none. */
export const pathsOf = (results: Results): string[] => (typeof results === "function" ? [] : [results].flat());

/** Throws unless `results` is there, and names only lists. A misspelt path would make the listing look empty. */
export function checkResults(model: Model, page: PageShape, results: Results | undefined): asserts results is Results {
  if (results === undefined) {
    throw new TypeError(`Expected options.results, as ${model.name} has no one list of results: ${choicesIn(page)}`);
  }
  const wrong = pathsOf(results).find((path) => memberAt(model.response, path)?.kind !== "list");
  if (wrong === undefined) return;
  throw new TypeError(`Expected options.results for ${model.name} to be ${choicesIn(page)}, got ${describe(wrong)}`);
}
