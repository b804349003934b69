import { describe, isObject } from "../../common/expect.js";
import type { Recorder } from "./recorder.js";
import type { MetricSample } from "../store/sample.js";

export const namedError = (name: string, message: string): Error => Object.assign(new Error(message), { name });

/** Anything can be thrown, or be an abort's reason. */
export const toError = (thrown: unknown): Error =>
  isObject(thrown) && thrown.name ? (thrown as unknown as Error) : new Error(describe(thrown));

/** One call in flight. Only the call itself and its response body refer to this, so an unread body retains nothing. */
export class Call {
  readonly sample: MetricSample;
  readonly recorder: Recorder;
  readonly #start = performance.now();
  #finished = false;

  constructor(recorder: Recorder, metricId?: readonly string[], service?: string, operation?: string) {
    this.recorder = recorder;
    this.sample = {
      service,
      operation,
      url: undefined,
      method: undefined,
      metricId,
      requestId: undefined,
      status: undefined,
      startTime: Date.now(),
      duration: 0,
      initialResponse: undefined,
      attemptDurations: [],
      retries: 0,
      retryDelay: 0,
      throttles: 0,
      error: undefined,
    };
  }

  elapsed(): number {
    return performance.now() - this.#start;
  }

  /** Records the call. A body may report its end more than once, and the first word stands. */
  finish(error?: Error): void {
    if (this.#finished) return;
    this.#finished = true;
    const { sample } = this;
    const { status = 0 } = sample;
    sample.duration = this.elapsed();
    sample.error = error ?? (status >= 400 ? namedError(`HTTP${status}`, `Status ${status}`) : undefined);
    this.recorder.recordFull(sample);
  }
}
