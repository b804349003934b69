import { ignore, onAbort } from "../../seq/abort.js";
import { sleep } from "../../seq/timing.js";

/** A long cursor is costly to write and to store, so a pause follows it: this much for each 10,000 characters. */
const PAUSE_MS_PER_10_000 = 100;
const MAX_PAUSE_MS = 1000;
/** After an abort, a save is still waited for, but one that hangs must not keep `process` from rejecting. */
const WAIT_AFTER_ABORT_MS = 1000;

export interface CheckpointTarget {
  readonly currentCursor: () => string;
  readonly save: ((cursor: string) => unknown) | undefined;
  /** The listing's signal. */
  readonly signal: AbortSignal | undefined;
  readonly onFailure: (error: unknown) => void;
}

/** Saves checkpoints one at a time and in order. Those that fall due during a save are merged into the next. */
export class Checkpoints {
  readonly #target: CheckpointTarget;
  readonly #closing = new AbortController();
  #isDue = false;
  #saving: Promise<void> | undefined;

  constructor(target: CheckpointTarget) {
    this.#target = target;
  }

  request(): void {
    if (!this.#target.save) return;
    this.#isDue = true;
    this.#saving ??= this.#saveWhileDue().catch(this.#target.onFailure);
  }

  /** Waits for the save under way, and makes no other. */
  async cancel(): Promise<undefined> {
    await this.#stopSaving();
    return undefined;
  }

  /** Waits for the save under way, and makes the last one. Gives its cursor, if one could be written. */
  async close(): Promise<string | undefined> {
    const isIdle = await this.#stopSaving();
    let cursor: string | undefined;
    try {
      cursor = this.#target.currentCursor();
      // Two saves must never overlap, or the older cursor could be stored last.
      if (isIdle) await this.#waitFor(this.#target.save?.(cursor));
    } catch (error) {
      this.#target.onFailure(error);
    }
    return cursor;
  }

  #stopSaving(): Promise<boolean> {
    this.#closing.abort();
    return this.#waitFor(this.#saving);
  }

  /** Says whether the save has ended. It gives up a while after the listing's signal aborts. */
  async #waitFor(save: unknown): Promise<boolean> {
    let timer: ReturnType<typeof setTimeout> | undefined;
    let unwatch = ignore;
    const givenUp = new Promise<false>((resolve) => {
      unwatch = onAbort(this.#target.signal, () => (timer = setTimeout(resolve, WAIT_AFTER_ABORT_MS, false)));
    });
    try {
      return await Promise.race([Promise.resolve(save).then(() => true), givenUp]);
    } finally {
      unwatch();
      clearTimeout(timer);
    }
  }

  async #saveWhileDue(): Promise<void> {
    const { signal } = this.#closing;
    do {
      this.#isDue = false;
      const cursor = this.#target.currentCursor();
      await this.#target.save?.(cursor);
      const pause = Math.min(Math.floor(cursor.length / 10_000) * PAUSE_MS_PER_10_000, MAX_PAUSE_MS);
      if (pause > 0) await sleep(pause, signal);
    } while (this.#isDue && !signal.aborted);
    this.#saving = undefined;
  }
}
