import { anObject, check, type Rule } from "../../common/expect.js";
import { addToBucket, addTotals, bucketOf, sortedBuckets, type Histogram } from "./histogram.js";
import type { SlowCall } from "./sample.js";
import { CATEGORIES, COUNTERS, type Counters, type Timer, type TimerKey } from "./timer.js";

interface HistogramSnapshot extends Omit<Histogram, "buckets"> {
  buckets: [bucket: number, count: number][];
}

interface TimerSnapshot extends TimerKey, Counters {
  full: HistogramSnapshot;
  initial: HistogramSnapshot;
}

/** A registry's contents as plain data, which survives `JSON.stringify` unchanged. */
export interface MetricSnapshot {
  version: 1;
  timers: TimerSnapshot[];
  slowest: SlowCall[];
}

const saveHistogram = (histogram: Histogram): HistogramSnapshot => ({
  ...histogram,
  buckets: sortedBuckets(histogram),
});

export const saveTimer = (timer: Timer): TimerSnapshot => ({
  ...timer,
  labels: [...timer.labels],
  full: saveHistogram(timer.full),
  initial: saveHistogram(timer.initial),
});

export function addSavedTimer(timer: Timer, saved: TimerSnapshot): void {
  for (const counter of COUNTERS) timer[counter] += saved[counter];
  for (const twin of ["full", "initial"] as const) {
    const { count, sum, min, max, buckets } = saved[twin];
    addTotals(timer[twin], count, sum, min, max);
    for (const bucket of buckets) addToBucket(timer[twin], ...bucket);
  }
}

const isText = (value: unknown): boolean => typeof value === "string";
const isAmount = (value: unknown): boolean => typeof value === "number" && value >= 0 && value < 2 ** 53;
const isCount = (value: unknown): boolean => isAmount(value) && Number.isInteger(value);

/** Unlike `every`, this sees the holes of a sparse array. */
const isListOf = <T>(list: readonly T[], accepts: (item: T) => boolean): boolean =>
  Array.isArray(list) && [...(list as T[])].every((item) => item != null && accepts(item));

/** The figures must agree with each other too, so that a changed digit or a lost bucket is noticed. */
function isHistogram({ count, sum, min, max, buckets }: HistogramSnapshot): boolean {
  let counted = 0;
  let last = -Infinity;
  const isNextBucket = ([bucket, size]: [number, number]): boolean => {
    const inOrder = counted ? bucket > last : bucket === bucketOf(min);
    counted += size;
    last = bucket;
    return inOrder && Number.isInteger(bucket) && isCount(size) && size > 0;
  };
  return (
    [sum, min, max].every(isAmount) &&
    isListOf(buckets, (pair) => Array.isArray(pair) && isNextBucket(pair)) &&
    counted === count &&
    (count ? last === bucketOf(max) : !max) &&
    min <= max &&
    // Sums are rounded as they grow.
    sum >= count * min * 0.999 &&
    sum <= count * max * 1.001
  );
}

function isTimer(timer: TimerSnapshot): boolean {
  const { category, labels, full } = timer;
  return (
    CATEGORIES.includes(category) &&
    isText(timer.namespace) &&
    isListOf(labels, isText) &&
    (category === "metricId" ? labels.length <= 16 : [0, category === "url" ? 1 : 2].includes(labels.length)) &&
    isListOf([full, timer.initial], isHistogram) &&
    [timer.errors, timer.throttles, timer.retries].every(isCount) &&
    isAmount(timer.retryDelay) &&
    timer.errors <= full.count
  );
}

const isSlowCall = (call: SlowCall): boolean =>
  [call.name, call.requestId ?? "", call.error ?? ""].every(isText) &&
  [call.duration, call.initialResponse ?? 0, call.retries, call.retryDelay, call.status ?? 0].every(isAmount);

const undamaged = <T>(isSound: (item: T) => boolean): Rule => ({
  expected: "undamaged",
  accepts: (list) => isListOf(list as T[], isSound),
});

/** Throws unless all of a snapshot is sound. */
export function checkSnapshot(snapshot: MetricSnapshot): void {
  check("snapshot", snapshot, anObject);
  check("snapshot.version", snapshot.version, { expected: "1", accepts: (version) => version === 1, range: true });
  check("snapshot.timers", snapshot.timers, undamaged(isTimer));
  check("snapshot.slowest", snapshot.slowest, undamaged(isSlowCall));
}
