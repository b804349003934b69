// Sorted keys form a tree of prefixes. A fork is a depth at which keys with one prefix differ, and each character that
// follows there starts a branch. All that a range has left to list branches off the path to its last key.
import { charAt, forkDepth } from "./characters.js";
import type { KeyModel } from "./key-model.js";

/** Only this many keys of a page are looked at. That is cheaper, and hides branches that are too small to matter. */
const SAMPLES_PER_PAGE = 16;

/** A depth at which the path's key is known to differ from earlier keys with the same prefix. */
export interface Fork {
  readonly depth: number;
  readonly firstChar: number;
  /** How many branches came before the one that the path takes. */
  readonly branches: number;
  /** How many rows came before the branch that the path takes. */
  readonly ownStart: number;
}

/** The path from the root to the last key that a range knows, with the rows that were passed at each fork. */
export interface KeyPath {
  readonly key: string;
  /** The rows up to the key: counted where they were listed, and estimated where a cut skipped them. */
  readonly rows: number;
  /** Shallowest first. */
  readonly forks: readonly Fork[];
}

export const pathTo = (key: string): KeyPath => ({ key, rows: 0, forks: [] });

/** The path to a later key. That key is `rows` further on, and `branches` further along at the depth where the two fork. */
export function extendPath(path: KeyPath, key: string, rows: number, branches = 1): KeyPath {
  const total = path.rows + rows;
  if (key === path.key) return { ...path, rows: total };

  const depth = forkDepth(path.key, key);
  const known = path.forks.find((fork) => fork.depth === depth);
  const forks = path.forks.filter((fork) => fork.depth < depth);
  forks.push({
    depth,
    firstChar: known?.firstChar ?? charAt(path.key, depth),
    branches: (known?.branches ?? 0) + branches,
    ownStart: total,
  });
  return { key, rows: total, forks };
}

/** The path to the last key of a page. The model learns from the keys on the way. */
export function followPage(start: KeyPath, keys: readonly string[], model: KeyModel): KeyPath {
  const stride = Math.ceil(keys.length / SAMPLES_PER_PAGE);
  let path = start;
  let previous = -1;
  for (let index = (keys.length - 1) % stride; index < keys.length; index += stride) {
    const key = keys[index] as string;
    if (key !== path.key) learnStep(path, key, model);
    path = extendPath(path, key, index - previous);
    previous = index;
  }
  return path;
}

/** Two keys in a row show which branch comes next where they fork, and that each longer prefix of the first has ended. */
function learnStep({ key, forks }: KeyPath, next: string, model: KeyModel): void {
  const depth = forkDepth(key, next);
  const deepest = Math.max(depth, forks.at(-1)?.depth ?? 0);
  const columns = model.columnsOf(key, deepest);
  model.noteLetters(next);
  if (!forks.some((fork) => fork.depth === depth)) columns[depth]?.notePrefix(true);
  columns[depth]?.noteNextBranch(charAt(key, depth), charAt(next, depth));

  for (let ended = depth + 1; ended <= deepest; ended++) {
    const hasFork = forks.some((fork) => fork.depth === ended);
    if (hasFork) columns[ended]?.noteNextBranch(charAt(key, ended));
    else columns[ended]?.notePrefix(false);
  }
}
