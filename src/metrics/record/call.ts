// One call, from its start to its sample, whether the SDK or `fetch` makes it. The registry holds it while it is in
// flight. So it never refers to the request or the response, and a body that the caller drops can be collected.
import type { OpenCall } from "../store/open-calls.js";
import { newSample, type MetricSample } from "../store/sample.js";
import { measurePhases, type Attempt } from "./attempt.js";
import { namedError } from "./errors.js";
import type { Recorder } from "./recorder.js";

let droppedBodies: FinalizationRegistry<Call> | undefined;

export class Call implements OpenCall {
  readonly namespace: string;
  readonly sample: MetricSample;
  readonly attempts: Attempt[] = [];
  bodyReader?: WeakRef<object>;
  older?: OpenCall;
  newer?: OpenCall;
  isOpen = true;
  readonly #recorder: Recorder;
  // Fake timers replace the global, and two clocks have no common origin. So a call keeps the one it began on.
  readonly #clock = performance;
  readonly #start = this.#clock.now();
  #elapsed = 0;

  constructor(recorder: Recorder, metricId?: readonly string[], service?: string, operation?: string) {
    this.#recorder = recorder;
    this.namespace = recorder.namespace;
    this.sample = newSample(metricId, service, operation);
    recorder.registry.openCalls.add(this);
  }

  /** Never decreases, even if a test resets its clock. */
  elapsed(): number {
    this.#elapsed = Math.max(this.#elapsed, this.#clock.now() - this.#start);
    return this.#elapsed;
  }

  beginAttempt(): Attempt {
    const attempt = { sentAt: this.elapsed() };
    const previous = this.attempts.at(-1);
    if (previous) {
      this.sample.retries++;
      this.sample.retryDelay += attempt.sentAt - (previous.failedAt ?? attempt.sentAt);
      this.sample.initialResponse = undefined;
    }
    this.attempts.push(attempt);
    return attempt;
  }

  /** The attempt's headers came, or else its connection failed. */
  endAttempt(attempt: Attempt, answered: boolean): void {
    attempt.endedAt = this.elapsed();
    attempt.answered = answered;
    this.sample.attemptDurations.push(attempt.endedAt - attempt.sentAt);
    if (answered) this.sample.initialResponse = attempt.endedAt;
  }

  /** The caller has the body. The call stays in flight until it is finished, or `reader` is garbage-collected. */
  awaitBody(reader: object): void {
    if (!this.isOpen) return;
    this.bodyReader = new WeakRef(reader);
    droppedBodies ??= new FinalizationRegistry((call) => call.close());
    droppedBodies.register(reader, this, this);
  }

  /** A sample does not change once its listeners have it, though more of the body may arrive. */
  addBytesReceived(count: number): void {
    if (this.isOpen) this.sample.bytesReceived! += count;
  }

  /** Takes the call out of flight, with no sample. */
  close(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    if (this.bodyReader) droppedBodies?.unregister(this);
    this.#recorder.registry.openCalls.remove(this);
  }

  /** Records the call. A body may report its end more than once, and the first report stands. */
  finish(error: Error | undefined): void {
    if (!this.isOpen) return;
    this.close();
    const { sample } = this;
    sample.duration = this.elapsed();
    sample.error = error;
    if (this.#recorder.measuresPhases) {
      sample.phases = measurePhases(this.attempts, sample.duration);
      // The SDK reports the back-off that it asked for, and a timer may fire early.
      const betweenAttempts = Math.max(sample.phases.prepare, 0);
      sample.retryDelay = Math.min(sample.retryDelay, betweenAttempts);
      sample.phases.prepare = betweenAttempts - sample.retryDelay;
    }
    this.#recorder.recordFull(sample);
  }

  /** The error of a call that nothing threw for, if its status is 400 or more. */
  statusError(): Error | undefined {
    const { status = 0 } = this.sample;
    return status >= 400 ? namedError(`HTTP${status}`, `Status ${status}`) : undefined;
  }
}
