import { describe, hasMethod, isRecord } from "../../common/expect.js";
import { PageFailure } from "../errors/failure.js";

const EXPECTED = "expected load to return { items, next? }";
const LOOKS_LIKE_MARKER = /^next|^(marker|cursor|(continuation|page)?token|LastEvaluatedKey)$/i;

/** Checks what a user's `load` returned, and gives its items. */
export function itemsOfResult<Item>(result: unknown, request: unknown): Item[] {
  const problem = findProblem(result);
  if (problem) throw wrongShape(problem, request, result);
  return (result as { items?: Item[] }).items ?? [];
}

export const wrongShape = (problem: string, request: unknown, response: unknown): PageFailure =>
  new PageFailure(problem, { code: "malformed-page", category: "incorrect", request, response });

function findProblem(result: unknown): string | undefined {
  if (!isRecord(result)) return `${EXPECTED}, got ${describe(result)}`;
  if (!("items" in result)) return `${EXPECTED}, got an object with no items`;
  if (!Array.isArray(result.items ?? [])) return `${EXPECTED} with items as an array, got ${describe(result.items)}`;
  if (!isData(result.next)) return `${EXPECTED} with next as data, got ${describe(result.next)}`;
  if ("next" in result) return undefined;

  // A `nextToken` in place of `next` would end the listing after one page, without a word.
  const misnamed = Object.keys(result).find((field) => LOOKS_LIKE_MARKER.test(field) && result[field]);
  return misnamed && `${EXPECTED}, got ${describe(misnamed)} in place of next`;
}

function isData(value: unknown): boolean {
  return typeof value !== "function" && typeof value !== "symbol" && !hasMethod(value, "then");
}
