// Pages that are fetched faster than the consumer takes them only fill memory. So a scan times its consumer, and works no
// further ahead than it takes to keep that consumer busy.

/** A scan asks for the pages that its consumer gets through in this many round trips, or in `minMs` if that is longer. */
const LEAD = { roundTrips: 4, minMs: 300 };
/** However slow the consumer, a scan plans for this many requests, so that it is ready if the consumer speeds up. */
const MIN_CONCURRENCY = 6;
/** The consumer's time for a page is a moving average over about this many. */
const PAGES_AVERAGED = 8;
/** `listAcross` takes up to this many pages of each source at once, however slow its own consumer is. */
const FIRST_PAGES = 5;
/** So until the consumer's true pace shows, a scan that runs beside others holds no more pages than this. */
const MAX_PAGES_AT_FIRST = 24;

/**
 * Two ordered scans fetch as many pages as one thread can decode, and more would only hold more. So an ordered scan
 * divides its concurrency by the number of other scans, down to this.
 */
const MIN_SHARE = 8;

/** The scans of this process that have a request in flight. */
let scansFetching = 0;

export class Pace {
  #inFlight = 0;
  #wasBesideOthers = false;
  #pagesTaken = 0;
  /** The quickest counts, because a consumer that blocks the thread makes the others seem slow. */
  #quickestRequestMs = Infinity;
  #msPerPage = 0;
  /** When the consumer got the page that it is working on. */
  #busySince: number | undefined;

  get inFlight(): number {
    return this.#inFlight;
  }

  /** How many requests at once to plan for, given the scan's options. */
  usefulConcurrency(concurrency: number, ordered: boolean): number {
    const share = ordered
      ? Math.max(Math.ceil(concurrency / Math.max(this.#othersFetching, 1)), MIN_SHARE)
      : concurrency;
    const msPerPage = Math.max(this.#msPerPage, this.#busyMs);
    const enoughForConsumer = Math.max(Math.ceil(this.#leadMs / msPerPage), MIN_CONCURRENCY);
    return Math.min(concurrency, share, enoughForConsumer);
  }

  /** The most pages to hold, whatever the concurrency. */
  get maxPages(): number {
    const isBesideOthers = this.#wasBesideOthers || this.#othersFetching > 0;
    return isBesideOthers && this.#pagesTaken <= FIRST_PAGES ? MAX_PAGES_AT_FIRST : Infinity;
  }

  get #othersFetching(): number {
    return this.#inFlight > 0 ? scansFetching - 1 : scansFetching;
  }

  get #leadMs(): number {
    return Math.max(LEAD.roundTrips * this.#quickestRequestMs, LEAD.minMs);
  }

  get #busyMs(): number {
    return this.#busySince === undefined ? 0 : performance.now() - this.#busySince;
  }

  /** Counts a request as in flight until it settles. */
  async count(request: Promise<void>): Promise<void> {
    if (this.#inFlight === 0) scansFetching++;
    this.#inFlight++;
    try {
      await request;
    } finally {
      this.#wasBesideOthers ||= this.#othersFetching > 0;
      this.#inFlight--;
      if (this.#inFlight === 0) scansFetching--;
    }
  }

  noteRoundTrip(durationMs: number): void {
    this.#quickestRequestMs = Math.min(this.#quickestRequestMs, durationMs);
  }

  noteConsumerBusy(): void {
    this.#pagesTaken++;
    this.#busySince = performance.now();
  }

  noteConsumerBack(): void {
    // One long pause must not slow the scan for long, and the first pages say too little to stay in the average.
    const latestMs = Math.min(this.#busyMs, this.#leadMs);
    const pagesAveraged = Math.min(Math.max(this.#pagesTaken - FIRST_PAGES + 1, 1), PAGES_AVERAGED);
    this.#msPerPage += (latestMs - this.#msPerPage) / pagesAveraged;
    this.#busySince = undefined;
  }
}
