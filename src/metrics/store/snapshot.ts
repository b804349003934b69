// The stored form of a registry. Every later release must open version 1, so a field that is added is optional.
import { countErrors, OTHER_ERRORS } from "./error-counts.js";
import { addSavedHistogram, sortedBuckets, type Histogram, type SavedHistogram } from "./histogram.js";
import type { Phases } from "./phases.js";
import type { SlowCall } from "./slow-calls.js";
import { addTotals, type Timer, type TimerKey } from "./timer.js";

export interface SavedTimer extends TimerKey {
  errors: number;
  throttles: number;
  retries: number;
  retryDelay: number;
  full: SavedHistogram;
  initial: SavedHistogram;
  bytesSent?: number;
  bytesReceived?: number;
  errorsByName?: Record<string, number>;
  phases?: Phases;
}

/** A registry's contents as plain data, which survives `JSON.stringify` unchanged. */
export interface MetricSnapshot {
  version: 1;
  timers: SavedTimer[];
  slowest: SlowCall[];
}

const saveHistogram = (histogram: Histogram): SavedHistogram => ({ ...histogram, buckets: sortedBuckets(histogram) });

export function saveTimer(timer: Timer): SavedTimer {
  const saved: SavedTimer = {
    ...timer,
    labels: [...timer.labels],
    full: saveHistogram(timer.full),
    initial: saveHistogram(timer.initial),
    errorsByName: Object.fromEntries(timer.errorsByName),
  };
  if (timer.phases) saved.phases = { ...timer.phases };
  return saved;
}

export function addSavedTimer(timer: Timer, saved: SavedTimer): void {
  addSavedHistogram(timer.full, saved.full);
  addSavedHistogram(timer.initial, saved.initial);
  addTotals(timer, saved);

  timer.errors += saved.errors;
  let unnamed = saved.errors;
  for (const [name, count] of Object.entries(saved.errorsByName ?? {})) {
    countErrors(timer.errorsByName, name, count);
    unnamed -= count;
  }
  if (unnamed > 0) countErrors(timer.errorsByName, OTHER_ERRORS, unnamed);
}
