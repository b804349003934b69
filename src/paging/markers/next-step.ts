import type { LoopGuard } from "./loop-guard.js";
import type { Fetched } from "../source.js";
import { digest } from "../cursor/tagged-json.js";

export type Step = "end" | "continue" | "missing-marker" | "marker-loop";

/** What follows a response. The normal ends come first: a last page may well repeat its marker. */
export function nextStep(
  sent: unknown,
  { truncated, next }: Pick<Fetched<unknown, unknown>, "truncated" | "next">,
  guard: LoopGuard,
  endsOnSameMarker = false,
): Step {
  if (truncated === false) return "end";
  if (next === undefined) return truncated ? "missing-marker" : "end";
  if (endsOnSameMarker && digest(next) === digest(sent)) return "end";
  return guard.repeats(next) ? "marker-loop" : "continue";
}
