import type { MetricCategory } from "./category.js";
import { countErrors, type ErrorCounts } from "./error-counts.js";
import { addDuration, bucketOf, emptyHistogram, type Histogram } from "./histogram.js";
import type { Phases } from "./phases.js";
import type { MetricSample } from "./sample.js";

export const COUNTERS = ["errors", "throttles", "retries", "retryDelay", "bytesSent", "bytesReceived"] as const;

export interface TimerKey {
  readonly category: MetricCategory;
  readonly namespace: string;
  /** `[url]`, `[url, method]`, the parts of an id, or `[service, operation]`. Empty for the overflow timer. */
  readonly labels: readonly string[];
}

/** A `full-response` timer with its `initial-response` twin. */
export interface Timer extends TimerKey, Record<(typeof COUNTERS)[number], number> {
  readonly full: Histogram;
  readonly initial: Histogram;
  /** Lacks the errors of snapshots that have no names. Read it with `countErrorsByName`. */
  readonly errorsByName: ErrorCounts;
  /** The sums over the calls that had phases, if any had. */
  phases?: Phases;
}

export function emptyTimer(category: MetricCategory, namespace: string, labels: readonly string[]): Timer {
  return {
    category,
    namespace,
    labels,
    errors: 0,
    throttles: 0,
    retries: 0,
    retryDelay: 0,
    bytesSent: 0,
    bytesReceived: 0,
    full: emptyHistogram(),
    initial: emptyHistogram(),
    errorsByName: new Map(),
  };
}

export const isOverflow = ({ labels }: TimerKey): boolean => labels.length === 0;

export function addInitialResponse(timers: readonly Timer[], ms: number): void {
  const bucket = bucketOf(ms);
  for (const timer of timers) addDuration(timer.initial, ms, bucket);
}

/** Adds a finished call to everything but the `initial-response` twin, which took it when its headers came. */
export function addSample(timers: readonly Timer[], sample: MetricSample): void {
  const { duration, error } = sample;
  const bucket = bucketOf(duration);
  for (const timer of timers) {
    addDuration(timer.full, duration, bucket);
    addTotals(timer, sample);
    if (!error) continue;
    timer.errors++;
    countErrors(timer.errorsByName, error.name, 1);
  }
}

type Totals = Pick<MetricSample, "throttles" | "retries" | "retryDelay" | "bytesSent" | "bytesReceived" | "phases">;

/** Adds the figures that a sample and a saved timer have in common. */
export function addTotals(timer: Timer, totals: Totals): void {
  timer.throttles += totals.throttles;
  timer.retries += totals.retries;
  timer.retryDelay += totals.retryDelay;
  timer.bytesSent += totals.bytesSent ?? 0;
  timer.bytesReceived += totals.bytesReceived ?? 0;
  if (totals.phases) addPhases(timer, totals.phases);
}

function addPhases(timer: Timer, phases: Phases): void {
  const sums = (timer.phases ??= { prepare: 0, server: 0, download: 0 });
  sums.prepare += phases.prepare;
  sums.server += phases.server;
  sums.download += phases.download;
  if (phases.queue !== undefined) sums.queue = (sums.queue ?? 0) + phases.queue;
}
