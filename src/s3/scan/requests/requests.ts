import type { Reading } from "../../../paging/source.js";
import type { KeySource, NextKeyedPage, OneRowQuery, Bookmark } from "../ranges/key-source.js";
import { HedgePolicy } from "./hedge-policy.js";
import { HedgedPages, type Hedging } from "./hedged-pages.js";
import { Throttle } from "./throttle.js";

export interface RequestSettings {
  readonly concurrency: number;
  readonly hedge: boolean;
}

/** Sends a scan's requests through the throttle and, if it is on, hedging. */
export class Requests {
  readonly #throttle: Throttle;
  readonly #reading: Reading;
  readonly #hedging: Hedging | undefined;

  constructor(
    readonly source: KeySource,
    { concurrency, hedge }: RequestSettings,
    { signal, limiter, tracksItems }: Reading,
  ) {
    const throttle = new Throttle(concurrency, limiter, signal);
    const isThrottled = (): boolean => throttle.isHoldingBack || source.isBackingOff();
    this.#throttle = throttle;
    const reading = { signal, tracksItems, limiter: throttle };
    this.#reading = reading;
    if (hedge) this.#hedging = { ...reading, policy: new HedgePolicy(), isThrottled };
  }

  /** How many may be in flight now. */
  get limit(): number {
    return this.#throttle.limit;
  }

  open(from: Bookmark, query?: OneRowQuery): NextKeyedPage {
    const open = (bookmark: Bookmark, reading: Reading): NextKeyedPage => this.source.open(bookmark, reading, query);
    return this.#hedging ? new HedgedPages(open, from, this.#hedging).next : open(from, this.#reading);
  }
}
