import { onAbort } from "./abort.js";
import type { CallbackContext } from "./types.js";

/**
 * The `{ signal }` of one call. An `AbortController` costs more than a quick callback does, so it is made only if the
 * callback reads `signal`. Each call has its own, so that the listeners of many calls do not pile up on the parent.
 */
export class LazySignal {
  /** What the callback gets. `signal` is its own property, so that `{ ...context }` keeps it. */
  readonly context: CallbackContext;
  #parent: AbortSignal | undefined;
  #controller: AbortController | undefined;
  #unwatch: (() => void) | undefined;

  /** The signal aborts with `parent`, until `release`. */
  constructor(parent: AbortSignal) {
    this.#parent = parent;
    const read = (): AbortSignal => this.#read();
    this.context = {
      get signal(): AbortSignal {
        return read();
      },
    };
  }

  /** Whether the callback has taken the signal. One that has not cannot be told to stop. */
  get wasRead(): boolean {
    return this.#controller !== undefined;
  }

  /** Stops following the parent. Call it once the call's result has been handed on, or the parent keeps this alive. */
  release(): void {
    this.#unwatch?.();
    // A callback that reads its signal late must still learn of an abort that came in time.
    if (!this.#parent?.aborted) this.#parent = undefined;
  }

  #read(): AbortSignal {
    if (this.#controller) return this.#controller.signal;
    const controller = new AbortController();
    this.#controller = controller;
    this.#unwatch = onAbort(this.#parent, (reason) => controller.abort(reason));
    return controller.signal;
  }
}
