// Says which part of an operation's time dominates, and what usually cures that.
import { phaseEntries, type Phases } from "../../store/sample.js";
import type { Timer } from "../../store/timer.js";

/** A cause must take this share of the time. It is below half, because even a full pool seldom takes much more. */
const DOMINANT_SHARE = 0.4;
/** Some part dominates even where every call is quick, and then there is nothing to cure. */
const MIN_SLOWEST_CALL_MS = 20;

type Cause = keyof Phases | "serverOrQueue" | "throttled" | "retried";

const FINDINGS: Record<Cause, string> = {
  prepare: "preparing requests; cache credentials, or free the event loop",
  queue: "in the queue for a socket; raise maxSockets",
  server: "waiting for the server; transfer less, or run in its region",
  serverOrQueue: "waiting for the server or a socket; transfer less, or less at once",
  download: "in the download; read bodies sooner, or in parallel ranges",
  throttled: "in back-off after throttling; lower the request rate",
  retried: "in back-off after failures; check the network and service",
};

export function diagnose(timer: Timer): string[] {
  if (timer.full.max < MIN_SLOWEST_CALL_MS) return [];
  const backOff = timer.throttles > 0 ? "throttled" : "retried";
  const parts: [Cause, number][] = [...phaseEntries(timer.phases), [backOff, timer.retryDelay]];
  const [cause, ms] = parts.sort(([, a], [, b]) => b - a)[0]!;
  const share = Math.min(ms / timer.full.sum, 1);
  if (share < DOMINANT_SHARE) return [];
  // Where the wait for a socket cannot be told, it is part of `server`.
  const mayHideQueue = cause === "server" && timer.phases?.queue === undefined;
  return [`${Math.round(share * 100)}% ${FINDINGS[mayHideQueue ? "serverOrQueue" : cause]}`];
}
