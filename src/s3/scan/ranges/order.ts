import { PageFailure } from "../../../paging/errors/failure.js";
import { isBefore } from "../../keys/key-order.js";

export function unorderedKeys(problem: string, response: unknown): PageFailure {
  const advice = "Use listObjects or listObjectVersions, which need no order";
  return new PageFailure(`${problem}, so a scan cannot be exact here. ${advice}`, { code: "unordered-keys", response });
}

/** How many of some keys, which are in order, come no later than `through`. */
export function countThrough(keys: readonly string[], through: string | undefined): number {
  const last = keys.at(-1);
  if (through === undefined || last === undefined || !isBefore(through, last)) return keys.length;
  return keys.findIndex((key) => isBefore(through, key));
}

/** How many keys at the start pass a test. */
export function countLeading(keys: readonly string[], passes: (key: string) => boolean): number {
  const other = keys.findIndex((key) => !passes(key));
  return other < 0 ? keys.length : other;
}
