import { classify } from "../../../paging/errors/classify.js";
import { onAbort } from "../../../seq/abort.js";
import type { Limiter } from "../../../seq/limiter.js";
import type { Awaitable } from "../../../seq/types.js";
import { Wakeup } from "../../../seq/wakeup.js";

/** The scan fails after this many pauses with no success between them. Each is twice the last: 13 s in all at most. */
const MAX_PAUSES = 8;
const FIRST_PAUSE_MS = 50;

/** S3 asks for a lower rate with 503, whether it calls that SlowDown or ServiceUnavailable. */
export function asksToSlowDown(outcome: unknown): boolean {
  const { category, status } = classify(outcome);
  return category === "busy" || status === 503;
}

function wasRetried(response: unknown): boolean {
  const { $metadata } = (response ?? {}) as { $metadata?: { attempts?: number } };
  return ($metadata?.attempts ?? 1) > 1;
}

/**
 * Fits a scan's concurrency to what the server will take, as TCP does: it halves on throttling and grows by one for
 * each round of successes. A request that is throttled beyond the SDK's own retries is sent again after a pause.
 */
export class Throttle implements Limiter {
  #limit: number;
  #active = 0;
  /** Requests that were already on their way when the limit fell say nothing new, so each remembers its round. */
  #round = 0;
  #pauses = 0;
  #pause: ReturnType<typeof setTimeout> | undefined;
  readonly #changed = new Wakeup();

  constructor(
    private readonly concurrency: number,
    private readonly limiter: Limiter | undefined,
    private readonly signal: AbortSignal,
  ) {
    this.#limit = concurrency;
    onAbort(signal, this.#resume);
  }

  get limit(): number {
    return Math.floor(this.#limit);
  }

  /** Whether the server has pushed back, and the scan has yet to recover. */
  get isHoldingBack(): boolean {
    return this.#pauses > 0 || this.#limit < this.concurrency;
  }

  /** `signal` aborts whenever the scan's does, and may abort sooner. */
  async run<T>(task: () => Awaitable<T>, signal = this.signal): Promise<T> {
    for (;;) {
      while (!this.#hasFreeSlot && !signal.aborted) await this.#changed.wait();
      signal.throwIfAborted();

      const round = this.#round;
      this.#active++;
      try {
        const response = await (this.limiter ? this.limiter.run(task, signal) : task());
        this.#noteSuccess(response, round);
        return response;
      } catch (error) {
        if (signal.aborted || !asksToSlowDown(error) || this.#pauses >= MAX_PAUSES) throw error;
        if (round === this.#round) this.#backOff();
      } finally {
        this.#active--;
        this.#changed.notify();
      }
    }
  }

  get #hasFreeSlot(): boolean {
    return this.#pause === undefined && this.#active < this.limit;
  }

  #noteSuccess(response: unknown, round: number): void {
    this.#pauses = 0;
    if (!wasRetried(response)) {
      this.#limit = Math.min(this.#limit + 1 / this.#limit, this.concurrency);
    } else if (round === this.#round) {
      // The SDK does not say why it retried, so one stray reset in a quiet moment must not stall the scan.
      this.#halve(Math.max(this.#active, this.#limit / 2));
    }
  }

  #halve(inUse: number): void {
    this.#limit = Math.max(Math.min(this.#limit, inUse) / 2, 1);
    this.#round++;
  }

  #backOff(): void {
    this.#halve(this.#active);
    const longest = FIRST_PAUSE_MS * 2 ** this.#pauses;
    this.#pauses++;
    clearTimeout(this.#pause);
    this.#pause = setTimeout(this.#resume, (longest * (1 + Math.random())) / 2);
  }

  readonly #resume = (): void => {
    clearTimeout(this.#pause);
    this.#pause = undefined;
    this.#changed.notify();
  };
}
