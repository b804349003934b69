/** Hedges add at most this share to a scan's other requests. */
const MAX_HEDGE_SHARE = 0.05;
/** A straggler takes twice as long as nine in ten of the latest requests. A median would be that of the quick probes. */
const STRAGGLER = { factor: 2, quantile: 0.9, latestRequests: 32 };
/** A shorter delay is as likely to be a pause of this process, such as a garbage collection. */
const MIN_DELAY_MS = 100;

/** Says when a request has taken too long, and whether a second one may be sent for it. */
export class HedgePolicy {
  readonly #latencies: number[] = [];
  #requests = 0;
  #hedges = 0;

  /** How long a request may take before it is hedged. `undefined` until there is one to compare it with. */
  get delay(): number | undefined {
    const sorted = this.#latencies.toSorted((a, b) => a - b);
    const usual = sorted[Math.floor((sorted.length - 1) * STRAGGLER.quantile)];
    return usual === undefined ? undefined : Math.max(usual * STRAGGLER.factor, MIN_DELAY_MS);
  }

  noteRequest(): void {
    this.#requests++;
  }

  noteLatency(milliseconds: number): void {
    this.#latencies.push(milliseconds);
    if (this.#latencies.length > STRAGGLER.latestRequests) this.#latencies.shift();
  }

  /** Counts one more hedge, if there is room for it. */
  takeHedge(): boolean {
    if (this.#hedges + 1 > this.#requests * MAX_HEDGE_SHARE) return false;
    this.#hedges++;
    return true;
  }
}
