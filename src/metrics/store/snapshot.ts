// The stored form of a registry. Every later release must open version 1, so a field that is added is optional.
import { countErrors } from "./error-counts.js";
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

/** The result shares its parts with the timer. */
export function saveTimer(timer: Timer): SavedTimer {
  return {
    ...timer,
    full: saveHistogram(timer.full),
    initial: saveHistogram(timer.initial),
    errorsByName: Object.fromEntries(timer.errorsByName),
  };
}

export function addSavedTimer(timer: Timer, saved: SavedTimer): void {
  addSavedHistogram(timer.full, saved.full);
  addSavedHistogram(timer.initial, saved.initial);
  addTotals(timer, saved);

  timer.errors += saved.errors;
  for (const [name, count] of Object.entries(saved.errorsByName ?? {})) countErrors(timer.errorsByName, name, count);
}
