import { digest } from "../cursor/tagged-json.js";
import type { LoopGuard } from "./loop-guard.js";

export type Step = "end" | "continue" | "missing-marker" | "marker-loop";

interface Continuation {
  readonly isTruncated?: boolean | undefined;
  readonly nextMarker: unknown;
}

/** What follows a response. The normal ends come first: a last page may well repeat its marker. */
export function nextStep(
  sentMarker: unknown,
  { isTruncated, nextMarker }: Continuation,
  guard: LoopGuard,
  endsOnSameMarker = false,
): Step {
  if (isTruncated === false) return "end";
  if (nextMarker === undefined) return isTruncated ? "missing-marker" : "end";
  if (endsOnSameMarker && digest(nextMarker) === digest(sentMarker)) return "end";
  return guard.repeats(nextMarker) ? "marker-loop" : "continue";
}
