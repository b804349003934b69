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

export const BUCKETS_PER_DOUBLING = 16;
/** The end buckets also take all below a nanosecond and above 49 days, which bounds a histogram's size. */
export const FIRST_BUCKET = -320;
const LAST_BUCKET = 511;

export const bucketOf = (ms: number): number =>
  Math.min(Math.max(Math.ceil(Math.log2(ms) * BUCKETS_PER_DOUBLING) - 1, FIRST_BUCKET), LAST_BUCKET);

export const emptyHistogram = (): Histogram => ({ count: 0, sum: 0, min: 0, max: 0, buckets: new Map() });

export function addToBucket(histogram: Histogram, bucket: number, count: number): void {
  histogram.buckets.set(bucket, (histogram.buckets.get(bucket) ?? 0) + count);
}

export function addTotals(histogram: Histogram, count: number, sum: number, min: number, max: number): void {
  if (count === 0) return;
  histogram.min = histogram.count ? Math.min(histogram.min, min) : min;
  histogram.max = Math.max(histogram.max, max);
  histogram.count += count;
  histogram.sum += sum;
}

export function addDuration(histogram: Histogram, ms: number): void {
  addTotals(histogram, 1, ms, ms, ms);
  addToBucket(histogram, bucketOf(ms), 1);
}

export const sortedBuckets = ({ buckets }: Histogram): [bucket: number, count: number][] =>
  [...buckets].sort(([a], [b]) => a - b);

/** The duration that stands for all of a bucket's. It is within 2.2% of each. */
export function bucketValue({ min, max }: Histogram, bucket: number): number {
  const middle = bucket === FIRST_BUCKET ? min : 2 ** ((bucket + 0.5) / BUCKETS_PER_DOUBLING);
  return Math.min(Math.max(middle, min), max);
}

/** The nearest-rank percentile: the least duration that `percent` of the samples do not exceed. */
export function percentile(histogram: Histogram, percent: number): number | undefined {
  let remaining = Math.ceil((histogram.count * percent) / 100);
  // The slowest sample is known exactly, and with few samples it is the high percentiles.
  if (remaining > 0 && remaining === histogram.count) return histogram.max;
  for (const [bucket, count] of sortedBuckets(histogram)) {
    remaining -= count;
    if (remaining <= 0) return bucketValue(histogram, bucket);
  }
  return undefined;
}
