// The calls that have begun and not finished. A call that hangs is in no timer, so it can be found only here.
import { checkRegistry, type MetricRegistry, type OpenCall } from "../store/registry.js";
import type { MetricSample } from "../store/sample.js";
import { timerId, type TimerKey } from "../store/timer.js";

/** A call that has begun and has no sample yet. */
export interface CallInFlight extends Pick<MetricSample, "service" | "operation" | "url" | "metricId"> {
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
  // The clock advances during this loop. Reading the newest call first keeps the ages in order.
  const newestFirst = [];
  for (let call = registry.newestCall; call; call = call.older) newestFirst.push({ call, age: call.elapsed() });
  return newestFirst.reverse();
}

export type OperationInFlight = TimerKey & Omit<InFlightGroup, "oldest">;

/** Counts the calls in flight of each operation. One that has a timer and nothing in flight is listed with 0. */
export function operationsInFlight(registry: MetricRegistry): OperationInFlight[] {
  const operations = new Map<string, OperationInFlight>();
  for (const key of registry.tables.operation.values()) operations.set(idOf(key), { ...key, count: 0, oldestAge: 0 });

  const groups = groupCallsInFlight(registry, (call) => (call.sample.service ? idOf(keyOf(call)) : undefined));
  for (const [id, { oldest, count, oldestAge }] of groups) operations.set(id, { ...keyOf(oldest), count, oldestAge });
  return [...operations.values()];
}

function keyOf({ recorder, sample }: OpenCall): TimerKey {
  return { category: "operation", namespace: recorder.namespace, labels: [sample.service!, sample.operation!] };
}

const idOf = ({ namespace, labels }: TimerKey): string => timerId(namespace, labels);
