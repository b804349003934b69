// Estimates where the rows lie that a range has yet to list. All of them branch off the path to its last known key, so
// the estimate walks that path from its end to the root. At each depth, the model says which branches probably follow,
// and each is taken to be about as large as those that the path has passed there.
import { branchesAfter, countBranches, type Branches, type Run } from "./branches.js";
import { charAt, dateLimitsOf, forkDepth, isSeparator, isTrailSurrogate, LAST_CHARACTER } from "./characters.js";
import type { Column, KeyModel } from "./key-model.js";
import type { Fork, KeyPath } from "./key-path.js";

/** A stretch of keys that share a range's last known key up to `depth`. It begins where the interval before it ends. */
export interface Interval {
  readonly depth: number;
  /** The highest character that its keys have at that depth. */
  readonly lastChar: number;
  /** The rows expected in it. */
  readonly rows: number;
  /** How many branches are expected in it. A number below 1 is about the chance that it holds any key. */
  readonly branches: number;
  /** An unlikely interval is probably empty. But if it holds any keys, it holds many. */
  readonly isLikely: boolean;
  /** The chance that keys fork at its depth at all. */
  readonly forkChance: number;
}

/** The rows of the likely intervals. */
export const expectedRows = (intervals: readonly Interval[]): number =>
  intervals.reduce((sum, interval) => sum + (interval.isLikely ? interval.rows : 0), 0);

/** Plan for a new fork when its probability is at least this. The start of a token, with no other sign, falls short. */
const LIKELY = 0.45;
/** The size of a fork's branches counts as known once this share of a page has been listed under the fork. */
const MEASURED_SHARE = 0.25;
/** A branch that is already larger than the earlier ones is expected to grow by this share of its size. */
const OUTGROWN_SHARE = 0.5;
/** An unlikely fork counts for no more branches than this, so that a few such forks cannot outweigh all that is known. */
const MAX_UNLIKELY_BRANCHES = 4;
/** A run of characters counts for no more branches than this, because two already make a key all but certain. */
const MAX_BRANCHES_PER_INTERVAL = 2;

/** What the intervals of one depth have in common. */
interface Level {
  readonly depth: number;
  readonly rowsPerBranch: number;
  readonly forkChance: number;
  readonly isLikely: boolean;
}

export class Forecast {
  /** In key order. */
  readonly intervals: Interval[] = [];
  readonly #dateLimits: Map<number, number>;
  readonly #columns: Column[];
  /** The least depth at which the range's keys can fork. */
  readonly #top: number;

  constructor(
    private readonly path: KeyPath,
    /** No key of the range is expected above this. */
    private readonly ceiling: string | undefined,
    private readonly model: KeyModel,
  ) {
    const { key, forks } = path;
    const sharedWithCeiling = ceiling === undefined ? 0 : forkDepth(key, ceiling);
    this.#columns = model.columnsOf(key, key.length);
    this.#dateLimits = dateLimitsOf(key);
    this.#top = Math.max(sharedWithCeiling, model.prefix.length);

    const minRows = model.pageSize * MEASURED_SHARE;
    const measured = forks.findLast((fork) => this.#rowsUnder(fork.depth) >= minRows) ?? forks[0];
    const depth = measured?.depth ?? key.length - 1;
    const seen = this.#rowsUnder(depth + 1);
    const rest = Math.max(this.#meanBranch(measured) - seen, seen * OUTGROWN_SHARE);
    this.#divideBranch(depth, rest);
    this.#climb(depth, rest);
  }

  /** Spreads the rows left in the key's own branch at a depth over the forks that are likely inside it. */
  #divideBranch(branchDepth: number, rest: number): void {
    const { key } = this.path;
    const deepestFirst: Interval[] = [];
    let rows = rest;
    let lastFork = branchDepth;
    for (let depth = branchDepth + 1; depth < key.length && rows > this.model.pageSize; depth++) {
      const forkChance = this.#forkChance(depth, 0);
      if (isTrailSurrogate(key, depth) || forkChance < LIKELY) continue;
      const { likely } = this.#branchesAt(depth);
      rows /= countBranches(likely) + 1;
      deepestFirst.unshift(...this.#intervalsOf(likely, { depth, rowsPerBranch: rows, forkChance, isLikely: true }));
      lastFork = depth;
    }
    const depth = Math.max(lastFork, this.#top);
    const own = { depth, lastChar: charAt(key, depth), rows, branches: 1, isLikely: true, forkChance: 1 };
    this.intervals.push(own, ...deepestFirst);
  }

  /** Adds the later branches at each depth, from `fromDepth` up. The key's own branch there has `ownRest` rows left. */
  #climb(fromDepth: number, ownRest: number): void {
    const { key } = this.path;
    let rest = ownRest;
    let deeperChance = 0;
    for (let depth = fromDepth; depth >= this.#top; depth--) {
      if (isTrailSurrogate(key, depth)) continue;
      const forkChance = this.#forkChance(depth, deeperChance);
      const rowsPerBranch = this.#branchSize(depth, rest) * forkChance;
      const level = { depth, rowsPerBranch, forkChance, isLikely: false };
      const { likely, unlikely } = this.#branchesAt(depth);

      if (forkChance >= LIKELY) {
        this.intervals.push(
          ...this.#intervalsOf(likely, { ...level, isLikely: true }),
          ...this.#intervalsOf(unlikely, level),
        );
        rest += countBranches(likely) * rowsPerBranch;
      } else {
        const branches = Math.min(countBranches(likely) + countBranches(unlikely), MAX_UNLIKELY_BRANCHES);
        this.intervals.push(...this.#intervalsOf([{ lastChar: LAST_CHARACTER, branches }], level));
      }
      const leavesToken = this.#columns[depth]?.startsToken || isSeparator(charAt(key, depth));
      deeperChance = leavesToken ? 0 : forkChance;
    }
  }

  /** The expected size of a later branch: midway between that of the key's own branch and the mean of earlier ones. */
  #branchSize(depth: number, ownRest: number): number {
    const own = this.#rowsUnder(depth + 1) + ownRest;
    const fork = this.#forkAt(depth);
    return fork ? (own + this.#meanBranch(fork)) / 2 : own;
  }

  /** An interval for each run, up to the ceiling. */
  #intervalsOf(runs: readonly Run[], { depth, rowsPerBranch, forkChance, isLikely }: Level): Interval[] {
    if (depth < this.#top) return [];
    const { ceiling } = this;
    const highest = depth === this.#top && ceiling !== undefined ? charAt(ceiling, depth) : LAST_CHARACTER;
    const intervals: Interval[] = [];
    let previous = charAt(this.path.key, depth);
    for (const run of runs) {
      if (previous >= highest) break;
      const branches = Math.min(run.branches, MAX_BRANCHES_PER_INTERVAL) * forkChance;
      intervals.push({
        depth,
        lastChar: run.lastChar,
        rows: run.branches * rowsPerBranch,
        branches,
        isLikely,
        forkChance,
      });
      previous = run.lastChar;
    }
    return intervals;
  }

  #branchesAt(depth: number): Branches {
    return branchesAfter(
      charAt(this.path.key, depth),
      this.#columns[depth] as Column,
      this.#forkAt(depth),
      this.model,
      this.#dateLimits.get(depth),
    );
  }

  #forkChance(depth: number, deeperChance: number): number {
    if (this.#forkAt(depth)) return 1;
    return (this.#columns[depth] as Column).forkChance(charAt(this.path.key, depth), deeperChance);
  }

  #forkAt(depth: number): Fork | undefined {
    return this.path.forks.find((fork) => fork.depth === depth);
  }

  /** The rows passed so far that share the key's first `length` characters. */
  #rowsUnder(length: number): number {
    const start = this.path.forks.findLast((fork) => fork.depth < length)?.ownStart ?? 0;
    return this.path.rows - start;
  }

  #meanBranch(fork: Fork | undefined): number {
    return fork ? (this.#rowsUnder(fork.depth) - this.#rowsUnder(fork.depth + 1)) / fork.branches : 0;
  }
}
