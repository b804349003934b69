// The one scheduler. It runs a task for each input, at most `concurrency` at once, and gives their results in one stream.
// `map`, `flatMap`, `forEach`, `process` and `listAcross` all run on it.
//
// A call counts against `concurrency` until its results have been delivered, which bounds what is held in memory.
// When the inputs fail, the running calls finish first, so that the error's cursor loses nothing. When a call fails, the
// others are aborted, and only the results that are next in turn are delivered.
import { isThenable } from "../common/expect.js";
import { FanIn, type Lane } from "./fan-in.js";
import { LazySignal } from "./lazy-signal.js";
import { afterDrop } from "./resumable-error.js";
import { TimeSlice } from "./timing.js";
import type { Awaitable } from "./types.js";

/** A task's results. An array's last result is known as it is delivered. An iterable may have more until it has ended. */
export type Results<Result> = Awaitable<Result>[] | AsyncIterable<Result>;

/** `callSignal` is for the user's callback. `signal` aborts when the calls stop. */
export type Task<Input, Result> = (
  input: Input,
  callSignal: LazySignal,
  signal: AbortSignal,
) => Awaitable<Results<Result>>;

export interface Schedule<Result> {
  readonly concurrency: number;
  /** Gives each call's results only after those of the calls before it. */
  readonly ordered: boolean;
  /** A call is not read further while its undelivered results weigh this much. Default 1. */
  readonly readAhead?: number;
  /** Default: each result weighs 1. */
  readonly weigh?: (result: Result) => number;
}

/**
 * The weight of a result that holds no item. A call that waits for its turn can pass many empty pages meanwhile, which
 * take little memory. Without turns, the consumer takes them as they come.
 */
export const emptyWeight = (ordered: boolean): number => (ordered ? 1 / 256 : 1);

type Inputs<Input> = AsyncIterable<Input> | Iterable<Input>;

export function schedule<Input, Result extends object>(
  inputs: Inputs<Input>,
  task: Task<Input, Result>,
  settings: Schedule<Result>,
  signal: AbortSignal,
): AsyncGenerator<Result, void> {
  return settings.concurrency === 1 ? oneByOne(inputs, task, signal) : sideBySide(inputs, task, settings, signal);
}

/** Reads no further than the consumer asks. */
async function* oneByOne<Input, Result>(
  inputs: Inputs<Input>,
  task: Task<Input, Result>,
  signal: AbortSignal,
): AsyncGenerator<Result, void> {
  const slice = new TimeSlice();
  for await (const input of inputs) {
    const callSignal = new LazySignal(signal);
    try {
      const pending = task(input, callSignal, signal);
      const results = isThenable(pending) ? await pending : pending;
      if (!Array.isArray(results)) {
        yield* results;
        continue;
      }
      for (const [index, each] of results.entries()) {
        const result = isThenable(each) ? await each : each;
        if (index === results.length - 1) callSignal.release();
        yield result;
      }
      if (results.length === 0 && slice.isOver()) await slice.yieldToEventLoop();
    } finally {
      callSignal.release();
    }
  }
}

async function* sideBySide<Input, Result>(
  inputs: Inputs<Input>,
  task: Task<Input, Result>,
  { concurrency, ordered, readAhead = 1, weigh = () => 1 }: Schedule<Result>,
  signal: AbortSignal,
): AsyncGenerator<Result, void> {
  const fanIn = new FanIn<HeldResult<Result>>(ordered, signal, ({ result }) => weigh(result));
  let failedCall: RunningCall<Result> | undefined;
  let inputsFailure: { readonly error: unknown } | undefined;

  async function runCall(input: Input): Promise<void> {
    const call = new RunningCall(fanIn, signal);
    try {
      const results = await task(input, call.signal, fanIn.signal);
      if (Array.isArray(results)) {
        for (const result of results) call.push(isThenable(result) ? await result : result);
      } else {
        for await (const result of results) {
          call.push(result);
          if (call.lane.held >= readAhead) await call.lane.waitForRoom(readAhead);
          if (fanIn.signal.aborted) return;
        }
      }
      call.finish();
    } catch (error) {
      if (fanIn.signal.aborted) return;
      failedCall = call;
      call.fail(error);
    }
  }

  async function startCalls(): Promise<void> {
    const slice = new TimeSlice();
    try {
      for await (const input of inputs) {
        if (fanIn.signal.aborted) return;
        void runCall(input);
        if (slice.isOver()) await slice.yieldToEventLoop();
        if (fanIn.laneCount >= concurrency) await fanIn.waitForFewerLanes(concurrency);
        if (fanIn.signal.aborted) return;
      }
    } catch (error) {
      inputsFailure = { error };
    } finally {
      fanIn.seal();
    }
  }

  void startCalls();
  try {
    for (;;) {
      const held = fanIn.takeReady() ?? (await fanIn.take());
      if (!held) break;
      held.call.releaseIfDelivered();
      yield held.result;
    }
  } catch (error) {
    // A call that failed before its turn still holds results, which the consumer will never get.
    const resultsWereDropped = failedCall !== undefined && failedCall.lane.held > 0;
    throw resultsWereDropped ? afterDrop(error) : error;
  } finally {
    fanIn.stop();
  }
  if (inputsFailure) throw inputsFailure.error;
}

/** A result on its way to the consumer. */
interface HeldResult<Result> {
  readonly result: Result;
  readonly call: RunningCall<Result>;
}

/**
 * One call among several. A result may depend on the call's signal, as a streamed body does, so that signal changes:
 *
 * - Until there is a result, it aborts as soon as the calls stop.
 * - A held result may still be delivered after another call has failed, so it then aborts only when the iteration ends.
 * - Once every result has been delivered, the results are the consumer's, and it never aborts.
 */
class RunningCall<Result> {
  readonly lane: Lane<HeldResult<Result>>;
  readonly signal: LazySignal;
  #hasEnded = false;

  constructor(
    private readonly fanIn: FanIn<HeldResult<Result>>,
    private readonly iterationSignal: AbortSignal,
  ) {
    this.lane = fanIn.openLane();
    this.signal = new LazySignal(fanIn.signal);
  }

  /** What a callback gives after it was aborted is dropped. */
  push(result: Result): void {
    if (this.fanIn.signal.aborted) return;
    this.signal.follow(this.iterationSignal);
    this.lane.push({ result, call: this });
  }

  finish(): void {
    if (this.fanIn.signal.aborted) return;
    this.#end();
    this.lane.close();
  }

  /** The lane stays open, so that in order no later call's results are delivered. */
  fail(error: unknown): void {
    this.#end();
    this.fanIn.fail(error);
  }

  releaseIfDelivered(): void {
    if (this.#hasEnded && this.lane.held === 0) this.signal.release();
  }

  #end(): void {
    this.#hasEnded = true;
    this.releaseIfDelivered();
  }
}
