// Estimates where the rows lie that a range has yet to list. All of them branch off the trail to its last known key, so
// the estimate walks that trail from its end to the root. At each depth, the model says which branches probably follow,
// and each is taken to be about as large as those that the trail has passed there.
import { branchesAfter, countBranches, type Run } from "./branches.js";
import { charAt, forkDepth, isSeparator, isTrailSurrogate, LAST_CHARACTER } from "./characters.js";
import type { KeyModel, Site } from "./key-model.js";
import type { Fork, Trail } from "./trail.js";

/** A stretch of keys that share the trail's key up to `depth`. It begins where the cell before it ends. */
export interface Cell {
  readonly depth: number;
  readonly lastChar: number;
  /** The rows expected in it. */
  readonly rows: number;
  /** How many branches are expected in it. Under 1, that is about the chance that it holds any key. */
  readonly branches: number;
  /** An unlikely cell is probably empty, and large if it is not. */
  readonly isLikely: boolean;
  /** The chance that keys fork at its depth at all. */
  readonly chance: number;
  /** The characters expected one place further in, where a number or hash goes on. */
  readonly inner?: readonly number[] | undefined;
}

export interface Bounds {
  /** The length of the request's prefix, above which no key forks. */
  readonly minDepth: number;
  /** No key of the range is expected above this. */
  readonly ceiling: string | undefined;
  readonly pageSize: number;
}

const LIKELY = 0.45;
/** A fork is a measure of its branches once it has had this share of a page. */
const MEASURED_SHARE = 0.25;
/** A branch that has outgrown the others is expected to go on for this share of what it has had. */
const OUTGROWN_SHARE = 0.5;
const OWN_WEIGHT = 0.5;
/** An unlikely fork counts for no more branches than this. */
const MAX_UNLIKELY_BRANCHES = 4;

export class Forecast {
  /** In key order. */
  readonly cells: Cell[] = [];
  readonly #sites: Site[];
  readonly #top: number;

  constructor(
    private readonly trail: Trail,
    private readonly bounds: Bounds,
    private readonly model: KeyModel,
  ) {
    const { key } = trail;
    this.#sites = model.sitesOf(key, key.length);
    this.#top = Math.max(bounds.ceiling === undefined ? 0 : forkDepth(key, bounds.ceiling), bounds.minDepth);

    const minRows = bounds.pageSize * MEASURED_SHARE;
    const measured = trail.forks.findLast((fork) => this.#rowsUnder(fork.depth) >= minRows) ?? trail.forks[0];
    const depth = measured?.depth ?? key.length - 1;
    const seen = this.#rowsUnder(depth + 1);
    const rest = Math.max(this.#meanBranch(measured) - seen, seen * OUTGROWN_SHARE);
    this.#divideBranch(depth, rest);
    this.#climb(depth, rest);
  }

  /** Spreads the rows left in the key's own branch at a depth over the forks that are likely inside it. */
  #divideBranch(branchDepth: number, rest: number): void {
    const { key } = this.trail;
    const levels: Cell[][] = [];
    let rows = rest;
    let depth = branchDepth;
    while (rows > this.bounds.pageSize && depth + 1 < key.length) {
      depth++;
      const isKnown = this.#forkAt(depth) !== undefined;
      if (isTrailSurrogate(key, depth) || (!isKnown && this.#forkChance(depth, 0) < LIKELY)) continue;
      const { likely } = this.#branchesAt(depth);
      const chance = isKnown ? 1 : this.#forkChance(depth, 0);
      rows /= countBranches(likely) + 1;
      levels.unshift(this.#cellsOf(depth, likely, rows / chance, true, chance));
      branchDepth = depth;
    }
    const ownDepth = Math.max(branchDepth, this.#top);
    this.cells.push({ depth: ownDepth, lastChar: charAt(key, ownDepth), rows, branches: 1, isLikely: true, chance: 1 });
    this.cells.push(...levels.flat());
  }

  /** Adds the later branches at each depth, from one whose own branch has `ownRest` rows left up to the top. */
  #climb(fromDepth: number, ownRest: number): void {
    const { key } = this.trail;
    let rest = ownRest;
    let chance = 0;
    for (let depth = fromDepth; depth >= this.#top; depth--) {
      if (isTrailSurrogate(key, depth)) continue;
      const fork = this.#forkAt(depth);
      const inner = chance >= LIKELY ? this.#sites[depth + 1]?.alphabet.seen : undefined;
      chance = fork ? 1 : this.#forkChance(depth, chance);
      const own = this.#rowsUnder(depth + 1) + rest;
      const size = fork ? own * OWN_WEIGHT + this.#meanBranch(fork) * (1 - OWN_WEIGHT) : own;
      const { likely, unlikely } = this.#branchesAt(depth);

      if (chance >= LIKELY) {
        this.cells.push(...this.#cellsOf(depth, likely, size, true, chance).map((cell) => ({ ...cell, inner })));
        this.cells.push(...this.#cellsOf(depth, unlikely, size, false, chance));
        rest += countBranches(likely) * size * chance;
      } else {
        const branches = Math.min(countBranches(likely) + countBranches(unlikely), MAX_UNLIKELY_BRANCHES);
        this.cells.push(...this.#cellsOf(depth, [{ lastChar: LAST_CHARACTER, branches }], size, false, chance));
      }
      if (this.#sites[depth]?.startsToken || isSeparator(charAt(key, depth))) chance = 0;
    }
  }

  #cellsOf(depth: number, runs: readonly Run[], branchRows: number, isLikely: boolean, chance = 1): Cell[] {
    if (depth < this.#top) return [];
    const { ceiling } = this.bounds;
    const highest = depth === this.#top && ceiling !== undefined ? charAt(ceiling, depth) : LAST_CHARACTER;
    const cells: Cell[] = [];
    let previous = charAt(this.trail.key, depth);
    for (const { lastChar, branches } of runs) {
      if (previous >= highest) break;
      cells.push({
        depth,
        lastChar,
        rows: branches * branchRows * chance,
        branches: Math.min(branches, 2) * chance,
        isLikely,
        chance,
      });
      previous = lastChar;
    }
    return cells;
  }

  #branchesAt(depth: number): ReturnType<typeof branchesAfter> {
    return branchesAfter(charAt(this.trail.key, depth), this.#sites[depth] as Site, this.#forkAt(depth), this.model);
  }

  #forkChance(depth: number, deeperChance: number): number {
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
