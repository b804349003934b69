import { sleep } from "../../seq/timing.js";

/** A long cursor is costly to write and to store, so a pause follows it: this much for each 10,000 characters. */
const PAUSE_MS_PER_10_000 = 100;
const MAX_PAUSE_MS = 1000;

export interface CheckpointTarget {
  readonly currentCursor: () => string;
  readonly save: ((cursor: string) => unknown) | undefined;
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

  /** Waits for the save under way, and makes the last one. Gives its cursor, if one could be written. */
  async close(): Promise<string | undefined> {
    this.#closing.abort();
    await this.#saving;
    let cursor: string | undefined;
    try {
      cursor = this.#target.currentCursor();
      await this.#target.save?.(cursor);
    } catch (error) {
      this.#target.onFailure(error);
    }
    return cursor;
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
