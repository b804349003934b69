// Sends the requests of one scan. Each passes the throttle, then the caller's limiter, and is timed for hedging.
import { isS3Throttling } from "../../common/error-names.js";
import type { Command, Middleware } from "../../common/sdk-shapes.js";
import { markSuperseded } from "../../common/superseded.js";
import { onAbort } from "../../seq/abort.js";
import { backOffMs } from "../../seq/timing.js";
import { Wakeup } from "../../seq/fan-in.js";
import type { KeyPosition } from "../resume/resume-by-key.js";
import { HedgedPages, HedgePolicy, Superseded, type OpenPages } from "./hedging.js";
import type { NextKeyedPage, ScanReading, ScanSource } from "./scan-source.js";

/** The scan fails after this many pauses with no success between them. Each is twice the last: 13 s in all at most. */
const MAX_PAUSES = 8;
const FIRST_PAUSE_MS = 50;
/** After this long without throttling, hedges are sent even at a lowered limit. A stalled request must not wait for ever. */
const CALM_AFTER_MS = 10_000;

export interface RequestSettings {
  readonly concurrency: number;
  readonly hedge: boolean;
}

export class Requests {
  readonly #throttle: Throttle;
  readonly #hedgePolicy: HedgePolicy | undefined;

  constructor(
    readonly source: ScanSource,
    { concurrency, hedge }: RequestSettings,
    private readonly reading: ScanReading,
  ) {
    const throttle = new Throttle(concurrency, reading.signal);
    this.#throttle = throttle;
    if (hedge) this.#hedgePolicy = new HedgePolicy(() => throttle.isHoldingBack);
  }

  /** How many requests may be in flight now. */
  get limit(): number {
    return this.#throttle.limit;
  }

  open(from: KeyPosition, onlyPrefix?: string): NextKeyedPage {
    const { limiter, tracksItems, isConsumerWaiting } = this.reading;
    const open: OpenPages = (position, signal, timed, isHedge) => {
      const aroundSend = async (send: () => Promise<unknown>, command: Command): Promise<unknown> => {
        const sendTimed = (): Promise<unknown> => timed(send);
        const sendLimited = limiter ? () => limiter.run(sendTimed, signal) : sendTimed;
        const unwatch = onAbort(signal, (reason) => {
          if (reason instanceof Superseded && command.input) markSuperseded(command.input);
        });
        try {
          return await this.#throttle.send(sendLimited, command, signal, isHedge());
        } finally {
          unwatch();
        }
      };
      return this.source.open(position, { signal, tracksItems, isConsumerWaiting, aroundSend }, onlyPrefix);
    };
    const { signal } = this.reading;
    if (this.#hedgePolicy) return new HedgedPages(open, from, this.#hedgePolicy, signal).next;
    return open(from, signal, sendUntimed, isNeverHedge);
  }
}

const sendUntimed = (send: () => Promise<unknown>): Promise<unknown> => send();
const isNeverHedge = (): boolean => false;

/**
 * Fits a scan's concurrency to what the server will take, as TCP does: it halves on throttling, and grows by one for
 * each round of successes. A request that is throttled beyond the SDK's own retries is sent again after a pause.
 */
class Throttle {
  #limit: number;
  #active = 0;
  /** Counts the halvings. A request that was sent before the last one says nothing about the new limit. */
  #round = 0;
  #pauses = 0;
  #pause: ReturnType<typeof setTimeout> | undefined;
  #lastThrottledAt = -Infinity;
  /** The commands that have been throttled, and that are still being tried. */
  readonly #throttled = new Set<Command>();
  readonly #changed = new Wakeup();

  constructor(
    private readonly concurrency: number,
    signal: AbortSignal,
  ) {
    this.#limit = concurrency;
    onAbort(signal, this.#resume);
  }

  get limit(): number {
    return Math.floor(this.#limit);
  }

  /** Whether the server has throttled lately, and the scan has yet to recover. */
  get isHoldingBack(): boolean {
    const hasRecovered = this.#throttled.size === 0 && this.#limit === this.concurrency;
    return !hasRecovered && performance.now() - this.#lastThrottledAt < CALM_AFTER_MS;
  }

  /** `signal` aborts whenever the scan's does, and may abort sooner. */
  async send(send: () => Promise<unknown>, command: Command, signal: AbortSignal, isHedge: boolean): Promise<unknown> {
    this.#watchAttempts(command);
    for (;;) {
      while (!this.#hasFreeSlot(isHedge) && !signal.aborted) await this.#changed.wait();
      signal.throwIfAborted();

      const round = this.#round;
      this.#active++;
      try {
        const response = await send();
        this.#noteSuccess(command, round);
        return response;
      } catch (error) {
        if (signal.aborted || !isS3Throttling(error) || this.#pauses >= MAX_PAUSES) throw error;
        if (round === this.#round) this.#backOff();
      } finally {
        this.#active--;
        this.#throttled.delete(command);
        this.#changed.notify();
      }
    }
  }

  /** A hedge may exceed a lowered limit. Only answers raise the limit, so stalled requests could fill it for ever. */
  #hasFreeSlot(isHedge: boolean): boolean {
    const limit = isHedge ? this.concurrency : this.limit;
    return this.#pause === undefined && this.#active < limit;
  }

  /** The SDK retries after throttling and after a lost connection alike. Only inside its retries can they be told apart. */
  #watchAttempts(command: Command): void {
    const watch: Middleware = (next) => (args) =>
      next(args).catch((error: unknown) => {
        if (isS3Throttling(error)) {
          this.#throttled.add(command);
          this.#lastThrottledAt = performance.now();
        }
        throw error;
      });
    command.middlewareStack?.add(watch, {
      step: "finalizeRequest",
      priority: "low",
      name: "awsLazyPageWatchThrottling",
    });
  }

  #noteSuccess(command: Command, round: number): void {
    this.#pauses = 0;
    if (!this.#throttled.has(command)) {
      this.#limit = Math.min(this.#limit + 1 / this.#limit, this.concurrency);
    } else if (round === this.#round) {
      // One stray 503, while few requests are in flight, must not bring the scan to a crawl.
      this.#halve(Math.max(this.#active, this.#limit / 2));
    }
  }

  #halve(inUse: number): void {
    this.#limit = Math.max(Math.min(this.#limit, inUse) / 2, 1);
    this.#round++;
  }

  #backOff(): void {
    this.#halve(this.#active);
    this.#lastThrottledAt = performance.now();
    this.#pauses++;
    clearTimeout(this.#pause);
    this.#pause = setTimeout(this.#resume, backOffMs(this.#pauses, FIRST_PAUSE_MS, Infinity));
  }

  readonly #resume = (): void => {
    clearTimeout(this.#pause);
    this.#pause = undefined;
    this.#changed.notify();
  };
}
