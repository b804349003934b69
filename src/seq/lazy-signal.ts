import { onAbort } from "./abort.js";
import type { CallbackContext } from "./types.js";

/**
 * The `{ signal }` of one call. An `AbortController` costs more than a quick callback does, so it is made only if the
 * callback reads `signal`. Each call has its own, so that the listeners of many calls do not pile up on the parent.
 */
export class LazySignal {
  #parent: AbortSignal | undefined;
  #controller: AbortController | undefined;
  #unwatch: (() => void) | undefined;

  /** The signal aborts with `parent`, until `release`. */
  constructor(parent: AbortSignal) {
    this.#parent = parent;
  }

  /** Makes what the callback gets. */
  newContext(): CallbackContext {
    return new Context(() => this.#read());
  }

  /** Whether the callback has taken the signal. One that has not cannot be told to stop. */
  get wasRead(): boolean {
    return this.#controller !== undefined;
  }

  /** Follows another parent from here on. */
  follow(parent: AbortSignal | undefined): void {
    if (parent === this.#parent) return;
    this.#unwatch?.();
    // A callback that reads its signal late must still learn of an abort that came in time.
    if (this.#parent?.aborted) return;
    this.#parent = parent;
    if (this.#controller) this.#watchParent(this.#controller);
  }

  /** Stops following the parent. Call it once the call's result has been handed on, or the parent keeps this alive. */
  release(): void {
    this.follow(undefined);
  }

  #read(): AbortSignal {
    if (!this.#controller) {
      this.#controller = new AbortController();
      this.#watchParent(this.#controller);
    }
    return this.#controller.signal;
  }

  #watchParent(controller: AbortController): void {
    this.#unwatch = onAbort(this.#parent, (reason) => controller.abort(reason));
  }
}

/**
 * `signal` is an own property, so that `{ ...context }` keeps it. All contexts share one getter: in V8, an object
 * literal with a getter of its own takes five times as long to make.
 */
class Context implements CallbackContext {
  declare readonly signal: AbortSignal;
  readonly #readSignal: () => AbortSignal;

  constructor(readSignal: () => AbortSignal) {
    this.#readSignal = readSignal;
    Object.defineProperty(this, "signal", { get: this.#getSignal, enumerable: true });
  }

  #getSignal(): AbortSignal {
    return this.#readSignal();
  }
}
