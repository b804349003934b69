import { sleep } from "../../seq/sleep.js";
import { PageFailure } from "../errors/failure.js";
import { LoopGuard } from "../markers/loop-guard.js";

const FIRST_DELAY_MS = 100;
const MAX_DELAY_MS = 20_000;

/** Decides which failures of one iteration are tried again, and when. */
export class Retries {
  readonly #limit: number;
  readonly #failedPositions = new LoopGuard();
  #count = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** Records a failure, and says whether to try again. */
  allows(error: unknown, position: unknown): boolean {
    if (!(error instanceof PageFailure) || !error.facts.retryable) return false;
    // Only a new position resets the count. Otherwise markers that go round in a circle could be retried for ever.
    if (!this.#failedPositions.repeats(position)) this.#count = 0;
    this.#count++;
    return this.#count <= this.#limit;
  }

  /** Waits for half of the back-off at least, so that jitter cannot undo it. */
  async backOff(signal: AbortSignal): Promise<void> {
    const longest = Math.min(FIRST_DELAY_MS * 2 ** (this.#count - 1), MAX_DELAY_MS);
    await sleep((longest * (1 + Math.random())) / 2, signal);
    signal.throwIfAborted();
  }
}
