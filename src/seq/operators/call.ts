import type { FanIn, Lane } from "../fan-in.js";
import { LazySignal } from "../lazy-signal.js";
import type { CallbackContext } from "../types.js";

/** A result on its way to the consumer. */
export interface HeldResult<U> {
  readonly value: U;
  readonly call: Call<U>;
}

/**
 * One call of a concurrent operator's callback. A result may hang on the call's signal, as a streamed body does:
 *
 * - Until there is a result, the signal aborts as soon as the fan-in stops.
 * - A held result may still be delivered after another call has failed, so it aborts only when the iteration ends.
 * - Once every result has been delivered, they are the consumer's, and it never aborts.
 */
export class Call<U> {
  readonly #lane: Lane<HeldResult<U>>;
  readonly #signal: LazySignal;
  #hasEnded = false;

  constructor(
    private readonly fanIn: FanIn<HeldResult<U>>,
    private readonly iterationSignal: AbortSignal,
  ) {
    this.#lane = fanIn.openLane();
    this.#signal = new LazySignal(fanIn.signal);
  }

  get context(): CallbackContext {
    return this.#signal.context;
  }

  /** How many of its results have not been delivered. */
  get held(): number {
    return this.#lane.held;
  }

  /** What a callback gives after it was aborted is dropped. */
  push(value: U): void {
    if (this.fanIn.signal.aborted) return;
    this.#signal.follow(this.iterationSignal);
    this.#lane.push({ value, call: this });
  }

  waitForRoom(limit: number): Promise<void> {
    return this.#lane.waitForRoom(limit);
  }

  finish(): void {
    if (this.fanIn.signal.aborted) return;
    this.#end();
    this.#lane.close();
  }

  /** The lane stays open, so that in order nothing is delivered past it. */
  fail(error: unknown): void {
    this.#end();
    this.fanIn.fail(error);
  }

  releaseIfDelivered(): void {
    if (this.#hasEnded && this.held === 0) this.#signal.release();
  }

  #end(): void {
    this.#hasEnded = true;
    this.releaseIfDelivered();
  }
}
