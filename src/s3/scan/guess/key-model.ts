// What a scan has learned of how its bucket's keys are spelled. Keys are read as tokens between separators, and a
// "site" is one offset in one token, such as the second character of the third token. Keys of one format behave alike
// at a site, so what was seen there under one prefix predicts the others. Until then, the priors below stand in.
import { charAt, isDigit, isLowerCase, isSeparator, isUpperCase, LAST_ASCII, scriptOf } from "./characters.js";

/** The chance that keys fork at a site that has not been seen. */
const FORK_PRIOR = {
  /** Folders and fields differ from their first character on. */
  tokenStart: 0.35,
  /** A number or hash that varies in one place tends to vary in the place before. This is multiplied by that chance. */
  inNumber: 0.8,
  inText: 0.92,
  digit: 0.1,
  insideWord: 0.01,
};

/** The chance that a fork has a branch for some character, at a site that has not been seen. */
const BRANCH_PRIOR = { seenInToken: 0.85, digit: 0.85, letter: 0.4, other: 0.004 };

/** Letters beyond ASCII are remembered in blocks of this many. */
const BLOCK = 4;
/** A script is taken to end at a gap of this share of its code points: those higher in Unicode are larger and sparser. */
const SCRIPT_GAP = 1 / 32;

const MAX_TOKENS = 16;
const MEMORY = 12;
const FORK_MEMORY = 30;
const LETTER_G = 0x67;

/** The characters on which keys have forked anywhere in one token. */
class TokenAlphabet {
  readonly #seen = new Set<number>();
  #sorted: number[] | undefined;
  #hasDigit = false;
  #hasUpperCase = false;
  #highestLowerCase = 0;

  hasLetters = false;

  get seen(): number[] {
    return (this.#sorted ??= [...this.#seen].sort((a, b) => a - b));
  }

  add(char: number): void {
    if (char > LAST_ASCII) this.hasLetters = true;
    if (char > LAST_ASCII || this.#seen.has(char)) return;
    this.#sorted = undefined;
    this.hasLetters ||= !isDigit(char) && !isSeparator(char);
    this.#seen.add(char);
    this.#hasDigit ||= isDigit(char);
    this.#hasUpperCase ||= isUpperCase(char);
    if (isLowerCase(char)) this.#highestLowerCase = Math.max(this.#highestLowerCase, char);
  }

  /** The prior for a branch at `char`, beside one at `own`. */
  branchPrior(char: number, own: number): number {
    if (this.#seen.has(char)) return BRANCH_PRIOR.seenInToken;
    if (isDigit(char) && isDigit(own)) return BRANCH_PRIOR.digit;
    if (isUpperCase(char) && (isUpperCase(own) || this.#hasUpperCase)) return BRANCH_PRIOR.letter;
    if (!isLowerCase(char)) return BRANCH_PRIOR.other;

    const highest = Math.max(this.#highestLowerCase, isLowerCase(own) ? own : 0);
    if (highest === 0) return BRANCH_PRIOR.other;
    const isHex = this.#hasDigit && highest < LETTER_G;
    if (!isHex) return BRANCH_PRIOR.letter;
    return char < LETTER_G ? BRANCH_PRIOR.digit : BRANCH_PRIOR.other;
  }
}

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
    const kept = 1 - 1 / FORK_MEMORY;
    this.#prefixes = this.#prefixes * kept + 1;
    this.#forks = this.#forks * kept + Number(hasFork);
  }

  /** Notes that the branch after `char` is `next`. Without `next`, `char` was the last. */
  noteNextBranch(char: number, next = Infinity): void {
    const passed = (this.#passed ??= Array<number>(LAST_ASCII + 1).fill(0));
    const branched = (this.#branched ??= Array<number>(LAST_ASCII + 1).fill(0));
    for (let each = char + 1; each <= Math.min(next, LAST_ASCII); each++) {
      passed[each] = passed[each]! * (1 - 1 / MEMORY) + 1;
      branched[each] = branched[each]! * (1 - 1 / MEMORY);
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

interface Token {
  readonly alphabet: TokenAlphabet;
  readonly sites: Site[];
}

export class KeyModel {
  readonly #tokens = new Map<number, Token>();
  readonly #letterBlocks = new Set<number>();

  /** The site of each depth of a key, from 0 through `lastDepth` at least. */
  sitesOf(key: string, lastDepth: number): Site[] {
    const found: Site[] = [];
    for (let index = 0; found.length <= lastDepth; index++) {
      const start = found.length;
      let end = start;
      while (end < key.length && !isSeparator(key.charCodeAt(end))) end++;

      const { alphabet, sites } = this.#token(index, charAt(key, end));
      for (let offset = 0; offset <= end - start; offset++) {
        found.push((sites[offset] ??= new Site(alphabet, offset === 0)));
      }
    }
    return found;
  }

  /** What ends a token tells a folder from a file name, and one format from another. */
  #token(index: number, separator: number): Token {
    const id = Math.min(index, MAX_TOKENS) * (LAST_ASCII + 1) + separator;
    let token = this.#tokens.get(id);
    if (!token) {
      token = { alphabet: new TokenAlphabet(), sites: [] };
      this.#tokens.set(id, token);
    }
    return token;
  }

  /** Notes a key's letters beyond ASCII, which show how far their scripts reach. */
  noteLetters(key: string): void {
    for (const letter of key.match(/[^\p{ASCII}]/gu) ?? [])
      this.#letterBlocks.add(Math.floor(charAt(letter, 0) / BLOCK));
  }

  /** The highest letter seen of the script that a letter beyond ASCII belongs to. */
  endOfScript(letter: number): number {
    const maxGap = (letter * SCRIPT_GAP) / BLOCK;
    let last = Math.floor(letter / BLOCK);
    for (let block = last + 1; block - last <= maxGap; block++) {
      if (this.#letterBlocks.has(block)) last = block;
    }
    return (last + 1) * BLOCK - 1;
  }
}
