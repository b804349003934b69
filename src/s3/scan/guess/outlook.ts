import { isBefore } from "../../keys/key-order.js";
import { expectedRows, type Cell } from "./cell.js";
import { charAt, forkDepth } from "./characters.js";
import { chooseGuesses, type Guess } from "./choose-guesses.js";
import { Forecast } from "./forecast.js";
import { KeyModel } from "./key-model.js";
import { extendTrail, followPage, trailAt, type Trail } from "./trail.js";

/** What the outlooks of one scan share. */
export class Knowledge {
  readonly model = new KeyModel();
  /** The most rows that a page has had. */
  pageSize = 1;

  constructor(
    readonly prefix: string,
    readonly canStartAfter: (text: string) => boolean,
  ) {}

  /** The first key after a guess shows which branch follows it, or that none does. */
  noteAnswer({ after, from, cell }: Guess, key: string | undefined): void {
    const depth = key === undefined ? -1 : forkDepth(after, key);
    const sites = this.model.sitesOf(from, Math.max(cell.depth, depth));
    if (depth < cell.depth) sites[cell.depth]?.noteNextBranch(cell.lastChar);
    if (key !== undefined) sites[depth]?.noteNextBranch(charAt(after, depth), charAt(key, depth));
  }
}

interface Estimate {
  readonly cells: readonly Cell[];
  readonly pages: number;
  readonly possiblePages: number;
}

const NO_ESTIMATE: Estimate = { cells: [], pages: 0, possiblePages: 0 };

/** What is guessed of the rows that one range has yet to list. It is only ever a hint. */
export class Outlook {
  #latest: Estimate | undefined;

  constructor(
    private readonly knowledge: Knowledge,
    /** No key of the range is expected above this. */
    private ceiling: string | undefined,
    private trail?: Trail,
  ) {}

  /** The pages that are probably left. */
  get pages(): number {
    return this.#estimate.pages;
  }

  /** The same, with those that are possible weighed in. */
  get possiblePages(): number {
    return this.#estimate.possiblePages;
  }

  get isOpenEnded(): boolean {
    return this.ceiling === undefined;
  }

  notePage(keys: readonly string[], through: string | undefined): void {
    const [first] = keys;
    if (first === undefined) return;
    this.knowledge.pageSize = Math.max(this.knowledge.pageSize, keys.length);
    this.trail = followPage(this.trail ?? trailAt(first), keys, this.knowledge.model);
    if (this.ceiling !== undefined && !isBefore(this.trail.key, this.ceiling)) this.ceiling = through;
    this.#latest = undefined;
  }

  /** Notes that the range has no key above a guess. */
  noteEnd(guess: string): void {
    if (this.ceiling !== undefined && !isBefore(guess, this.ceiling)) return;
    this.ceiling = guess;
    this.#latest = undefined;
  }

  /** Notes that the range was cut at the first key after a guess, and gives the outlook of the rest. */
  splitAt(guess: string, key: string, through: string | undefined): Outlook {
    const { knowledge, trail } = this;
    const ceiling = this.ceiling !== undefined && isBefore(key, this.ceiling) ? this.ceiling : through;
    this.noteEnd(guess);
    if (!trail) return new Outlook(knowledge, ceiling);

    const depth = forkDepth(trail.key, key);
    const isNewFork = !trail.forks.some((fork) => fork.depth === depth);
    const skipped = this.#estimate.cells.filter((cell) => cell.isLikely);
    const branches = skipped.reduce((sum, cell) => sum + (cell.depth === depth ? cell.branches : 0), 0);
    knowledge.model.noteLetters(key);
    if (isNewFork) knowledge.model.sitesOf(trail.key, depth)[depth]?.notePrefix(true);
    return new Outlook(knowledge, ceiling, extendTrail(trail, key, expectedRows(skipped), branches + 1));
  }

  /** Places that would cut the range into pieces of about so many pages, no further ahead than `reach` pages. */
  guesses(piece: number, reach = Infinity): Guess[] {
    const { pageSize, canStartAfter } = this.knowledge;
    const { trail, ceiling, isOpenEnded } = this;
    if (!trail) return [];
    const aim = { piece: piece * pageSize, reach: reach * pageSize, pageSize, isOpenEnded };
    const guesses = chooseGuesses(trail.key, this.#estimate.cells, aim);
    const isBelowCeiling = (text: string): boolean => ceiling === undefined || isBefore(text, ceiling);
    return guesses.filter(({ after }) => isBelowCeiling(after) && canStartAfter(after));
  }

  get #estimate(): Estimate {
    const { knowledge, trail, ceiling } = this;
    if (!trail) return NO_ESTIMATE;
    if (this.#latest) return this.#latest;

    const { prefix, pageSize, model } = knowledge;
    const { cells } = new Forecast(trail, { minDepth: prefix.length, ceiling, pageSize }, model);
    const possibleRows = cells.reduce((sum, cell) => sum + cell.rows, 0);
    this.#latest = { cells, pages: expectedRows(cells) / pageSize, possiblePages: possibleRows / pageSize };
    return this.#latest;
  }
}
