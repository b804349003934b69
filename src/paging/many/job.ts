import { describe, isRecord } from "../../common/expect.js";
import { markerLoop, type PageFailure } from "../errors/failure.js";
import { itemsOfResult, wrongShape } from "../paginate/load-result.js";
import { LoopGuard } from "../markers/loop-guard.js";
import { nextStep } from "../markers/next-step.js";
import { markerOrNone } from "../markers/position.js";
import type { AnyState, ManyLoadResult } from "./types.js";

/** One input on its way through its pages. */
export class Job {
  state: AnyState;
  /** States waiting for the consumer. */
  readonly outbox: AnyState[] = [];
  /** No more pages will be loaded. */
  finished = false;
  /** Not loading until the consumer has taken some of its pages. */
  parked = false;
  readonly #guard = new LoopGuard();

  constructor(input: unknown, index: number, start: unknown) {
    this.state = { input, index, items: [], pages: 0, marker: markerOrNone(start), extra: {} };
    if (start !== undefined) this.#guard.repeats(start);
  }

  /** Takes in what `load` returned, or throws a `PageFailure` and stays as it was. */
  advance(result: unknown, keepItems: boolean): { items: unknown[]; spawn: readonly unknown[] } {
    const { state } = this;
    const items = itemsOfResult(result, state.input);
    const loaded = result as ManyLoadResult<unknown, unknown, unknown, object>;
    const extra = loaded.extra ?? {};
    const spawn = loaded.spawn ?? [];
    const refuse = (problem: string): PageFailure => wrongShape(problem, state.input, result);
    if (items === state.items) throw refuse("expected one page's items, got the state's own");
    if (!isRecord(extra)) throw refuse(`expected extra to be an object, got ${describe(extra)}`);
    if (!Array.isArray(spawn)) throw refuse(`expected spawn to be an array, got ${describe(spawn)}`);

    const next = markerOrNone(loaded.next);
    const step = nextStep(state.marker, { next }, this.#guard);
    if (step === "marker-loop") throw markerLoop(state.input, result);

    if (keepItems) for (const item of items) state.items.push(item);
    this.state = { ...state, pages: state.pages + 1, marker: next, extra: { ...state.extra, ...extra } };
    this.finished = step === "end";
    return { items, spawn };
  }
}
