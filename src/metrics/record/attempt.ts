import type { Phases } from "../store/phases.js";

/** One request of a call. Its times are in milliseconds since the call began. */
export interface Attempt {
  readonly sentAt: number;
  /** When its wait for a socket was over, where that can be told. */
  dequeuedAt?: number;
  /** When its headers came, or its connection failed. */
  endedAt?: number;
  /** Whether its headers came. */
  answered?: boolean;
  /** When the SDK had made an error of it. Any back-off begins here. */
  failedAt?: number;
}

/** Divides a call's time. `prepare` takes whatever no attempt does, so it still holds the back-off. */
export function measurePhases(attempts: readonly Attempt[], duration: number): Phases {
  const phases: Phases = { prepare: duration, server: 0, download: 0 };
  for (const attempt of attempts) {
    const { sentAt, dequeuedAt, endedAt = duration, failedAt } = attempt;
    const isLast = attempt === attempts.at(-1);
    const overAt = failedAt ?? (isLast ? duration : endedAt);
    // The body of an earlier attempt is an error's, and the wait for it is the server's.
    const downloadFrom = isLast && attempt.answered ? endedAt : overAt;

    if (dequeuedAt !== undefined) phases.queue = (phases.queue ?? 0) + (dequeuedAt - sentAt);
    phases.server += downloadFrom - (dequeuedAt ?? sentAt);
    phases.download = overAt - downloadFrom;
    phases.prepare -= overAt - sentAt;
  }
  return phases;
}
