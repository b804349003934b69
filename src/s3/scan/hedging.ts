// Sends a second request, a hedge, for one that takes far longer than the others. Both ask for the same page, one answer
// is taken, and the listing that gave it goes on. So no row can come twice or be left out.
import { PageFailure } from "../../paging/errors/failure.js";
import { onAbort } from "../../seq/abort.js";
import type { KeyPosition } from "../resume/resume-by-key.js";
import type { KeyedPage, Need, NextKeyedPage } from "./scan-source.js";

/** Hedges add at most this share to a scan's other requests. A few are always allowed, since a first request can stall. */
const MAX_HEDGES = { share: 0.05, atAnyTime: 3 };
/** A request that has waited this long may never be answered. It is hedged beyond that share, and fails if its hedge does. */
const STALLED_AFTER_MS = 10_000;
/** A request is late at twice the time of nine in ten of the latest. A median would be the time of the quick probes. */
const LATE = { factor: 2, quantile: 0.9, latestRequests: 32 };
/** A shorter delay is as likely to be a pause of this process, such as a garbage collection. */
const MIN_DELAY_MS = 100;
/** The delay before any request has been answered. */
const FIRST_DELAY_MS = 2000;

/** The reason with which a request is aborted once its answer is no longer needed. That is no failure. */
export class Superseded extends Error {
  override readonly name = "AbortError";
}

/**
 * Opens the listing at a position. Each request goes through `timed` at the moment when it is sent. `isHedge` must be
 * asked for each request, because a hedge that wins goes on to fetch the next pages as the leader.
 */
export type OpenPages = (
  from: KeyPosition,
  signal: AbortSignal,
  timed: (send: () => Promise<unknown>) => Promise<unknown>,
  isHedge: () => boolean,
) => NextKeyedPage;

/** Says for a whole scan when a request is late, and whether a hedge may be sent for it. */
export class HedgePolicy {
  requests = 0;
  #hedges = 0;
  readonly #latencies: number[] = [];

  constructor(readonly isThrottled: () => boolean) {}

  /** How long a request may take before it is hedged. */
  get delay(): number {
    const sorted = this.#latencies.toSorted((a, b) => a - b);
    const usual = sorted[Math.floor((sorted.length - 1) * LATE.quantile)];
    return usual === undefined ? FIRST_DELAY_MS : Math.max(usual * LATE.factor, MIN_DELAY_MS);
  }

  noteLatency(milliseconds: number): void {
    this.#latencies.push(milliseconds);
    if (this.#latencies.length > LATE.latestRequests) this.#latencies.shift();
  }

  /** Counts one more hedge, if one may be sent. Those for stalled requests use up the share too. */
  takeHedge(hasStalled: boolean): boolean {
    const allowed = Math.max(this.requests * MAX_HEDGES.share, MAX_HEDGES.atAnyTime);
    const isWithinShare = this.#hedges + 1 <= allowed;
    if (this.isThrottled() || !(isWithinShare || hasStalled)) return false;
    this.#hedges++;
    return true;
  }
}

/** The listing, opened once, with the controller that aborts its requests. */
interface Racer {
  readonly controller: AbortController;
  readonly nextPage: NextKeyedPage;
}

export class HedgedPages {
  /** The racer that gave the last page. */
  #leader: Racer;
  #hedge: Racer | undefined;
  /** When the leader's latest request was sent. */
  #sentAt = 0;
  #isAnswered = false;
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** Set while a page is being fetched. */
  #race: ((racer: Racer) => void) | undefined;

  constructor(
    private readonly open: OpenPages,
    private from: KeyPosition,
    private readonly policy: HedgePolicy,
    private readonly signal: AbortSignal,
  ) {
    this.#leader = this.#openRacer();
  }

  readonly next = async (need: Need): Promise<KeyedPage> => {
    const first = this.#leader;
    const unwatch = onAbort(this.signal, (reason) => {
      for (const racer of [first, this.#hedge]) racer?.controller.abort(reason);
    });
    try {
      const [winner, page] = await new Promise<[Racer, KeyedPage]>((resolve, reject) => {
        this.#race = (racer) => {
          racer.nextPage(need).then(
            (fetched) => resolve([racer, fetched]),
            (failure: Error) => this.#failsThePage(racer, failure) && reject(failure),
          );
        };
        this.#race(first);
      });
      this.#leader = winner;
      this.from = page.next;
      return page;
    } catch (failure) {
      dismiss(first);
      throw failure;
    } finally {
      unwatch();
      clearTimeout(this.#timer);
      for (const racer of [first, this.#hedge]) if (racer !== this.#leader) dismiss(racer);
      this.#race = undefined;
      this.#hedge = undefined;
    }
  };

  get #hasStalled(): boolean {
    return performance.now() - this.#sentAt >= STALLED_AFTER_MS;
  }

  /** A hedge that fails leaves the first request to decide, unless that has stalled. */
  #failsThePage(racer: Racer, failure: unknown): boolean {
    if (racer === this.#leader) return true;
    const wasGivenUp = failure instanceof PageFailure && failure.facts.cause instanceof Superseded;
    return this.#hasStalled && !wasGivenUp && !racer.controller.signal.aborted;
  }

  #openRacer(): Racer {
    const controller = new AbortController();
    const isHedge = (): boolean => racer !== this.#leader;
    const nextPage = this.open(this.from, controller.signal, (send) => this.#time(send, isHedge()), isHedge);
    const racer: Racer = { controller, nextPage };
    return racer;
  }

  /** Runs once the throttle and the limiter have let a request through, so that waiting for a turn is not being late. */
  async #time(send: () => Promise<unknown>, isHedge: boolean): Promise<unknown> {
    const { policy } = this;
    const started = performance.now();
    // A hedge may have been waiting for the very slot that the first request has now left. Under throttling, only one
    // for a stalled request goes on, pausing as any other request does.
    const isNeedless = this.#isAnswered || (policy.isThrottled() && !this.#hasStalled);
    if (isHedge && isNeedless) throw new Superseded("A second request would not help");
    if (!isHedge) {
      this.#sentAt = started;
      this.#isAnswered = false;
      policy.requests++;
      this.#hedgeWhenLate(started, 1);
    }
    const response = await send();
    if (!isHedge) this.#isAnswered = true;
    policy.noteLatency(performance.now() - started);
    return response;
  }

  /** A hedge can stall too. It is then replaced, each time after twice as long. `patience` is that multiple. */
  #hedgeWhenLate(waitingSince: number, patience: number): void {
    const { policy } = this;
    const timeLeft = (): number => waitingSince + policy.delay * patience - performance.now();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      if (this.signal.aborted) return;
      // The delay is worked out again, because the other requests may have slowed down too.
      if (timeLeft() >= 1) return this.#hedgeWhenLate(waitingSince, patience);
      if (!policy.takeHedge(this.#hasStalled)) return this.#hedgeWhenLate(performance.now(), patience);

      dismiss(this.#hedge);
      this.#hedge = this.#openRacer();
      this.#race?.(this.#hedge);
      this.#hedgeWhenLate(performance.now(), patience * 2);
    }, timeLeft());
  }
}

function dismiss(racer: Racer | undefined): void {
  racer?.controller.abort(new Superseded("Another request for this page has taken its place"));
}
