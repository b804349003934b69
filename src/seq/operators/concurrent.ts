// The operators that run several callbacks at once. Each call has a lane in a fan-in, and counts against `concurrency`
// until its results have been delivered, which bounds what is held.
//
// When the source fails, the running calls finish first, so that its cursor loses nothing. When a call fails, the
// others are aborted, and only what is next in turn is delivered.
import { FanIn } from "../fan-in.js";
import { afterDrop } from "../resumable-error.js";
import type { AnyIterable, Callback, Operator } from "../types.js";
import { TimeSlice } from "../timing.js";
import { Call, type HeldResult } from "./call.js";
import { countOf, iterateResults } from "./flat-map-results.js";

export interface Schedule {
  readonly concurrency: number;
  readonly ordered: boolean;
}

/** Runs the callback for one item, pushes its results and finishes the call. `signal` aborts when the calls stop. */
type Task<T, U> = (item: T, index: number, call: Call<U>, signal: AbortSignal) => Promise<void>;

export function map<T, U>(callback: Callback<T, U>, schedule: Schedule): Operator<T, U> {
  return concurrently<T, U>(schedule, async (item, index, call) => {
    call.push(await callback(item, index, call.context));
    call.finish();
  });
}

export function flatMap<T, U>(
  callback: Callback<T, AnyIterable<U>>,
  schedule: Schedule,
  readAhead: number,
): Operator<T, U> {
  return concurrently<T, U>(schedule, async (item, index, call, signal) => {
    const results = await callback(item, index, call.context);
    let remaining = countOf(results);
    for await (const result of iterateResults(results, signal)) {
      call.push(result);
      remaining--;
      if (remaining === 0) call.finish();
      else if (call.held >= readAhead) await call.waitForRoom(readAhead);
    }
    call.finish();
  });
}

export function forEach<T>(callback: Callback<T, unknown>, concurrency: number): Operator<T, never> {
  return concurrently<T, never>({ concurrency, ordered: false }, async (item, index, call) => {
    await callback(item, index, call.context);
    call.finish();
  });
}

function concurrently<T, U>({ concurrency, ordered }: Schedule, task: Task<T, U>): Operator<T, U> {
  return async function* (items, signal) {
    const fanIn = new FanIn<HeldResult<U>>(ordered, signal);
    let failedCall: Call<U> | undefined;
    let sourceFailure: { readonly error: unknown } | undefined;

    function startCall(item: T, index: number): void {
      const call = new Call(fanIn, signal);
      task(item, index, call, fanIn.signal).catch((error: unknown) => {
        if (fanIn.signal.aborted) return;
        failedCall = call;
        call.fail(error);
      });
    }

    async function startCalls(): Promise<void> {
      const slice = new TimeSlice();
      let index = 0;
      try {
        for await (const item of items) {
          if (fanIn.signal.aborted) return;
          startCall(item, index++);
          if (slice.isOver()) await slice.yieldToEventLoop();
          if (fanIn.laneCount >= concurrency) await fanIn.waitForFewerLanes(concurrency);
          if (fanIn.signal.aborted) return;
        }
      } catch (error) {
        sourceFailure = { error };
      } finally {
        fanIn.seal();
      }
    }

    void startCalls();
    try {
      for (;;) {
        const result = fanIn.takeReady() ?? (await fanIn.take());
        if (!result) break;
        result.call.releaseIfDelivered();
        yield [result.value];
      }
    } catch (error) {
      // A call that failed before its turn has delivered nothing.
      const resultsWereDropped = failedCall !== undefined && failedCall.held > 0;
      throw resultsWereDropped ? afterDrop(error) : error;
    } finally {
      fanIn.stop();
    }
    if (sourceFailure) throw sourceFailure.error;
  };
}
