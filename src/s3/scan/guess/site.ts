import { isDigit, isSeparator, LAST_ASCII, scriptOf } from "./characters.js";
import type { TokenAlphabet } from "./token-alphabet.js";

/** The chance that keys fork at a site that has not been seen. */
const FORK_PRIOR = {
  /** Folders and fields differ from their first character on. */
  tokenStart: 0.35,
  /** A number or hash that varies in one place tends to vary in the place before. This is multiplied by that chance. */
  inNumber: 0.8,
  inText: 0.92,
  /** A fork with no such sign is rare, and in the middle of a word rarest. */
  digit: 0.1,
  insideWord: 0.01,
};

/** Each observation leaves the earlier ones this much of their weight, so a new format takes over after about twenty. */
const DECAY = 0.95;

/** The counts of one site. Each chance is the share seen so far, with the prior as one more observation. */
export class Site {
  /** Whether keys have forked here between scripts, as from Latin to Greek. */
  mixesScripts = false;
  #prefixes = 0;
  #forks = 0;
  /** By ASCII character: how often a fork could have had a branch there, and how often it had. */
  #passed: number[] | undefined;
  #branched: number[] | undefined;

  constructor(
    readonly alphabet: TokenAlphabet,
    readonly startsToken: boolean,
  ) {}

  /** Notes whether the keys under one prefix forked here. */
  notePrefix(hasFork: boolean): void {
    this.#prefixes = this.#prefixes * DECAY + 1;
    this.#forks = this.#forks * DECAY + Number(hasFork);
  }

  /** Notes that the branch after `char` is `next`. Without `next`, `char` was the last. */
  noteNextBranch(char: number, next = Infinity): void {
    const passed = (this.#passed ??= Array<number>(LAST_ASCII + 1).fill(0));
    const branched = (this.#branched ??= Array<number>(LAST_ASCII + 1).fill(0));
    for (let each = char + 1; each <= Math.min(next, LAST_ASCII); each++) {
      passed[each] = passed[each]! * DECAY + 1;
      branched[each] = branched[each]! * DECAY;
    }
    if (next === Infinity) return;

    this.alphabet.add(next);
    if (next <= LAST_ASCII) branched[next]!++;
    else this.mixesScripts ||= scriptOf(char) !== scriptOf(next);
  }

  /** `deeperChance` is the chance of a fork one character further on in the same token. */
  forkChance(own: number, deeperChance: number): number {
    return (this.#forks + this.#forkPrior(own, deeperChance)) / (this.#prefixes + 1);
  }

  branchChance(char: number, own: number): number {
    const prior = this.alphabet.branchPrior(char, own);
    return ((this.#branched?.[char] ?? 0) + prior) / ((this.#passed?.[char] ?? 0) + 1);
  }

  #forkPrior(own: number, deeperChance: number): number {
    if (isSeparator(own)) return FORK_PRIOR.insideWord;
    const carried = deeperChance * (this.alphabet.hasLetters ? FORK_PRIOR.inText : FORK_PRIOR.inNumber);
    if (this.startsToken) return Math.max(carried, FORK_PRIOR.tokenStart);
    return Math.max(carried, isDigit(own) ? FORK_PRIOR.digit : FORK_PRIOR.insideWord);
  }
}
