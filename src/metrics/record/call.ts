// One call, from its start to its sample, whether the SDK or `fetch` makes it.
import { describe, isObject } from "../../common/expect.js";
import type { OpenCall } from "../store/registry.js";
import { newSample, type MetricSample, type Phases } from "../store/sample.js";
import type { Recorder } from "./recorder.js";

/** One request of a call. Its times are in milliseconds since the call began. */
export interface Attempt {
  readonly sentAt: number;
  /** When its wait for a socket was over, if that can be seen. */
  dequeuedAt?: number;
  /** Whether it began to open a connection at `dequeuedAt`, and when that connection was ready. */
  isConnecting?: boolean;
  connectedAt?: number;
  /** When its headers came, or its connection failed. */
  endedAt?: number;
  /** When the SDK had decoded its error. Any back-off begins here. */
  failedAt?: number;
}

let droppedBodies: FinalizationRegistry<TimedCall> | undefined;

/**
 * The registry holds a call while it is in flight. The call never refers to its request or response, so that a body
 * that the caller drops can be garbage-collected.
 */
export class TimedCall implements OpenCall {
  readonly sample: MetricSample;
  readonly attempts: Attempt[] = [];
  isOpen = true;
  #isAwaitingBody = false;
  // Fake timers replace the global clock, and two clocks have no common origin. So a call keeps the one it began on.
  readonly #clock = performance;
  readonly #start = this.#clock.now();
  #lastElapsed = 0;

  constructor(
    readonly recorder: Recorder,
    metricId?: readonly string[],
    service?: string,
    operation?: string,
  ) {
    this.sample = newSample(metricId, service, operation);
    recorder.registry.addOpenCall(this);
  }

  /** Milliseconds since the call began. They never decrease, even if a test resets its clock. */
  elapsed(): number {
    this.#lastElapsed = Math.max(this.#lastElapsed, this.#clock.now() - this.#start);
    return this.#lastElapsed;
  }

  beginAttempt(): Attempt {
    const attempt = { sentAt: this.elapsed() };
    this.sample.retries = this.attempts.length;
    this.sample.initialResponse = undefined;
    this.attempts.push(attempt);
    return attempt;
  }

  /** The attempt's headers came, or else its connection failed. */
  endAttempt(attempt: Attempt, answered: boolean): void {
    attempt.endedAt = this.elapsed();
    this.sample.attemptDurations.push(attempt.endedAt - attempt.sentAt);
    if (answered) this.sample.initialResponse = attempt.endedAt;
  }

  /** Counts the time since the last attempt failed as back-off. */
  addBackOff(): void {
    const failedAt = this.attempts.at(-1)?.failedAt;
    if (failedAt !== undefined) this.sample.retryDelay += this.elapsed() - failedAt;
  }

  /** Notes how the last attempt was answered, if it was, and records the time to its headers. */
  recordResponse(status: number | undefined, headers: Record<string, string> = {}): void {
    const { recorder, sample } = this;
    sample.status = status;
    sample.requestId ??= headers["x-amzn-requestid"] ?? headers["x-amz-request-id"] ?? headers["x-request-id"];
    sample.extendedRequestId = headers["x-amz-id-2"];
    recorder.recordInitial(sample);
  }

  /** A sample does not change once its listeners have it, though more of the body may arrive. */
  addBytesReceived(count: number): void {
    if (this.isOpen) this.sample.bytesReceived! += count;
  }

  /** The caller has the body. The call stays in flight until it is finished, or `reader` is garbage-collected. */
  awaitBody(reader: object): void {
    if (!this.isOpen) return;
    droppedBodies ??= new FinalizationRegistry((call) => call.close());
    this.#isAwaitingBody = true;
    droppedBodies.register(reader, this, this);
  }

  /** Takes the call out of flight, without recording it. */
  close(): void {
    this.isOpen = false;
    if (this.#isAwaitingBody) droppedBodies?.unregister(this);
    this.recorder.registry.removeOpenCall(this);
  }

  /** Records the call. A body may report its end more than once, and only the first report counts. */
  finish(error: Error | undefined): void {
    if (!this.isOpen) return;
    this.close();
    const { recorder, sample } = this;
    sample.duration = this.elapsed();
    sample.error = error;
    if (recorder.options.phases) {
      setPhases(sample, this.attempts);
      setConnections(sample, this.attempts);
    }
    recorder.recordFull(sample);
  }
}

/** Divides a finished call's time, so that its phases and `retryDelay` add up to its duration. */
function setPhases(sample: MetricSample, attempts: readonly Attempt[]): void {
  const { duration, initialResponse } = sample;
  const phases: Phases = { prepare: 0, server: 0, download: 0 };
  let inAttempts = 0;
  for (const attempt of attempts) {
    const { sentAt, dequeuedAt, endedAt = duration, failedAt } = attempt;
    const isLast = attempt === attempts.at(-1);
    const overAt = failedAt ?? (isLast ? duration : endedAt);
    // Only the last attempt has a download. An earlier attempt's body is an error, and counts as the server's time.
    const downloadFrom = (isLast ? initialResponse : undefined) ?? overAt;

    if (dequeuedAt !== undefined) phases.queue = (phases.queue ?? 0) + (dequeuedAt - sentAt);
    phases.server += downloadFrom - (dequeuedAt ?? sentAt);
    phases.download = overAt - downloadFrom;
    inAttempts += overAt - sentAt;
  }

  const outsideAttempts = Math.max(duration - inAttempts, 0);
  // The SDK reports the back-off that it asked for, which is too much if its timer fired early.
  sample.retryDelay = Math.min(sample.retryDelay, outsideAttempts);
  phases.prepare = outsideAttempts - sample.retryDelay;
  sample.phases = phases;
}

function setConnections(sample: MetricSample, attempts: readonly Attempt[]): void {
  for (const { dequeuedAt, isConnecting, connectedAt, endedAt = sample.duration } of attempts) {
    if (dequeuedAt === undefined) continue;
    sample.connections = (sample.connections ?? 0) + Number(connectedAt !== undefined);
    // A connection that failed took the rest of its attempt.
    const connectTime = isConnecting ? Math.min(connectedAt ?? endedAt, endedAt) - dequeuedAt : 0;
    sample.connectTime = (sample.connectTime ?? 0) + connectTime;
  }
}

export const namedError = (name: string, message: string): Error => Object.assign(new Error(message), { name });

/** The error of a call that threw nothing, but got a status of 400 or more. */
export function statusError(status = 0): Error | undefined {
  return status >= 400 ? namedError(`HTTP${status}`, `Status ${status}`) : undefined;
}

/** Any value can be thrown, or be the reason for an abort. It may even have getters that throw. */
export function toError(thrown: unknown): Error {
  try {
    if (isObject(thrown) && thrown.name) return thrown as unknown as Error;
    return new Error(describe(thrown));
  } catch {
    return new Error("An error that cannot be read", { cause: thrown });
  }
}
