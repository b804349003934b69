// Which metrics a timer gives, and how they are spread over records.
import { countErrorsByName } from "../../query/errors-by-name.js";
import type { OperationInFlight } from "../../query/operations-in-flight.js";
import { bucketValue, sortedBuckets, type Histogram } from "../../store/histogram.js";
import type { Timer } from "../../store/timer.js";
import { escapeBackslashes } from "../labels.js";
import { dimensionsOf, dimensionValue } from "./dimensions.js";

const MAX_VALUES_PER_METRIC = 100;

export const UNITS = {
  Duration: "Milliseconds",
  InitialResponse: "Milliseconds",
  Calls: "Count",
  Errors: "Count",
  Throttles: "Count",
  Retries: "Count",
  RetryDelay: "Milliseconds",
};

/** The metrics that are exported only on request, because CloudWatch bills each. */
export const EXTRA_UNITS = {
  bytes: { BytesSent: "Bytes", BytesReceived: "Bytes" },
  phases: {
    PrepareTime: "Milliseconds",
    QueueTime: "Milliseconds",
    ServerTime: "Milliseconds",
    DownloadTime: "Milliseconds",
  },
  errorsByName: { ErrorsByName: "Count" },
  inFlight: { InFlight: "Count", OldestInFlight: "Milliseconds" },
};

export type EmfExtra = keyof typeof EXTRA_UNITS;

/** What one record says. A value that is undefined is left out. */
export interface Measurement {
  readonly dimensions: Record<string, string>;
  readonly values: Record<string, number | number[] | undefined>;
}

export function measureTimer(timer: Timer, include: readonly EmfExtra[]): Measurement[] {
  const dimensions = dimensionsOf(timer);
  const durations = batchesOf(timer.full);
  const initialResponses = batchesOf(timer.initial);

  const measurements: Measurement[] = [];
  for (let index = 0; index < Math.max(durations.length, initialResponses.length); index++) {
    const values = { Duration: durations[index], InitialResponse: initialResponses[index] };
    // The totals go in the first record alone.
    if (index === 0) Object.assign(values, totalsOf(timer, include));
    measurements.push({ dimensions, values });
  }

  if (!include.includes("errorsByName")) return measurements;
  for (const [name, count] of countErrorsByName(timer)) {
    const withName = { ...dimensions, Error: dimensionValue(escapeBackslashes(name)) };
    measurements.push({ dimensions: withName, values: { ErrorsByName: count } });
  }
  return measurements;
}

export function measureInFlight({ key, count, oldestAge }: OperationInFlight): Measurement {
  return { dimensions: dimensionsOf(key), values: { InFlight: count, OldestInFlight: oldestAge } };
}

function totalsOf(timer: Timer, include: readonly EmfExtra[]): Measurement["values"] {
  const totals: Measurement["values"] = {
    Calls: timer.full.count,
    Errors: timer.errors,
    Throttles: timer.throttles,
    Retries: timer.retries,
    RetryDelay: timer.retryDelay,
  };
  if (include.includes("bytes")) {
    totals.BytesSent = timer.bytesSent;
    totals.BytesReceived = timer.bytesReceived;
  }
  if (include.includes("phases")) {
    totals.PrepareTime = timer.phases?.prepare;
    totals.QueueTime = timer.phases?.queue;
    totals.ServerTime = timer.phases?.server;
    totals.DownloadTime = timer.phases?.download;
  }
  return totals;
}

/** One value a sample, because the format has no way to weigh a value. The least and greatest are exact. */
function batchesOf(histogram: Histogram): number[][] {
  if (histogram.count === 0) return [];
  const values = sortedBuckets(histogram).flatMap(([bucket, count]) => {
    const rounded = Number(bucketValue(histogram, bucket).toPrecision(5));
    return Array<number>(count).fill(rounded);
  });
  values[0] = histogram.min;
  values[values.length - 1] = histogram.max;

  const batches: number[][] = [];
  for (let from = 0; from < values.length; from += MAX_VALUES_PER_METRIC) {
    batches.push(values.slice(from, from + MAX_VALUES_PER_METRIC));
  }
  return batches;
}
