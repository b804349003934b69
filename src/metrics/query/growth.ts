// What a timer has gained since `toEmf` last gave it out. CloudWatch adds up everything that it is sent.
import { bucketValue, emptyHistogram, type Histogram } from "../store/histogram.js";
import { addSavedTimer, saveTimer } from "../store/snapshot.js";
import { emptyTimer, type Timer } from "../store/timer.js";

/** Returns a timer of only the calls that have not been sent yet, and marks them as sent. */
export function takeGrowth(timer: Timer): Timer {
  const before = timer.sentAsEmf;
  const key = [timer.category, timer.namespace, timer.labels] as const;
  const isUnchanged = before?.full.count === timer.full.count && before.initial.count === timer.initial.count;
  if (isUnchanged) return emptyTimer(...key);

  const copy = emptyTimer(...key);
  addSavedTimer(copy, saveTimer({ ...timer, sentAsEmf: undefined }));
  timer.sentAsEmf = copy;
  if (!before) return timer;

  return {
    ...subtractFields(timer, before),
    phases: timer.phases && subtractFields(timer.phases, before.phases),
    usage: timer.usage && subtractFields(timer.usage, before.usage),
    errorsByName: subtractCounts(timer.errorsByName, before.errorsByName),
    full: subtractHistograms(timer.full, before.full),
    initial: subtractHistograms(timer.initial, before.initial),
    firstEvent: timer.firstEvent && subtractHistograms(timer.firstEvent, before.firstEvent),
  };
}

/** A copy of `now` in which each number is reduced by the same field of `before`. */
function subtractFields<Totals extends object>(now: Totals, before: Totals | undefined): Totals {
  const growth = { ...now } as Record<string, unknown>;
  for (const [field, value] of Object.entries(before ?? {})) {
    // Merged sums were added in different orders, so rounding can make their difference slightly negative.
    if (typeof value === "number") growth[field] = Math.max(((growth[field] as number | undefined) ?? 0) - value, 0);
  }
  return growth as Totals;
}

function subtractCounts<Key>(now: Map<Key, number>, before: Map<Key, number>): Map<Key, number> {
  const growth = Array.from(now, ([key, count]) => [key, count - (before.get(key) ?? 0)] as const);
  return new Map(growth.filter(([, count]) => count > 0));
}

function subtractHistograms(now: Histogram, before: Histogram = emptyHistogram()): Histogram {
  if (before.count === 0) return now;
  const buckets = subtractCounts(now.buckets, before.buckets);
  // The new calls' extremes are known exactly only if they are the timer's extremes too.
  const min = now.min < before.min ? now.min : bucketValue(now, Math.min(...buckets.keys()));
  const max = now.max > before.max ? now.max : bucketValue(now, Math.max(...buckets.keys()));
  return { count: now.count - before.count, sum: now.sum - before.sum, min, max, buckets };
}
