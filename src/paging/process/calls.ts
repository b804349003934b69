import { hasMethod, isObject } from "../../common/expect.js";
import { LazySignal } from "../../seq/lazy-signal.js";
import { Seq } from "../../seq/seq.js";
import type { Callback } from "../../seq/types.js";
import { Wakeup } from "../../seq/wakeup.js";
import type { Ledger, LedgerEntry } from "./ledger.js";

/** No call starts further ahead of the oldest unfinished one than this times the concurrency, so a resume repeats little. */
const CALLS_AHEAD_PER_SLOT = 10;

export interface CallSettings {
  readonly fn: Callback<unknown, unknown>;
  readonly concurrency: number;
  /** Tells running calls that their work is no longer wanted. */
  readonly signal: AbortSignal;
  /** The listing's own, which a call may be watching too. */
  readonly usersSignal: AbortSignal | undefined;
  readonly onFailure: (error: unknown) => void;
}

/** The running calls of one `process`. */
export class Calls {
  processedItems = 0;
  readonly #settings: CallSettings;
  readonly #ledger: Ledger;
  readonly #callSettled = new Wakeup();
  #started = 0;
  #running = 0;

  constructor(settings: CallSettings, ledger: Ledger) {
    this.#settings = settings;
    this.#ledger = ledger;
  }

  /** After a failure there is nothing to wait for: the caller is to see that and stop. */
  get mustWait(): boolean {
    const { concurrency, signal } = this.#settings;
    if (signal.aborted) return false;
    return this.#running >= concurrency || this.#ledger.size >= concurrency * CALLS_AHEAD_PER_SLOT;
  }

  async waitForRoom(): Promise<void> {
    while (this.mustWait) await this.#callSettled.wait();
  }

  async waitForAll(): Promise<void> {
    while (this.#running > 0) await this.#callSettled.wait();
  }

  /** Never rejects. */
  async run(argument: unknown, itemCount: number, entry: LedgerEntry): Promise<void> {
    const { fn, signal, usersSignal, onFailure } = this.#settings;
    const ownSignal = new LazySignal(signal);
    this.#running++;
    try {
      refuseLazyResult(await fn(argument, this.#started++, ownSignal.context));
      const mayHaveGivenUp = usersSignal?.aborted || (signal.aborted && ownSignal.wasRead);
      if (mayHaveGivenUp) return;
      this.processedItems += itemCount;
      this.#ledger.finish(entry);
    } catch (error) {
      onFailure(error);
    } finally {
      ownSignal.release();
      this.#running--;
      this.#callSettled.notify();
    }
  }
}

/** Its work would never run, and yet the item would count as finished. */
function refuseLazyResult(result: unknown): void {
  const isGenerator = isObject(result) && Symbol.asyncIterator in result && hasMethod(result, "throw");
  if (!isGenerator && !(result instanceof Seq)) return;
  throw new TypeError("Expected fn to do its work, got a lazy stream or generator: end it with forEach or toArray");
}
