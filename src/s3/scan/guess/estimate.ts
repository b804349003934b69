// The estimate of what one range has yet to list. It is only ever a hint: nothing in this folder bears on exactness.
import { isBefore } from "../../keys/key-order.js";
import { charAt, forkDepth } from "./characters.js";
import { chooseGuesses, isValidStart, type Guess } from "./choose-guesses.js";
import { expectedRows, Forecast, type Interval } from "./forecast.js";
import type { KeyModel } from "./key-model.js";
import { extendPath, followPage, pathTo, type KeyPath } from "./key-path.js";

/** The first key after a guess shows the model which branch follows the guess, or that none does. */
export function noteAnswer(model: KeyModel, { after, from, interval }: Guess, key: string | undefined): void {
  const depth = key === undefined ? -1 : forkDepth(after, key);
  const columns = model.columnsOf(from, Math.max(interval.depth, depth));
  if (depth < interval.depth) columns[interval.depth]?.noteNextBranch(interval.lastChar);
  if (key !== undefined) columns[depth]?.noteNextBranch(charAt(after, depth), charAt(key, depth));
}

interface Estimate {
  readonly intervals: readonly Interval[];
  readonly pages: number;
  readonly possiblePages: number;
}

const NO_ESTIMATE: Estimate = { intervals: [], pages: 0, possiblePages: 0 };

export class RangeEstimate {
  #latest: Estimate | undefined;

  constructor(
    private readonly model: KeyModel,
    /** No key of the range is expected above this. */
    private ceiling: string | undefined,
    private path?: KeyPath,
  ) {}

  /** The pages that are probably left. */
  get pages(): number {
    return this.#estimate.pages;
  }

  /** The pages that are probably left, plus the unlikely ones, each weighted by its chance. */
  get possiblePages(): number {
    return this.#estimate.possiblePages;
  }

  get isOpenEnded(): boolean {
    return this.ceiling === undefined;
  }

  notePage(keys: readonly string[], through: string | undefined): void {
    const [first] = keys;
    if (first === undefined) return;
    this.model.pageSize = Math.max(this.model.pageSize, keys.length);
    this.path = followPage(this.path ?? pathTo(first), keys, this.model);
    if (this.ceiling !== undefined && !isBefore(this.path.key, this.ceiling)) this.ceiling = through;
    this.#latest = undefined;
  }

  /** Notes that the range has no key above a guess. */
  noteEnd(guess: string): void {
    if (this.ceiling !== undefined && !isBefore(guess, this.ceiling)) return;
    this.ceiling = guess;
    this.#latest = undefined;
  }

  /** Notes that the range was cut at the first key after a guess, and gives the estimate of the rest. */
  splitAt(guess: string, key: string, through: string | undefined): RangeEstimate {
    const { model, path } = this;
    const ceiling = this.ceiling !== undefined && isBefore(key, this.ceiling) ? this.ceiling : through;
    this.noteEnd(guess);
    if (!path) return new RangeEstimate(model, ceiling);

    const depth = forkDepth(path.key, key);
    const isNewFork = !path.forks.some((fork) => fork.depth === depth);
    const skipped = this.#estimate.intervals.filter((interval) => interval.isLikely);
    const branches = skipped.reduce((sum, interval) => sum + (interval.depth === depth ? interval.branches : 0), 0);
    model.noteLetters(key);
    if (isNewFork) model.columnsOf(path.key, depth)[depth]?.notePrefix(true);
    return new RangeEstimate(model, ceiling, extendPath(path, key, expectedRows(skipped), branches + 1));
  }

  /** Places that would cut the range into pieces of about so many pages, no further ahead than `reach` pages. */
  guesses(piece: number, reach = Infinity): Guess[] {
    const { pageSize } = this.model;
    const { path, ceiling, isOpenEnded } = this;
    if (!path) return [];
    const aim = { piece: piece * pageSize, reach: reach * pageSize, pageSize, isOpenEnded };
    const guesses = chooseGuesses(path.key, this.#estimate.intervals, aim);
    const isBelowCeiling = (text: string): boolean => ceiling === undefined || isBefore(text, ceiling);
    return guesses.filter(({ after }) => isBelowCeiling(after) && isValidStart(after));
  }

  get #estimate(): Estimate {
    const { model, path, ceiling } = this;
    if (!path) return NO_ESTIMATE;
    if (this.#latest) return this.#latest;

    const { pageSize } = model;
    const { intervals } = new Forecast(path, ceiling, model);
    const possibleRows = intervals.reduce((sum, interval) => sum + interval.rows, 0);
    this.#latest = { intervals, pages: expectedRows(intervals) / pageSize, possiblePages: possibleRows / pageSize };
    return this.#latest;
  }
}
