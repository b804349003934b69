import { check } from "../../common/expect.js";
import { aCategory, type MetricCategory } from "../store/category.js";
import type { MetricRegistry } from "../store/registry.js";
import { COUNTERS, emptyTimer, type TimerKey } from "../store/timer.js";
import { timerId } from "../store/timer-table.js";
import { timerData, type TimerData, type TimerFigures } from "./timer-data.js";

/** A timer whose fields give the registry's figures at the moment they are read, also after a `reset()`. */
export type LiveTimer<Category extends MetricCategory = MetricCategory> = Readonly<TimerData<Category>> & {
  /** Whether the timer belongs to this category. */
  isCategory(category: MetricCategory): boolean;
};

const FIGURES = ["count", "mean", "aggregate", "min", "max", "p50", "p90", "p99"] as const;

/** A copy of what `read` gives now, in which `fields` are read afresh each time. */
function liveCopy<T extends TimerFigures>(read: () => T, fields: readonly (keyof T)[]): T {
  const live = read();
  for (const field of fields) Object.defineProperty(live, field, { get: () => read()[field], enumerable: true });
  // Node would print each figure as "[Getter]".
  return Object.defineProperty(live, Symbol.for("nodejs.util.inspect.custom"), { value: read });
}

export function liveTimer<Category extends MetricCategory>(
  registry: MetricRegistry,
  key: TimerKey,
): LiveTimer<Category> {
  const { category, namespace, labels } = key;
  const read = (): TimerData<Category> => {
    const timer = registry.tables[category].get(timerId(namespace, labels));
    return timerData(timer ?? emptyTimer(category, namespace, labels));
  };
  const live = liveCopy(read, [...FIGURES, ...COUNTERS, "errorsByName", "phases"]);
  live.initialResponse = liveCopy(() => read().initialResponse, FIGURES);
  const isCategory = (other: MetricCategory): boolean => {
    check("category", other, aCategory);
    return other === category;
  };
  // Not enumerable, so that a copy or a log line holds only data.
  const withMethod = Object.assign(live, { isCategory });
  return Object.defineProperty(withMethod, "isCategory", { enumerable: false });
}
