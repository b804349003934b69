/**
 * Durations in exponential buckets, laid out as OpenTelemetry's at scale 4: bucket `i` holds what is above
 * 2^(i/16) ms, up to and including 2^((i+1)/16) ms. The layout is fixed, so two histograms add without loss.
 */
export interface Histogram {
  count: number;
  sum: number;
  /** Meaningless, like `max`, while `count` is 0. */
  min: number;
  max: number;
  readonly buckets: Map<number, number>;
}

/** A histogram as JSON data, with its buckets in rising order. */
export interface SavedHistogram extends Omit<Histogram, "buckets"> {
  buckets: [bucket: number, count: number][];
}

export const BUCKETS_PER_DOUBLING = 16;
/** The end buckets also take all below a nanosecond and above 49 days, which bounds a histogram's size. */
const FIRST_BUCKET = -320;
const LAST_BUCKET = 511;

export const clamp = (value: number, min: number, max: number): number => Math.min(Math.max(value, min), max);

export function bucketOf(ms: number): number {
  const bucket = Math.ceil(Math.log2(ms) * BUCKETS_PER_DOUBLING) - 1;
  return clamp(bucket, FIRST_BUCKET, LAST_BUCKET);
}

export const emptyHistogram = (): Histogram => ({ count: 0, sum: 0, min: 0, max: 0, buckets: new Map() });

/** `bucket` is `bucketOf(ms)`, which the caller works out once for all the histograms of a call. */
export function addDuration(histogram: Histogram, ms: number, bucket: number): void {
  addToSummary(histogram, 1, ms, ms, ms);
  addToBucket(histogram, bucket, 1);
}

export function addSavedHistogram(histogram: Histogram, saved: SavedHistogram): void {
  if (saved.count === 0) return;
  addToSummary(histogram, saved.count, saved.sum, saved.min, saved.max);
  for (const [bucket, size] of saved.buckets) addToBucket(histogram, bucket, size);
}

function addToSummary(histogram: Histogram, count: number, sum: number, min: number, max: number): void {
  histogram.min = histogram.count === 0 ? min : Math.min(histogram.min, min);
  histogram.max = Math.max(histogram.max, max);
  histogram.count += count;
  histogram.sum += sum;
}

function addToBucket({ buckets }: Histogram, bucket: number, count: number): void {
  buckets.set(bucket, (buckets.get(bucket) ?? 0) + count);
}

export function sortedBuckets({ buckets }: Histogram): SavedHistogram["buckets"] {
  return [...buckets].sort(([a], [b]) => a - b);
}

/** The duration that stands for all of a bucket's. It is within 2.2% of each. */
export function bucketValue({ min, max }: Histogram, bucket: number): number {
  if (bucket === FIRST_BUCKET) return min;
  const middle = 2 ** ((bucket + 0.5) / BUCKETS_PER_DOUBLING);
  return clamp(middle, min, max);
}

/** The nearest-rank percentile: the least duration that `percent` of the samples do not exceed. */
export function percentile(histogram: Histogram, percent: number): number | undefined {
  if (histogram.count === 0) return undefined;
  const rank = Math.ceil((histogram.count * percent) / 100);
  // The slowest sample is known exactly, and with few samples it is the high percentiles.
  if (rank === histogram.count) return histogram.max;

  let seen = 0;
  for (const [bucket, count] of sortedBuckets(histogram)) {
    seen += count;
    if (seen >= rank) return bucketValue(histogram, bucket);
  }
  return undefined;
}
