// Says what makes calls slow, and what usually cures that. It speaks only where the figures give evidence: some part of
// the time is the largest even in a healthy client.
import { percentile } from "../../store/histogram.js";
import { isOverflow, type Timer } from "../../store/timer.js";
import { formatCount, formatDuration } from "./text.js";

/** A cause must take this share of the time. It is below half, because even a full pool seldom takes much more. */
const DOMINANT_SHARE = 0.4;

interface Cause {
  readonly ms: number;
  /** Whether that time is more than a healthy client would spend. */
  readonly isUnhealthy: boolean;
  readonly finding: string;
}

/** Names the part of a timer's time that dominates, if that part is unhealthy. */
export function diagnose(timer: Timer): string[] {
  const causes = [backOff(timer), ...causesInPhases(timer)];
  const { ms, isUnhealthy, finding } = causes.sort((a, b) => b.ms - a.ms)[0]!;
  const share = Math.min(ms / timer.full.sum, 1);
  return isUnhealthy && share >= DOMINANT_SHARE ? [`${Math.round(share * 100)}% ${finding}`] : [];
}

function backOff({ retryDelay, throttles }: Timer): Cause {
  const reason = throttles > 0 ? "throttling; lower the request rate" : "failures; check the network and service";
  return { ms: retryDelay, isUnhealthy: retryDelay >= 20, finding: `in back-off after ${reason}` };
}

function causesInPhases(timer: Timer): Cause[] {
  if (!timer.phases) return [];
  const { prepare, queue = 0, download } = timer.phases;
  const server = timer.phases.server - (timer.connectTime ?? 0);
  const calls = timer.full.count;
  // A long poll is meant to wait, a model takes its time to write, and an event stream is meant to stay open.
  const isMeantToWait = Boolean(timer.longPolls) || timer.usage?.outputTokens !== undefined;
  const isEventStream = timer.firstEvent !== undefined;
  // Where the wait for a socket cannot be seen, it is part of `server`.
  const serverFinding =
    timer.phases.queue === undefined
      ? "waiting for the server or a socket; transfer less, or less at once"
      : "waiting for the server; transfer less, or run in its region";

  return [
    // A client's first call sets much up, so a total below 150 ms says nothing.
    {
      ms: prepare,
      isUnhealthy: prepare / calls >= 50 && prepare >= 150,
      finding: "preparing requests; cache credentials, or free the event loop",
    },
    { ms: queue, isUnhealthy: queue / calls >= 20, finding: "in the queue for a socket; raise maxSockets" },
    connecting(timer),
    { ms: server, isUnhealthy: server / calls >= 100 && !isMeantToWait, finding: serverFinding },
    {
      ms: download,
      isUnhealthy: download / calls >= 100 && !isEventStream,
      finding: "in the download; read bodies sooner, or in parallel ranges",
    },
  ];
}

function connecting({ connections = 0, connectTime: ms = 0, peakCalls = Infinity, full }: Timer): Cause {
  // A client that reuses its connections needs no more of them than it has calls at once.
  const isReconnecting = connections >= 2 * peakCalls && ms / full.count >= 10;
  if (isReconnecting) {
    return {
      ms,
      isUnhealthy: true,
      finding: `opening ${formatCount(connections)} new connections; reuse one client, with keepAlive`,
    };
  }
  return {
    ms,
    isUnhealthy: ms / Math.max(connections, 1) >= 500,
    finding: "connecting; check DNS, the network and any proxy",
  };
}

/** A resource stands out if it is this many times as slow, or as often throttled, as the others of its service. */
const OUTLIER_FACTOR = 4;
const MIN_CALLS = 3;

/** Returns a function that says how a resource's timer stands out from the others of the same client and service. */
export function compareResources(resources: readonly Timer[]): (timer: Timer) => string[] {
  const byService = new Map<string, Timer[]>();
  const serviceOf = ({ namespace, labels }: Timer): string => `${namespace} ${labels[0]}`;
  for (const timer of resources) {
    if (!byService.has(serviceOf(timer))) byService.set(serviceOf(timer), []);
    byService.get(serviceOf(timer))!.push(timer);
  }
  const medians = new Map(resources.map((timer) => [timer, percentile(timer.full, 50) ?? 0]));

  return (timer) => {
    const others = byService.get(serviceOf(timer))!.filter((other) => other !== timer && other.full.count > 0);
    if (isOverflow(timer) || others.length === 0) return [];
    const rate = throttleRate([timer]);
    if (timer.throttles >= 2 && rate >= 0.05 && rate >= OUTLIER_FACTOR * throttleRate(others)) {
      return [`${percent(rate)} of attempts throttled, against ${percent(throttleRate(others))} for the others`];
    }

    const comparable = others.filter(({ longPolls }) => !longPolls).map((other) => medians.get(other)!);
    if (timer.longPolls || timer.full.count < MIN_CALLS || comparable.length === 0) return [];
    const own = medians.get(timer)!;
    const usual = comparable.sort((a, b) => a - b)[comparable.length >> 1]!;
    const isSlow = own >= OUTLIER_FACTOR * usual && own - usual >= 50;
    return isSlow
      ? [`slow, with a median of ${formatDuration(own)} against ${formatDuration(usual)} for the others`]
      : [];
  };
}

function throttleRate(timers: readonly Timer[]): number {
  const attempts = timers.reduce((sum, { full, retries }) => sum + full.count + retries, 0);
  return timers.reduce((sum, { throttles }) => sum + throttles, 0) / attempts;
}

const percent = (share: number): string => `${Math.round(share * 100)}%`;
