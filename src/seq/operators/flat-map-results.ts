import { iterate } from "../from-iterable.js";
import { afterJoin } from "../resumable-error.js";
import type { AnyIterable } from "../types.js";

/** Reads what one call of `flatMap`'s callback returned. */
export function iterateResults<U>(results: AnyIterable<U>, signal: AbortSignal): AsyncIterable<U> {
  return iterate("the result of flatMap's callback", results, signal).mappingError(afterJoin);
}

/** An array's last result is known as it is delivered. Any other iterable may have more, until it says otherwise. */
export function countOf(results: AnyIterable<unknown>): number {
  return Array.isArray(results) ? results.length : Infinity;
}
