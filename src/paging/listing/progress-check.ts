// A loop of runs must end. So a cursor counts the runs in a row that got no further, and the third throws `no-progress`.
import { cursorAt, type Chain, type Mark } from "../chain/chain.js";
import type { CursorContent } from "../cursor/cursors.js";
import { PaginationError } from "../errors/pagination-error.js";

const MAX_STALLED_RUNS = 3;
/** A run that was stopped before its first call could start may be a mishap, so more of those are allowed. */
const MAX_RUNS_STOPPED_TOO_SOON = 10;

const STOPPED_EARLY =
  "each run was stopped before its work could begin. Give a run more time, or ask for smaller pages";

export type StopPoint = "start" | "new-item" | "elsewhere";

/** Where one run of `process` or `takePage` begins, and whether it has come any further. */
export class ProgressCheck {
  readonly start: CursorContent;
  readonly #chain: Chain<unknown>;
  #stalledRuns: number;
  #gotFurther = false;
  #repeatCause: string | undefined;

  /** Throws `bad-cursor`. */
  constructor(chain: Chain<unknown>) {
    const stored = chain.cursors.readContent(chain.cursor);
    this.#chain = chain;
    this.start = stored?.content ?? chain.cursors.beginning;
    this.#stalledRuns = stored?.stalledRuns ?? 0;
  }

  get gotFurther(): boolean {
    return this.#gotFurther;
  }

  get lastRunStalled(): boolean {
    return this.#stalledRuns > 0;
  }

  /** Takes in a mark that the run's cursor has passed. */
  note({ isProgress, repeatCause }: Mark): void {
    this.#gotFurther ||= isProgress;
    this.#repeatCause ??= repeatCause;
  }

  write(mark: Mark): string {
    return cursorAt(this.#chain, mark, this.#gotFurther ? 0 : this.#stalledRuns);
  }

  writeStart(): string {
    return this.#chain.cursors.writeContent(this.start, { stalledRuns: this.#stalledRuns });
  }

  /**
   * Judges a run that has ended cleanly with more to do. Gives the error to throw, if any, which still needs its cursor.
   *
   * @param stoppedAt Where `stopWhen` ended the run: before its first request, with a new item in hand, or elsewhere.
   */
  judge(stoppedAt: StopPoint = "elsewhere"): PaginationError | undefined {
    if (this.#gotFurther) return undefined;
    const { cursors, slowStart } = this.#chain;
    const knownCause = stoppedAt === "start" ? undefined : (this.#repeatCause ?? slowStart);
    const mayBeMishap = !knownCause && stoppedAt !== "elsewhere";
    const runs = ++this.#stalledRuns;
    if (runs < (mayBeMishap ? MAX_RUNS_STOPPED_TOO_SOON : MAX_STALLED_RUNS)) return undefined;

    // The count is cleared, so that the cure can be tried with the same cursor.
    this.#stalledRuns = 0;
    const { op } = cursors;
    return new PaginationError(`${op} got no further in ${runs} runs: ${knownCause ?? STOPPED_EARLY}`, {
      code: "no-progress",
      op,
    });
  }
}
