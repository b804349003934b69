import { describe, hasMethod, isRecord } from "../../common/expect.js";
import { PageFailure } from "../errors/failure.js";

/** Checks what a user's `load` returned, and gives its items. */
export function itemsOfResult<Item>(result: unknown, request: unknown): Item[] {
  const problem = findProblem(result);
  if (problem) throw wrongShape(problem, request, result);
  return (result as { items?: Item[] }).items ?? [];
}

export const wrongShape = (problem: string, request: unknown, response: unknown): PageFailure =>
  new PageFailure(problem, { code: "malformed-page", category: "incorrect", request, response });

function findProblem(result: unknown): string | undefined {
  const expected = "expected load to return { items, next? }";
  if (!isRecord(result)) return `${expected}, got ${describe(result)}`;
  if (!("items" in result)) return `${expected}, got an object with no items`;
  if (!Array.isArray(result.items ?? [])) return `${expected} with items as an array, got ${describe(result.items)}`;
  if ("next" in result) {
    const unusable = ["function", "symbol"].includes(typeof result.next) || hasMethod(result.next, "then");
    return unusable ? `${expected} with next as data, got ${describe(result.next)}` : undefined;
  }
  // A `nextToken` in place of `next` would end the listing after one page, without a word.
  const misnamed = Object.keys(result).find(
    (field) => /^next|^(marker|cursor|(continuation|page)?token|LastEvaluatedKey)$/i.test(field) && result[field],
  );
  return misnamed && `${expected}, got ${describe(misnamed)} in place of next`;
}
