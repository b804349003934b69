import { isBefore } from "../../keys/key-order.js";
import { charAt, forkDepth, LAST_CHARACTER } from "./characters.js";
import { chooseGuesses, likelyRows, type Guess } from "./choose-guesses.js";
import { Forecast, type Cell } from "./forecast.js";
import { KeyModel } from "./key-model.js";
import { extendTrail, followPage, trailAt, type Trail } from "./trail.js";

const SURE = 0.8;
/** What the outlooks of one scan share. */
export class Knowledge {
  readonly model = new KeyModel();
  /** The most rows that a page has had. */
  pageSize = 1;

  constructor(readonly prefix: string) {}
}

/** What is guessed of the rows that one range has yet to list. It is only ever a hint. */
export class Outlook {
  #cells: readonly Cell[] | undefined;
  #pages = 0;
  #hiddenPages = 0;
  #surePages = 0;

  constructor(
    private readonly knowledge: Knowledge,
    /** No key of the range is expected above this. */
    private ceiling: string | undefined,
    private trail?: Trail,
  ) {}

  /** The pages that are probably left. */
  get pages(): number {
    this.#forecast();
    return this.#pages;
  }

  get surePages(): number {
    this.#forecast();
    return this.#surePages;
  }

  /** The same, with those that are possible weighed in. */
  get possiblePages(): number {
    return this.pages + this.#hiddenPages;
  }

  notePage(keys: readonly string[], through: string | undefined): void {
    const [first] = keys;
    if (first === undefined) return;
    this.knowledge.pageSize = Math.max(this.knowledge.pageSize, keys.length);
    this.trail = followPage(this.trail ?? trailAt(first), keys, this.knowledge.model);
    if (this.ceiling !== undefined && !isBefore(this.trail.key, this.ceiling)) this.ceiling = through;
    this.#cells = undefined;
  }

  /** Notes that the range has no key above a guess. */
  noteEnd(guess: string): void {
    if (this.ceiling !== undefined && !isBefore(guess, this.ceiling)) return;
    this.ceiling = guess;
    this.#cells = undefined;
  }

  /** Notes that the range was cut at the first key after a guess, and gives the outlook of the rest. */
  splitAt(guess: string, key: string, through: string | undefined): Outlook {
    const { knowledge, trail } = this;
    const ceiling = this.ceiling !== undefined && isBefore(key, this.ceiling) ? this.ceiling : through;
    this.noteEnd(guess);
    if (!trail) return new Outlook(knowledge, ceiling);

    const depth = forkDepth(trail.key, key);
    const skipped = this.#forecast().filter((cell) => cell.isLikely);
    const branches = skipped.reduce((sum, cell) => sum + (cell.depth === depth ? cell.branches : 0), 0);
    knowledge.model.noteLetters(key);
    if (!trail.forks.some((fork) => fork.depth === depth))
      knowledge.model.sitesOf(trail.key, depth)[depth]?.notePrefix(true);
    return new Outlook(knowledge, ceiling, extendTrail(trail, key, likelyRows(skipped), branches + 1));
  }

  /** Places that would cut the range into pieces of about so many pages, no further ahead than `reach` pages. */
  guesses(piece: number, reach = Infinity): Guess[] {
    const { pageSize } = this.knowledge;
    const { trail, ceiling } = this;
    if (!trail) return [];
    const aim = { piece: piece * pageSize, reach: reach * pageSize, pageSize, isOpenEnded: ceiling === undefined };
    const guesses = chooseGuesses(trail.key, this.#forecast(), aim);
    return guesses.filter(({ after }) => ceiling === undefined || isBefore(after, ceiling));
  }

  #forecast(): readonly Cell[] {
    const { knowledge, trail, ceiling } = this;
    if (this.#cells || !trail) return this.#cells ?? [];
    const { prefix, pageSize, model } = knowledge;
    const { cells } = new Forecast(trail, { minDepth: prefix.length, ceiling, pageSize }, model);
    this.#pages = likelyRows(cells) / pageSize;
    this.#surePages = likelyRows(cells.filter((cell) => cell.chance >= SURE)) / pageSize;
    this.#hiddenPages = cells.reduce((sum, cell) => sum + cell.rows, 0) / pageSize - this.#pages;
    return (this.#cells = cells);
  }
}

/** A guess shows which branch follows it, or that none does. */
export function learnFromGuess({ model }: Knowledge, guess: string, key: string | undefined, template: string): void {
  const last = [...guess.slice(-4)].at(-2) ?? "";
  const depth = guess.length - String.fromCodePoint(LAST_CHARACTER).length - last.length;
  const found = key === undefined ? -1 : forkDepth(guess, key);
  const sites = model.sitesOf(template, Math.max(depth, found));
  if (found < depth) sites[depth]?.noteNextBranch(charAt(guess, depth));
  if (key !== undefined) sites[found]?.noteNextBranch(charAt(guess, found), charAt(key, found));
}
