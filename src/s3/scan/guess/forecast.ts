// Estimates where the rows lie that a range has yet to list. All of them branch off the trail to its last known key, so
// the estimate walks that trail from its end to the root. At each depth, the model says which branches probably follow,
// and each is taken to be about as large as those that the trail has passed there.
import { branchesAfter, countBranches, type Branches, type Run } from "./branches.js";
import type { Cell } from "./cell.js";
import { charAt, forkDepth, isSeparator, isTrailSurrogate, LAST_CHARACTER } from "./characters.js";
import type { KeyModel } from "./key-model.js";
import type { Site } from "./site.js";
import type { Fork, Trail } from "./trail.js";

export interface Bounds {
  /** The length of the request's prefix, above which no key forks. */
  readonly minDepth: number;
  /** No key of the range is expected above this. */
  readonly ceiling: string | undefined;
  readonly pageSize: number;
}

/** A fork is planned for from this chance on. It lies above the prior for a token's start, which only merits a scout. */
const LIKELY = 0.45;
/** A fork is a measure of its branches once it has had this share of a page. */
const MEASURED_SHARE = 0.25;
/** A branch that has outgrown the others is expected to go on for this share of what it has had. */
const OUTGROWN_SHARE = 0.5;
/** An unlikely fork counts for no more branches than this, or a few of them would outweigh all that is known. */
const MAX_UNLIKELY_BRANCHES = 4;
/** A run of characters counts for no more branches than this, since a few are as sure to hold a key as many. */
const MAX_BRANCHES_PER_CELL = 2;

/** What the cells of one depth have in common. */
interface Level {
  readonly depth: number;
  readonly rowsPerBranch: number;
  readonly forkChance: number;
  readonly isLikely: boolean;
}

export class Forecast {
  /** In key order. */
  readonly cells: Cell[] = [];
  readonly #sites: Site[];
  /** The least depth at which the range's keys can fork. */
  readonly #top: number;

  constructor(
    private readonly trail: Trail,
    private readonly bounds: Bounds,
    private readonly model: KeyModel,
  ) {
    const { key, forks } = trail;
    const sharedWithCeiling = bounds.ceiling === undefined ? 0 : forkDepth(key, bounds.ceiling);
    this.#sites = model.sitesOf(key, key.length);
    this.#top = Math.max(sharedWithCeiling, bounds.minDepth);

    const minRows = bounds.pageSize * MEASURED_SHARE;
    const measured = forks.findLast((fork) => this.#rowsUnder(fork.depth) >= minRows) ?? forks[0];
    const depth = measured?.depth ?? key.length - 1;
    const seen = this.#rowsUnder(depth + 1);
    const rest = Math.max(this.#meanBranch(measured) - seen, seen * OUTGROWN_SHARE);
    this.#divideBranch(depth, rest);
    this.#climb(depth, rest);
  }

  /** Spreads the rows left in the key's own branch at a depth over the forks that are likely inside it. */
  #divideBranch(branchDepth: number, rest: number): void {
    const { key } = this.trail;
    const deepestFirst: Cell[] = [];
    let rows = rest;
    let lastFork = branchDepth;
    for (let depth = branchDepth + 1; depth < key.length && rows > this.bounds.pageSize; depth++) {
      const forkChance = this.#forkChance(depth, 0);
      if (isTrailSurrogate(key, depth) || forkChance < LIKELY) continue;
      const { likely } = this.#branchesAt(depth);
      rows /= countBranches(likely) + 1;
      deepestFirst.unshift(...this.#cellsOf(likely, { depth, rowsPerBranch: rows, forkChance, isLikely: true }));
      lastFork = depth;
    }
    const depth = Math.max(lastFork, this.#top);
    const own = { depth, lastChar: charAt(key, depth), rows, branches: 1, isLikely: true, forkChance: 1 };
    this.cells.push(own, ...deepestFirst);
  }

  /** Adds the later branches at each depth, from one whose own branch has `ownRest` rows left up to the top. */
  #climb(fromDepth: number, ownRest: number): void {
    const { key } = this.trail;
    let rest = ownRest;
    let deeperChance = 0;
    for (let depth = fromDepth; depth >= this.#top; depth--) {
      if (isTrailSurrogate(key, depth)) continue;
      const forkChance = this.#forkChance(depth, deeperChance);
      const rowsPerBranch = this.#branchSize(depth, rest) * forkChance;
      const level = { depth, rowsPerBranch, forkChance, isLikely: false };
      const { likely, unlikely } = this.#branchesAt(depth);

      if (forkChance >= LIKELY) {
        this.cells.push(...this.#cellsOf(likely, { ...level, isLikely: true }), ...this.#cellsOf(unlikely, level));
        rest += countBranches(likely) * rowsPerBranch;
      } else {
        const branches = Math.min(countBranches(likely) + countBranches(unlikely), MAX_UNLIKELY_BRANCHES);
        this.cells.push(...this.#cellsOf([{ lastChar: LAST_CHARACTER, branches }], level));
      }
      const leavesToken = this.#sites[depth]?.startsToken || isSeparator(charAt(key, depth));
      deeperChance = leavesToken ? 0 : forkChance;
    }
  }

  /** The rows of a later branch at a depth: midway between the key's own branch and those before it. */
  #branchSize(depth: number, ownRest: number): number {
    const own = this.#rowsUnder(depth + 1) + ownRest;
    const fork = this.#forkAt(depth);
    return fork ? (own + this.#meanBranch(fork)) / 2 : own;
  }

  /** A cell for each run, up to the ceiling. */
  #cellsOf(runs: readonly Run[], { depth, rowsPerBranch, forkChance, isLikely }: Level): Cell[] {
    if (depth < this.#top) return [];
    const { ceiling } = this.bounds;
    const highest = depth === this.#top && ceiling !== undefined ? charAt(ceiling, depth) : LAST_CHARACTER;
    const cells: Cell[] = [];
    let previous = charAt(this.trail.key, depth);
    for (const run of runs) {
      if (previous >= highest) break;
      const branches = Math.min(run.branches, MAX_BRANCHES_PER_CELL) * forkChance;
      cells.push({ depth, lastChar: run.lastChar, rows: run.branches * rowsPerBranch, branches, isLikely, forkChance });
      previous = run.lastChar;
    }
    return cells;
  }

  #branchesAt(depth: number): Branches {
    return branchesAfter(charAt(this.trail.key, depth), this.#sites[depth] as Site, this.#forkAt(depth), this.model);
  }

  #forkChance(depth: number, deeperChance: number): number {
    if (this.#forkAt(depth)) return 1;
    return (this.#sites[depth] as Site).forkChance(charAt(this.trail.key, depth), deeperChance);
  }

  #forkAt(depth: number): Fork | undefined {
    return this.trail.forks.find((fork) => fork.depth === depth);
  }

  /** The rows passed so far that share the key's first `length` characters. */
  #rowsUnder(length: number): number {
    const start = this.trail.forks.findLast((fork) => fork.depth < length)?.ownStart ?? 0;
    return this.trail.rows - start;
  }

  #meanBranch(fork: Fork | undefined): number {
    return fork ? (this.#rowsUnder(fork.depth) - this.#rowsUnder(fork.depth + 1)) / fork.branches : 0;
  }
}
