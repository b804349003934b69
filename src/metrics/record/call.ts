// One call, from its start to its sample, whether the SDK or `fetch` makes it. The registry holds it while it is in
// flight. So it never refers to the request or the response, and a body that the caller drops can be collected.
import { addOpenCall, removeOpenCall, type OpenCall } from "../store/open-calls.js";
import { newSample } from "../store/sample.js";
import { setPhases, type Attempt } from "./attempt.js";
import { recordFull, type Recorder } from "./recorder.js";
import { startStopwatch } from "./stopwatch.js";

export interface Call extends OpenCall {
  readonly recorder: Recorder;
  readonly attempts: Attempt[];
  isOpen: boolean;
}

let droppedBodies: FinalizationRegistry<Call> | undefined;

export function beginCall(
  recorder: Recorder,
  metricId?: readonly string[],
  service?: string,
  operation?: string,
): Call {
  const call: Call = {
    recorder,
    sample: newSample(metricId, service, operation),
    attempts: [],
    elapsed: startStopwatch(),
    isOpen: true,
  };
  addOpenCall(recorder.registry.openCalls, call);
  return call;
}

export function beginAttempt({ sample, attempts, elapsed }: Call): Attempt {
  const attempt = { sentAt: elapsed() };
  sample.retries = attempts.length;
  sample.initialResponse = undefined;
  attempts.push(attempt);
  return attempt;
}

/** Counts the time since the last attempt failed as back-off. */
export function addBackOff({ sample, attempts, elapsed }: Call): void {
  const failedAt = attempts.at(-1)?.failedAt;
  if (failedAt !== undefined) sample.retryDelay += elapsed() - failedAt;
}

/** The attempt's headers came, or else its connection failed. */
export function endAttempt({ sample, elapsed }: Call, attempt: Attempt, answered: boolean): void {
  attempt.endedAt = elapsed();
  sample.attemptDurations.push(attempt.endedAt - attempt.sentAt);
  if (answered) sample.initialResponse = attempt.endedAt;
}

/** A sample does not change once its listeners have it, though more of the body may arrive. */
export function addBytesReceived(call: Call, count: number): void {
  if (call.isOpen) call.sample.bytesReceived! += count;
}

/** The caller has the body. The call stays in flight until it is finished, or `reader` is garbage-collected. */
export function awaitBody(call: Call, reader: object): void {
  if (!call.isOpen) return;
  droppedBodies ??= new FinalizationRegistry(closeCall);
  droppedBodies.register(reader, call, call);
}

/** Takes the call out of flight, with no sample. */
export function closeCall(call: Call): void {
  call.isOpen = false;
  droppedBodies?.unregister(call);
  removeOpenCall(call.recorder.registry.openCalls, call);
}

/** Records the call. A body may report its end more than once, and the first report stands. */
export function finishCall(call: Call, error: Error | undefined): void {
  if (!call.isOpen) return;
  closeCall(call);
  const { recorder, sample } = call;
  sample.duration = call.elapsed();
  sample.error = error;
  if (recorder.phases) setPhases(sample, call.attempts);
  recordFull(recorder, sample);
}
