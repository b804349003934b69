// Says what makes calls slow, and what usually cures that. It speaks only where the figures give evidence: some part of
// the time is the largest even in a healthy client.
import { percentile } from "../../store/histogram.js";
import type { Timer } from "../../store/timer.js";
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
  // An event stream is meant to stay open.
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
    { ms: server, isUnhealthy: server / calls >= 100 && !isMeantToWait(timer), finding: serverFinding },
    {
      ms: download,
      isUnhealthy: download / calls >= 100 && !isEventStream,
      finding: "in the download; read bodies sooner, or in parallel ranges",
    },
  ];
}

/** A long poll waits on purpose, and a model or a Lambda function takes as long as its own work does. */
function isMeantToWait({ category, labels: [service, operation], longPolls, usage }: Timer): boolean {
  if (longPolls || usage?.inputTokens !== undefined || usage?.outputTokens !== undefined) return true;
  if (category !== "operation" && category !== "resource") return false;
  const runsFunction = service === "Lambda" && (category === "resource" || operation!.startsWith("Invoke"));
  return runsFunction || service === "BedrockRuntime";
}

function connecting({ connections = 0, connectTime: ms = 0, peakCalls = Infinity, full }: Timer): Cause {
  // A client that reuses its connections needs one for each simultaneous call. undici may open two, because it frees a
  // connection only just after the caller has begun the next call.
  const isReconnecting = connections > 2 * peakCalls && ms / full.count >= 10;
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

/** The resources of one client and service, summed up once, so that each can be compared with the rest. */
interface Fellows {
  throttles: number;
  attempts: number;
  /** The median of each resource, rising. Those with long polls are left out. */
  readonly medians: number[];
}

const attemptsOf = ({ full, retries }: Timer): number => full.count + retries;

/** Returns a function that says how a resource's timer stands out from the others of the same client and service. */
export function compareResources(resources: readonly Timer[]): (timer: Timer) => string[] {
  const byService = new Map<string, Fellows>();
  function fellowsOf({ namespace, labels }: Timer): Fellows {
    const service = `${namespace} ${labels[0]}`;
    if (!byService.has(service)) byService.set(service, { throttles: 0, attempts: 0, medians: [] });
    return byService.get(service)!;
  }

  for (const timer of resources) {
    const fellows = fellowsOf(timer);
    fellows.throttles += timer.throttles;
    fellows.attempts += attemptsOf(timer);
    if (timer.full.count > 0 && !timer.longPolls) fellows.medians.push(percentile(timer.full, 50)!);
  }
  for (const { medians } of byService.values()) medians.sort((a, b) => a - b);

  return (timer) => {
    const finding = compareThrottling(timer, fellowsOf(timer)) ?? compareSpeed(timer, fellowsOf(timer));
    return finding ? [finding] : [];
  };
}

function compareThrottling(timer: Timer, fellows: Fellows): string | undefined {
  const otherAttempts = fellows.attempts - attemptsOf(timer);
  if (timer.throttles < 2 || otherAttempts === 0) return undefined;
  const own = timer.throttles / attemptsOf(timer);
  const usual = (fellows.throttles - timer.throttles) / otherAttempts;
  const isHot = own >= 0.05 && own >= OUTLIER_FACTOR * usual;
  return isHot ? `${percent(own)} of attempts throttled, against ${percent(usual)} for the others` : undefined;
}

function compareSpeed(timer: Timer, { medians }: Fellows): string | undefined {
  if (timer.longPolls || timer.full.count < MIN_CALLS) return undefined;
  const own = percentile(timer.full, 50)!;
  // A slow resource is at the top of the list, so this is the middle of the others.
  const usual = medians[(medians.length - 1) >> 1]!;
  const isSlow = own >= OUTLIER_FACTOR * usual && own - usual >= 50;
  return isSlow
    ? `slow, with a median of ${formatDuration(own)} against ${formatDuration(usual)} for the others`
    : undefined;
}

const percent = (share: number): string => `${Math.round(share * 100)}%`;
