import { groupCallsInFlight, isStreaming } from "../../query/in-flight.js";
import type { OpenCall } from "../../store/open-calls.js";
import type { MetricRegistry } from "../../store/registry.js";
import { callName } from "../../store/slow-calls.js";
import { printable } from "../printable.js";
import { remark } from "./text-table.js";
import { formatCount, formatDuration } from "./units.js";

const NOT_SENT = { state: "not sent yet", cure: "if they hang, check the credentials" };
const WAITING = { state: "with no response", cure: "if they hang, set a timeout" };
const RETRYING = { state: "waiting to retry", cure: "check for throttling or failures" };
const STREAMING = { state: "with an open body", cure: "read it, destroy it or time it out" };

function stageOf(call: OpenCall): { state: string; cure: string } {
  const attempt = call.attempts.at(-1);
  if (!attempt) return NOT_SENT;
  if (attempt.failedAt !== undefined) return RETRYING;
  return isStreaming(call) ? STREAMING : WAITING;
}

/** A line for the calls of each name that are at the same stage, oldest first. */
export function inFlightLines(registry: MetricRegistry, maxLines: number): string[] {
  const groups = groupCallsInFlight(registry, (call) => `${stageOf(call).state} ${callName(call.sample)}`);
  const lines = [...groups.values()].slice(0, maxLines).map(({ oldest, oldestAge, count }) => {
    const { state, cure } = stageOf(oldest);
    const name = printable(callName(oldest.sample).trim());
    return remark(name, `${formatCount(count)} ${state}, oldest ${formatDuration(oldestAge)}; ${cure}`);
  });
  if (groups.size > maxLines) lines.push(`  Lines not shown: ${groups.size - maxLines}. Raise maxRows to see them.`);
  return lines;
}
