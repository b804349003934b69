// Reads a chain of pages, and races a second chain against a request that straggles. Both start at the same bookmark, one
// page is taken, and the chain that gave it goes on. So no row can come twice or be left out.
import type { Reading } from "../../../paging/source.js";
import { ignore, onAbort } from "../../../seq/abort.js";
import type { Limiter } from "../../../seq/limiter.js";
import type { Awaitable } from "../../../seq/types.js";
import type { KeyedPage, NextKeyedPage, Bookmark } from "../ranges/key-source.js";
import type { HedgePolicy } from "./hedge-policy.js";
import { Superseded } from "./superseded.js";

export interface Hedging extends Reading {
  readonly limiter: Limiter;
  readonly policy: HedgePolicy;
  readonly isThrottled: () => boolean;
}

interface Chain {
  readonly controller: AbortController;
  readonly nextPage: NextKeyedPage;
  /** It has yet to win, so it must not add to the load of a server that throttles. */
  isHedge: boolean;
}

export class HedgedPages {
  #chain: Chain;
  #isAnswered = false;
  #timer: ReturnType<typeof setTimeout> | undefined;
  /** Set while a page is being fetched that has not been hedged. */
  #startHedge: (() => void) | undefined;

  constructor(
    private readonly open: (from: Bookmark, reading: Reading) => NextKeyedPage,
    private from: Bookmark,
    private readonly hedging: Hedging,
  ) {
    this.#chain = this.#openChain(false);
  }

  readonly next: NextKeyedPage = async () => {
    const racers = [this.#chain];
    const unwatch = onAbort(this.hedging.signal, (reason) => {
      for (const { controller } of racers) controller.abort(reason);
    });
    try {
      const { chain, page } = await this.#race(racers);
      this.#chain = chain;
      this.from = page.next;
      chain.isHedge = false;
      return page;
    } finally {
      unwatch();
      clearTimeout(this.#timer);
      this.#startHedge = undefined;
      for (const racer of racers) {
        if (racer !== this.#chain)
          racer.controller.abort(new Superseded("Another request for this page answered first"));
      }
    }
  };

  /** A hedge can only win. If it fails, the first request decides. */
  #race(racers: Chain[]): Promise<{ chain: Chain; page: KeyedPage }> {
    return new Promise((resolve, reject) => {
      const run = (chain: Chain): Promise<void> => chain.nextPage().then((page) => resolve({ chain, page }));
      this.#startHedge = () => {
        this.#startHedge = undefined;
        const hedge = this.#openChain(true);
        racers.push(hedge);
        run(hedge).catch(ignore);
      };
      run(this.#chain).catch(reject);
    });
  }

  #openChain(isHedge: boolean): Chain {
    const controller = new AbortController();
    const limiter: Limiter = {
      run: (request, signal) => this.hedging.limiter.run(() => this.#send(request, chain), signal),
    };
    const reading = { signal: controller.signal, limiter, tracksItems: this.hedging.tracksItems };
    const chain = { controller, isHedge, nextPage: this.open(this.from, reading) };
    return chain;
  }

  /** Runs once the limiter has let a request through, so that waiting for a turn does not count as straggling. */
  async #send<T>(request: () => Awaitable<T>, { isHedge }: Chain): Promise<T> {
    const { policy, isThrottled } = this.hedging;
    // A hedge may have been waiting for the very slot that the first request has now left.
    if (isHedge && (this.#isAnswered || isThrottled())) throw new Superseded("A second request would not help");

    const started = performance.now();
    if (!isHedge) {
      this.#isAnswered = false;
      policy.noteRequest();
      this.#watch(started, policy.delay);
    }
    const response = await request();
    if (!isHedge) this.#isAnswered = true;
    policy.noteLatency(performance.now() - started);
    return response;
  }

  #watch(started: number, wait: number | undefined): void {
    clearTimeout(this.#timer);
    if (wait !== undefined) this.#timer = setTimeout(() => this.#hedgeIfLate(started), wait);
  }

  #hedgeIfLate(started: number): void {
    const { policy, isThrottled, signal } = this.hedging;
    const { delay = 0 } = policy;
    if (!this.#startHedge || signal.aborted) return;

    // Its fellows may have slowed down too.
    const timeLeft = started + delay - performance.now();
    if (timeLeft >= 1) this.#watch(started, timeLeft);
    else if (!isThrottled() && policy.takeHedge()) this.#startHedge();
    else this.#watch(started, delay);
  }
}
