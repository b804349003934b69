import { OTHER_ERRORS, type ErrorCounts } from "../store/error-counts.js";
import type { Timer } from "../store/timer.js";

/** All of a timer's errors by name. Those that came from a snapshot without names count as other errors. */
export function countErrorsByName(timer: Timer): ErrorCounts {
  const counts = new Map(timer.errorsByName);
  let unnamed = timer.errors;
  for (const count of counts.values()) unnamed -= count;
  if (unnamed > 0) counts.set(OTHER_ERRORS, (counts.get(OTHER_ERRORS) ?? 0) + unnamed);
  return counts;
}
