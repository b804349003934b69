import { describe } from "../../common/expect.js";
import { LazySignal } from "../../seq/lazy-signal.js";
import { requestFailed } from "../errors/failure.js";
import { wrongShape } from "../paginate/paginate.js";
import type { AnyState, Plan } from "./types.js";

/** Calls `load` once. It gives each state's result or, in its place, a `PageFailure`, and never rejects. */
export async function loadBatch(states: readonly AnyState[], plan: Plan, signal: AbortSignal): Promise<unknown[]> {
  const { load, limiter } = plan;
  const callSignal = new LazySignal(signal);
  const copies = states.map((state) => ({ ...state }));
  const call = (): unknown => load(copies, callSignal.context);

  let results: unknown;
  try {
    results = await (limiter ? limiter.run(call, signal) : call());
  } catch (cause) {
    return states.map(({ input }) => requestFailed(cause, input));
  } finally {
    callSignal.release();
  }

  if (Array.isArray(results) && results.length === states.length) return results as unknown[];
  const expected = `expected load to return an array of ${states.length} results, one for each state`;
  return states.map(({ input }) => wrongShape(`${expected}, got ${describe(results)}`, input, results));
}
