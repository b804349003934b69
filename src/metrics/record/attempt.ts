import type { Phases } from "../store/phases.js";
import type { MetricSample } from "../store/sample.js";

/** One request of a call. Its times are in milliseconds since the call began. */
export interface Attempt {
  readonly sentAt: number;
  /** When its wait for a socket was over, where that can be told. */
  dequeuedAt?: number;
  /** When its headers came, or its connection failed. */
  endedAt?: number;
  /** When the SDK had made an error of it. Any back-off begins here. */
  failedAt?: number;
}

/** Divides a finished call's time, so that its phases and `retryDelay` add up to its duration. */
export function setPhases(sample: MetricSample, attempts: readonly Attempt[]): void {
  const { duration, initialResponse } = sample;
  const phases: Phases = { prepare: 0, server: 0, download: 0 };
  let inAttempts = 0;
  for (const attempt of attempts) {
    const { sentAt, dequeuedAt, endedAt = duration, failedAt } = attempt;
    const isLast = attempt === attempts.at(-1);
    const overAt = failedAt ?? (isLast ? duration : endedAt);
    // The body of an earlier attempt is an error's, and the wait for it is the server's.
    const headersAt = isLast ? initialResponse : undefined;
    const downloadFrom = headersAt ?? overAt;

    if (dequeuedAt !== undefined) phases.queue = (phases.queue ?? 0) + (dequeuedAt - sentAt);
    phases.server += downloadFrom - (dequeuedAt ?? sentAt);
    phases.download = overAt - downloadFrom;
    inAttempts += overAt - sentAt;
  }

  const outsideAttempts = Math.max(duration - inAttempts, 0);
  // The SDK reports the back-off that it asked for, and a timer may fire early.
  sample.retryDelay = Math.min(sample.retryDelay, outsideAttempts);
  phases.prepare = outsideAttempts - sample.retryDelay;
  sample.phases = phases;
}
