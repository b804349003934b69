import { phaseEntries } from "../../store/phases.js";
import type { SlowCall } from "../../store/slow-calls.js";
import { printable } from "../printable.js";
import { REPORT_WIDTH, shorten } from "./text-table.js";
import { formatDuration } from "./units.js";

const DURATION_WIDTH = 7;
const MAX_NAME_WIDTH = 55;

export function slowCallLines(call: SlowCall): string[] {
  const { status, error, requestId } = call;
  const duration = formatDuration(call.duration).padStart(DURATION_WIDTH);
  const name = shorten(printable(call.name.trim()), MAX_NAME_WIDTH);
  const statusText = status ? `status ${status}` : undefined;
  const outcome = [statusText, error].filter(Boolean).join(" ");
  const indent = " ".repeat(DURATION_WIDTH + 2);

  const lines = [`${duration}  ${name}  ${printable(outcome)}`, indent + whereTimeWent(call)];
  if (requestId) lines.push(`${indent}request id ${printable(requestId)}`);
  return lines.map((line) => shorten(line.trimEnd(), REPORT_WIDTH));
}

function whereTimeWent(call: SlowCall): string {
  const { retries, retryDelay } = call;
  const rest = timeOutsideBackOff(call);
  if (retries === 0 && retryDelay === 0) return rest;
  const backOff = `${formatDuration(retryDelay)} back-off`;
  if (retries === 0) return `${backOff}, ${rest}`;
  return `${backOff} for ${retries} ${retries === 1 ? "retry" : "retries"}, ${rest}`;
}

function timeOutsideBackOff({ duration, initialResponse, retryDelay, status = 0, phases }: SlowCall): string {
  const span = (ms: number): string => formatDuration(Math.max(ms, 0));
  if (phases) {
    const parts = phaseEntries(phases).map(([phase, ms]) => `${span(ms)} ${phase}`);
    return parts.join(", ");
  }
  if (initialResponse === undefined) return `${span(duration - retryDelay)} with no response`;
  // A call that is aborted while it backs off does so after its last headers, and a slow call does not say how long.
  const mayEndInBackOff = retryDelay > initialResponse || (retryDelay > 0 && status >= 300);
  if (mayEndInBackOff) return `${span(duration - retryDelay)} for the rest of the call`;
  // Not only the server's time: it includes waits inside the client, as for credentials or a rate limiter.
  const untilHeaders = span(initialResponse - retryDelay);
  return `${untilHeaders} to prepare, send and get headers, ${span(duration - initialResponse)} after them`;
}
