// Estimates on which characters a fork has further branches.
import { FIRST_PRINTABLE, LAST_ASCII, LAST_CHARACTER, SCRIPT_STARTS, scriptOf } from "./characters.js";
import type { Column, KeyModel } from "./key-model.js";
import type { Fork } from "./key-path.js";

/** The branches that a fork may have on a run of characters, which begins where the run before it ends. */
export interface Run {
  readonly lastChar: number;
  /** How many are expected. */
  readonly branches: number;
}

/** The branches of a fork that follow the key's own. */
export interface Branches {
  /** Those within the alphabet that the keys seem to use. */
  readonly likely: readonly Run[];
  /** Those beyond that alphabet. */
  readonly unlikely: readonly Run[];
}

/** An alphabet ends at the last character that has this chance of a branch. */
const IN_ALPHABET = 0.25;
/** The probability of a branch on a character that no date could have there. */
const BEYOND_DATE = 0.002;
/** A script with thousands of letters is divided into this many runs. */
const MAX_RUNS = 64;
/** Until a fork has shown two branches, every second letter is taken to start one, up to as many as in Latin script. */
const UNSEEN_SCRIPT = { density: 0.5, maxBranches: 13 };
/** Once keys have mixed scripts, `mixed` branches are expected in each later script. Until then, `unmixed` in all. */
const OTHER_SCRIPTS = { mixed: 6, unmixed: 0.1 };

export function branchesAfter(
  own: number,
  column: Column,
  fork: Fork | undefined,
  model: KeyModel,
  highest = LAST_ASCII,
): Branches {
  const { likely, unlikely } =
    own <= LAST_ASCII ? inAscii(own, column, highest) : inScript(own, fork, model.endOfScript(own));
  if (!column.mixesScripts) {
    const branches = countBranches(unlikely) + OTHER_SCRIPTS.unmixed;
    return { likely, unlikely: [{ lastChar: LAST_CHARACTER, branches }] };
  }
  const end = Math.max(likely.at(-1)?.lastChar ?? own, LAST_ASCII);
  const ends = [...SCRIPT_STARTS.map((start) => start - 1), LAST_CHARACTER].filter((char) => char > end);
  return { likely, unlikely: ends.map((lastChar) => ({ lastChar, branches: OTHER_SCRIPTS.mixed })) };
}

export const countBranches = (runs: readonly Run[]): number => runs.reduce((sum, run) => sum + run.branches, 0);

/** ASCII is used sparsely, so each character has a chance of its own. */
function inAscii(own: number, column: Column, highest: number): Branches {
  const likely: Run[] = [];
  let branches = 0;
  for (let char = Math.max(own + 1, FIRST_PRINTABLE); char <= LAST_ASCII; char++) {
    const chance = char > highest ? BEYOND_DATE : column.branchChance(char, own);
    branches += chance;
    if (chance < IN_ALPHABET) continue;
    likely.push({ lastChar: char, branches });
    branches = 0;
  }
  return { likely, unlikely: [{ lastChar: LAST_ASCII, branches }] };
}

/** Other scripts are too large for that, so branches are taken to be spread evenly up to the script's `end`. */
function inScript(own: number, fork: Fork | undefined, end: number): Branches {
  const letters = end - own;
  const behind = fork ? own - fork.firstChar : Infinity;
  const unseen = Math.min(letters * UNSEEN_SCRIPT.density, UNSEEN_SCRIPT.maxBranches);
  const isMeasured = fork && fork.branches > 1 && scriptOf(fork.firstChar) === scriptOf(own) && behind > 0;
  const total = isMeasured ? (fork.branches / behind) * letters : unseen;

  const length = Math.min(letters, MAX_RUNS);
  const likely = Array.from({ length }, (_, index) => ({
    lastChar: own + Math.round((letters * (index + 1)) / length),
    branches: total / length,
  }));
  return { likely, unlikely: [] };
}
