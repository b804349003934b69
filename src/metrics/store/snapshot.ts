// The stored form of a registry. Every later release must open version 1, so any field that is added is optional.
import { anObject, check, isRecord, type Rule } from "../../common/expect.js";
import { MAX_ID_PARTS } from "../../common/metric-id.js";
import {
  addSavedHistogram,
  bucketOf,
  emptyHistogram,
  sortedBuckets,
  type Histogram,
  type SavedHistogram,
} from "./histogram.js";
import { USAGE_KINDS, type Phases, type SlowCall, type Usage } from "./sample.js";
import {
  addTotals,
  CATEGORIES,
  countErrors,
  emptyTimer,
  LABEL_NAMES,
  type Timer,
  type TimerKey,
  type Totals,
  type Evidence,
} from "./timer.js";

export interface SavedTimer extends TimerKey, Totals, Evidence {
  errors: number;
  errorsByName?: Record<string, number>;
  full: SavedHistogram;
  initial: SavedHistogram;
  firstEvent?: SavedHistogram | undefined;
  sentAsEmf?: SavedTimer | undefined;
}

/** A registry's contents as plain data, which survives `JSON.stringify` unchanged. */
export interface MetricSnapshot {
  version: 1;
  timers: SavedTimer[];
  slowest: SlowCall[];
}

const saveHistogram = (histogram: Histogram): SavedHistogram => ({ ...histogram, buckets: sortedBuckets(histogram) });

/** The result shares objects with the timer, so copy it before it is handed out. */
export function saveTimer(timer: Timer): SavedTimer {
  const fields = { ...timer, ownPeakCalls: undefined };
  return {
    ...fields,
    sentAsEmf: timer.sentAsEmf && saveTimer(timer.sentAsEmf),
    full: saveHistogram(timer.full),
    initial: saveHistogram(timer.initial),
    firstEvent: timer.firstEvent && saveHistogram(timer.firstEvent),
    errorsByName: Object.fromEntries(timer.errorsByName),
  };
}

export function addSavedTimer(timer: Timer, saved: SavedTimer): void {
  addSavedHistogram(timer.full, saved.full);
  addSavedHistogram(timer.initial, saved.initial);
  if (saved.firstEvent) addSavedHistogram((timer.firstEvent ??= emptyHistogram()), saved.firstEvent);
  addTotals(timer, saved, saved.usage);
  if (saved.longPolls) timer.longPolls = (timer.longPolls ?? 0) + saved.longPolls;
  // Each process has its own pool of connections, so their peaks add up.
  if (saved.peakCalls) timer.peakCalls = (timer.peakCalls ?? 0) + saved.peakCalls;

  timer.errors += saved.errors;
  for (const [name, count] of Object.entries(saved.errorsByName ?? {})) countErrors(timer.errorsByName, name, count);
  if (!saved.sentAsEmf) return;
  timer.sentAsEmf ??= emptyTimer(timer.category, timer.namespace, timer.labels);
  addSavedTimer(timer.sentAsEmf, saved.sentAsEmf);
}

/** Floating-point sums drift, so a mean may lie this far outside its minimum and maximum. */
const SUM_TOLERANCE = 0.001;

/**
 * Throws unless all of a snapshot is valid. Its figures must have the right types and agree with each other, so that
 * a changed digit or a lost bucket is noticed before anything is added to a registry.
 */
export function checkSnapshot(snapshot: MetricSnapshot): void {
  check("snapshot", snapshot, anObject);
  check("snapshot.version", snapshot.version, { expected: "1", accepts: (version) => version === 1, range: true });
  check("snapshot.timers", snapshot.timers, anUndamagedList(isTimer));
  check("snapshot.slowest", snapshot.slowest, anUndamagedList(isSlowCall));
}

function anUndamagedList<T>(isValid: (item: T) => boolean): Rule {
  return { expected: "undamaged", accepts: (list) => isListOf(list as T[], isValid) };
}

const isText = (value: unknown): boolean => typeof value === "string";
const isAmount = (value: unknown): boolean => typeof value === "number" && value >= 0 && value < 2 ** 53;
const isCount = (value: unknown): boolean => isAmount(value) && Number.isInteger(value);
const isPresent = <T>(value: T | undefined): value is T => value !== undefined;
const sumOf = (values: number[]): number => values.reduce((sum, value) => sum + value, 0);

/** The list is copied first, because `every` skips the holes of a sparse array. */
function isListOf<T>(list: readonly T[], isValid: (item: T) => boolean): boolean {
  return Array.isArray(list) && [...(list as T[])].every((item) => item != null && isValid(item));
}

function isTimer(timer: SavedTimer): boolean {
  return (
    CATEGORIES.includes(timer.category) &&
    isText(timer.namespace) &&
    hasValidLabels(timer) &&
    isListOf([timer.full, timer.initial], isHistogram) &&
    [timer.errors, timer.throttles, timer.retries].every(isCount) &&
    [timer.retryDelay, timer.bytesSent ?? 0, timer.bytesReceived ?? 0].every(isAmount) &&
    isListOf([timer.firstEvent].filter(isPresent), isHistogram) &&
    [timer.connections, timer.longPolls, timer.peakCalls].filter(isPresent).every(isCount) &&
    [timer.connectTime].filter(isPresent).every(isAmount) &&
    [timer.usage].filter(isPresent).every(isUsage) &&
    timer.errors <= timer.full.count &&
    hasValidErrorNames(timer) &&
    isPhasesOrAbsent(timer.phases) &&
    isListOf([timer.sentAsEmf].filter(isPresent), (sent) => !sent.sentAsEmf && isTimer(sent) && isPartOf(sent, timer))
  );
}

function isPartOf(part: SavedTimer, whole: SavedTimer): boolean {
  return (["full", "initial", "firstEvent"] as const).every((histogram) => {
    const sizes = new Map(whole[histogram]?.buckets);
    return (part[histogram]?.buckets ?? []).every(([index, size]) => size <= (sizes.get(index) ?? 0));
  });
}

function hasValidLabels({ category, labels }: SavedTimer): boolean {
  if (!isListOf(labels, isText)) return false;
  if (category === "metricId") return labels.length <= MAX_ID_PARTS;
  return labels.length === LABEL_NAMES[category].length || labels.length === 0;
}

function hasValidErrorNames({ errors, errorsByName = {} }: SavedTimer): boolean {
  if (!isRecord(errorsByName)) return false;
  const counts = Object.values(errorsByName);
  return counts.every(isCount) && sumOf(counts) <= errors;
}

function isHistogram({ count, sum, min, max, buckets }: SavedHistogram): boolean {
  if (![sum, min, max].every(isAmount) || !isListOf(buckets, isBucket)) return false;
  if (count !== sumOf(buckets.map(([, size]) => size))) return false;
  if (count === 0) return sum + min + max === 0;

  const indexes = buckets.map(([index]) => index);
  const isRising = indexes.slice(1).every((index, previous) => index > indexes[previous]!);
  const spansRange = indexes[0] === bucketOf(min) && indexes.at(-1) === bucketOf(max);
  const mean = sum / count;
  const isMeanInRange = mean >= min * (1 - SUM_TOLERANCE) && mean <= max * (1 + SUM_TOLERANCE);
  return min <= max && isRising && spansRange && isMeanInRange;
}

function isBucket(bucket: [index: number, size: number]): boolean {
  return Array.isArray(bucket) && Number.isInteger(bucket[0]) && isCount(bucket[1]) && bucket[1] > 0;
}

function isUsage(usage: Usage): boolean {
  return isRecord(usage) && USAGE_KINDS.every((kind) => usage[kind] === undefined || isAmount(usage[kind]));
}

function isPhasesOrAbsent(phases: Phases | undefined): boolean {
  if (!isRecord(phases)) return phases === undefined;
  return [phases.prepare, phases.queue ?? 0, phases.server, phases.download].every(isAmount);
}

function isSlowCall(call: SlowCall): boolean {
  return (
    [call.name, call.requestId ?? "", call.error ?? ""].every(isText) &&
    [call.duration, call.initialResponse ?? 0, call.retries, call.retryDelay, call.status ?? 0].every(isAmount) &&
    isPhasesOrAbsent(call.phases)
  );
}
