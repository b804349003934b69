import { digest } from "../cursor/tagged-json.js";

const MARKERS_PER_GENERATION = 1024;

/**
 * Notices a marker that was met before, in bounded memory. The last 1,024 markers at least are remembered exactly.
 * A longer cycle is caught by Brent's method: one marker is kept, and replaced at ever longer intervals.
 */
export class LoopGuard {
  #recent = new Set<string>();
  #older = new Set<string>();
  #kept: string | undefined;
  #count = 0;
  #keepAtCount = 1;

  /** @param firstMarker Where the listing begins, which counts as met. */
  constructor(firstMarker?: unknown) {
    if (firstMarker !== undefined) this.repeats(firstMarker);
  }

  /** Records a marker and says whether it is a repeat. */
  repeats(marker: unknown): boolean {
    const id = digest(marker);
    if (id === this.#kept || this.#recent.has(id) || this.#older.has(id)) return true;

    this.#recent.add(id);
    if (this.#recent.size === MARKERS_PER_GENERATION) {
      this.#older = this.#recent;
      this.#recent = new Set();
    }
    this.#count++;
    if (this.#count === this.#keepAtCount) {
      this.#kept = id;
      this.#keepAtCount *= 2;
    }
    return false;
  }
}
