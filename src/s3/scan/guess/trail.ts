import { charAt, forkDepth } from "./characters.js";
import type { KeyModel } from "./key-model.js";

/** Keys are sampled, which is cheaper and hides the branches that are too small to matter. */
const SAMPLES_PER_PAGE = 16;

/** A depth at which the trail's key is known to differ from earlier keys with the same prefix. */
export interface Fork {
  readonly depth: number;
  readonly firstChar: number;
  /** The branches before the key's own. */
  readonly branches: number;
  /** The rows that came before the key's own branch. */
  readonly ownStart: number;
}

/** The way from the root to the last key that a range knows, with how many rows were passed on either side of it. */
export interface Trail {
  readonly key: string;
  /** The rows up to the key: counted where they were listed, and estimated where a cut skipped them. */
  readonly rows: number;
  /** Shallowest first. */
  readonly forks: readonly Fork[];
}

export const trailAt = (key: string): Trail => ({ key, rows: 0, forks: [] });

/** The trail to a later key, which is `rows` further on and `branches` further along where the two fork. */
export function extendTrail(trail: Trail, key: string, rows: number, branches = 1): Trail {
  const total = trail.rows + rows;
  if (key === trail.key) return { ...trail, rows: total };

  const depth = forkDepth(trail.key, key);
  const known = trail.forks.find((fork) => fork.depth === depth);
  const forks = trail.forks.filter((fork) => fork.depth < depth);
  forks.push({
    depth,
    firstChar: known?.firstChar ?? charAt(trail.key, depth),
    branches: (known?.branches ?? 0) + branches,
    ownStart: total,
  });
  return { key, rows: total, forks };
}

/** The trail to the last key of a page. The model learns from the keys on the way. */
export function followPage(start: Trail, keys: readonly string[], model: KeyModel): Trail {
  const stride = Math.ceil(keys.length / SAMPLES_PER_PAGE);
  let trail = start;
  let previous = -1;
  for (let index = (keys.length - 1) % stride; index < keys.length; index += stride) {
    const key = keys[index] as string;
    if (key !== trail.key) learnStep(trail, key, model);
    trail = extendTrail(trail, key, index - previous);
    previous = index;
  }
  return trail;
}

/** A step to the next key shows the next branch where they fork, and that every deeper prefix has ended. */
function learnStep({ key, forks }: Trail, next: string, model: KeyModel): void {
  const depth = forkDepth(key, next);
  const deepest = Math.max(depth, forks.at(-1)?.depth ?? 0);
  const sites = model.sitesOf(key, deepest);
  model.noteLetters(next);
  if (!forks.some((fork) => fork.depth === depth)) sites[depth]?.notePrefix(true);
  sites[depth]?.noteNextBranch(charAt(key, depth), charAt(next, depth));

  for (let ended = depth + 1; ended <= deepest; ended++) {
    const hasFork = forks.some((fork) => fork.depth === ended);
    if (hasFork) sites[ended]?.noteNextBranch(charAt(key, ended));
    else sites[ended]?.notePrefix(false);
  }
}
