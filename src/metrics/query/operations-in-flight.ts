import type { OpenCall } from "../store/open-calls.js";
import type { MetricRegistry } from "../store/registry.js";
import type { TimerKey } from "../store/timer.js";
import { timerId } from "../store/timer-table.js";
import { groupCallsInFlight } from "./in-flight.js";
import { select } from "./select.js";

export interface OperationInFlight {
  readonly key: TimerKey;
  readonly count: number;
  /** In milliseconds, and 0 if nothing is in flight. */
  readonly oldestAge: number;
}

/** The calls in flight of each operation that has a timer or such a call. An operation that only hangs has no timer. */
export function operationsInFlight(registry: MetricRegistry): OperationInFlight[] {
  const operations = new Map<string, OperationInFlight>();
  for (const key of select(registry, "operation")) operations.set(idOf(key), { key, count: 0, oldestAge: 0 });

  const groups = groupCallsInFlight(registry, (call) => (call.sample.service ? idOf(keyOf(call)) : undefined));
  for (const [id, { oldest, count, oldestAge }] of groups) operations.set(id, { key: keyOf(oldest), count, oldestAge });
  return [...operations.values()];
}

function keyOf({ recorder, sample }: OpenCall): TimerKey {
  return { category: "operation", namespace: recorder.namespace, labels: [sample.service!, sample.operation!] };
}

const idOf = ({ namespace, labels }: TimerKey): string => timerId(namespace, labels);
