import { digest } from "../cursor/tagged-json.js";

const GENERATION = 1024;

/**
 * Notices a marker that was met before, in bounded memory. The last 1,024 markers at least are remembered exactly.
 * A longer cycle is caught by Brent's method: one marker is kept, and replaced at ever longer intervals.
 */
export class LoopGuard {
  #recent = new Set<string>();
  #older = new Set<string>();
  #checkpoint: string | undefined;
  #count = 0;
  #nextCheckpoint = 1;

  /** Records a marker and says whether it is a repeat. */
  repeats(marker: unknown): boolean {
    const id = digest(marker);
    if (id === this.#checkpoint || this.#recent.has(id) || this.#older.has(id)) return true;

    if (this.#recent.add(id).size === GENERATION) {
      this.#older = this.#recent;
      this.#recent = new Set();
    }
    if (++this.#count === this.#nextCheckpoint) {
      this.#checkpoint = id;
      this.#nextCheckpoint *= 2;
    }
    return false;
  }
}
