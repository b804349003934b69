import type { MetricCategory } from "./category.js";
import { emptyTimer, type Timer } from "./timer.js";

/** One category's timers by `timerId`, in order of creation, the overflow timer included. */
export type TimerTable = Map<string, Timer>;

export type TimerTables = Record<MetricCategory, TimerTable>;

const OVERFLOW_ID = "";

/** The overflow timer has no labels, and all namespaces share it. */
export function timerId(namespace: string, labels: readonly string[]): string {
  return labels.length === 0 ? OVERFLOW_ID : JSON.stringify([namespace, labels]);
}

/** The timer that takes these labels' samples: their own, or past the cap the overflow timer. */
export function findOrCreateTimer(
  registry: { readonly tables: TimerTables; readonly maxTimers: number },
  category: MetricCategory,
  namespace: string,
  labels: readonly string[],
): Timer {
  const table = registry.tables[category];
  const id = timerId(namespace, labels);
  const found = table.get(id);
  if (found) return found;

  const labelledTimers = table.size - Number(table.has(OVERFLOW_ID));
  const isFull = labelledTimers >= registry.maxTimers;
  if (isFull && id !== OVERFLOW_ID) return findOrCreateTimer(registry, category, namespace, []);

  const timer = emptyTimer(category, namespace, [...labels]);
  table.set(id, timer);
  return timer;
}
