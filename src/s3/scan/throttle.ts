import { classify } from "../../paging/errors/classify.js";
import { onAbort } from "../../seq/abort.js";
import type { Limiter } from "../../seq/limiter.js";
import type { Awaitable } from "../../seq/types.js";
import { Wakeup } from "../../seq/wakeup.js";

/** The scan fails after this many rounds of throttling with no success in between: about 10 s of pauses. */
const MOST_STRIKES = 8;
const FIRST_PAUSE_MS = 50;

/** S3 asks for a lower rate with 503, whether it calls that SlowDown or ServiceUnavailable. */
function isThrottling(error: unknown): boolean {
  const { category, status } = classify(error);
  return category === "busy" || status === 503;
}

const wasRetried = (response: unknown): boolean =>
  ((response as { $metadata?: { attempts?: number } } | undefined)?.$metadata?.attempts ?? 1) > 1;

/**
 * Fits a scan's concurrency to what the server will take, as TCP does: it halves on throttling and grows by one for
 * each round of successes. A request that is throttled beyond the SDK's own retries is sent again after a pause.
 */
export class Throttle implements Limiter {
  #limit: number;
  #active = 0;
  /** Requests that were already on their way when the limit fell say nothing new, so each remembers its round. */
  #round = 0;
  #strikes = 0;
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

  async run<T>(task: () => Awaitable<T>): Promise<T> {
    for (;;) {
      while ((this.#pause !== undefined || this.#active >= this.limit) && !this.signal.aborted)
        await this.#changed.wait();
      this.signal.throwIfAborted();

      const round = this.#round;
      this.#active++;
      try {
        const response = await (this.limiter ? this.limiter.run(task, this.signal) : task());
        this.#strikes = 0;
        if (!wasRetried(response)) this.#limit = Math.min(this.#limit + 1 / this.#limit, this.concurrency);
        // The SDK does not say why it retried, so one stray reset in a quiet moment must not stall the scan.
        else if (round === this.#round) this.#halve(Math.max(this.#active, this.#limit / 2));
        return response;
      } catch (error) {
        if (!isThrottling(error) || this.signal.aborted || this.#strikes >= MOST_STRIKES) throw error;
        if (round === this.#round) this.#backOff();
      } finally {
        this.#active--;
        this.#changed.notify();
      }
    }
  }

  #halve(inUse = this.#active): void {
    this.#limit = Math.max(Math.min(this.#limit, inUse) / 2, 1);
    this.#round++;
  }

  #backOff(): void {
    this.#halve();
    clearTimeout(this.#pause);
    this.#pause = setTimeout(this.#resume, FIRST_PAUSE_MS * 2 ** this.#strikes++ * (0.5 + Math.random() / 2));
  }

  readonly #resume = (): void => {
    clearTimeout(this.#pause);
    this.#pause = undefined;
    this.#changed.notify();
  };
}
