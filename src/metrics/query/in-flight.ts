import type { OpenCall } from "../store/open-calls.js";
import { checkRegistry, type MetricRegistry } from "../store/registry.js";

/** A call that has begun and has no sample yet. */
export interface CallInFlight {
  /** Such as `"S3"`. Calls through `timedFetch` have none. */
  service: string | undefined;
  /** Such as `"GetObject"`. Calls through `timedFetch` have none. */
  operation: string | undefined;
  /** As in the timers' names. There is none under `urls: false`, or before the first attempt. */
  url: string | undefined;
  metricId: readonly string[] | undefined;
  /** Milliseconds since the call began. */
  age: number;
  /** The attempts that have begun. It is 0 while the call waits for credentials. */
  attempts: number;
  /** Whether the response's headers have come, and its body is still open. */
  streaming: boolean;
}

/** Calls in flight that have something in common. */
export interface InFlightGroup {
  readonly oldest: OpenCall;
  /** In milliseconds. */
  readonly oldestAge: number;
  count: number;
}

/**
 * The calls that have begun and have no sample yet, oldest first. A call that hangs shows here, and in no timer.
 *
 * @example
 * const hung = getCallsInFlight(registry).filter(({ age }) => age > 30_000);
 */
export function getCallsInFlight(registry: MetricRegistry): CallInFlight[] {
  checkRegistry(registry);
  return oldestFirst(registry).map(({ call, age }) => {
    const { service, operation, url, metricId } = call.sample;
    const attempts = call.attempts.length;
    return { service, operation, url, metricId: metricId?.slice(), age, attempts, streaming: isStreaming(call) };
  });
}

export function isStreaming({ sample, attempts }: OpenCall): boolean {
  const hasHeaders = sample.initialResponse !== undefined;
  return hasHeaders && attempts.at(-1)?.failedAt === undefined;
}

/** Counts the calls in flight by a key, the group with the oldest call first. A call with no key is left out. */
export function groupCallsInFlight(
  registry: MetricRegistry,
  keyOf: (call: OpenCall) => string | undefined,
): Map<string, InFlightGroup> {
  const groups = new Map<string, InFlightGroup>();
  for (const { call, age } of oldestFirst(registry)) {
    const key = keyOf(call);
    if (key === undefined) continue;
    if (!groups.has(key)) groups.set(key, { oldest: call, oldestAge: age, count: 0 });
    groups.get(key)!.count++;
  }
  return groups;
}

function oldestFirst(registry: MetricRegistry): { call: OpenCall; age: number }[] {
  // The clock moves on meanwhile. Reading the newest first keeps the ages in order.
  const newestFirst = [];
  for (let call = registry.openCalls.newest; call; call = call.older) {
    newestFirst.push({ call, age: call.elapsed() });
  }
  return newestFirst.reverse();
}
