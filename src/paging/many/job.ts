import { describe, isRecord } from "../../common/expect.js";
import type { Lane } from "../../seq/fan-in.js";
import { markerLoop, type PageFailure } from "../errors/failure.js";
import type { PaginationError } from "../errors/pagination-error.js";
import { LoopGuard } from "../markers/loop-guard.js";
import { markerOrNone } from "../markers/marker-source.js";
import { itemsOfResult, wrongShape } from "../paginate/paginate.js";
import type { AnyState, ManyLoadResult, PaginateManyOptions } from "./types.js";

/** With `emit: "pages"`, the pages that one input may hold for the consumer. */
const MAX_PAGES_HELD = 4;

export interface IndexedInput {
  readonly input: unknown;
  readonly index: number;
}

/** A state on its way to the consumer. */
export interface Output {
  readonly state: AnyState;
  readonly job: Job;
}

/** One input on its way through its pages. It pushes its states into a lane, and closes that after the last. */
export class Job {
  state: AnyState;
  /** Whether no more pages will be loaded. */
  isFinished = false;
  readonly #emitsPages: boolean;
  readonly #guard: LoopGuard;

  constructor(
    { input, index }: IndexedInput,
    private readonly lane: Lane<Output>,
    { start, emit }: PaginateManyOptions,
  ) {
    this.state = { input, index, items: [], pages: 0, marker: markerOrNone(start), extra: {} };
    this.#emitsPages = emit === "pages";
    this.#guard = new LoopGuard(start);
  }

  /** Whether the consumer has taken enough for another page to be loaded. */
  get hasRoom(): boolean {
    return this.lane.held < MAX_PAGES_HELD;
  }

  /** Takes in what `load` returned, and gives the inputs that it spawns. If it throws a `PageFailure`, the job is unchanged. */
  advance(result: unknown): readonly unknown[] {
    const { state } = this;
    const { items, next, extra, spawn } = readResult(result, state);
    if (next !== undefined && this.#guard.repeats(next)) throw markerLoop(state.input, result);

    this.state = { ...state, pages: state.pages + 1, marker: next, extra: { ...state.extra, ...extra } };
    this.isFinished = next === undefined;
    if (this.#emitsPages) {
      this.#emit({ ...this.state, items });
    } else {
      for (const item of items) state.items.push(item);
      if (this.isFinished) this.#emit(this.state);
    }
    return spawn;
  }

  /** Ends the job with a state that holds its error. */
  settle(error: PaginationError): void {
    this.isFinished = true;
    this.#emit({ ...this.state, error });
  }

  #emit(state: AnyState): void {
    this.lane.push({ state, job: this });
    if (this.isFinished) this.lane.close();
  }
}

interface LoadedPage {
  readonly items: unknown[];
  readonly next: unknown;
  readonly extra: object;
  readonly spawn: readonly unknown[];
}

function readResult(result: unknown, state: AnyState): LoadedPage {
  const items = itemsOfResult(result, state.input);
  const loaded = result as ManyLoadResult<unknown, unknown, unknown, object>;
  const extra = loaded.extra ?? {};
  const spawn = loaded.spawn ?? [];

  const refuse = (problem: string): PageFailure => wrongShape(problem, state.input, result);
  if (items === state.items) throw refuse("expected one page's items, got the state's own");
  if (!isRecord(extra)) throw refuse(`expected extra to be an object, got ${describe(extra)}`);
  if (!Array.isArray(spawn)) throw refuse(`expected spawn to be an array, got ${describe(spawn)}`);
  return { items, next: markerOrNone(loaded.next), extra, spawn };
}
