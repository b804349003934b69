// What a scan has learned of how its bucket's keys are spelled. A key is read as tokens between separators, and a column
// is one offset in one token, such as the second character of the third token. Keys of one format behave alike in a
// column, so what was seen there under one prefix predicts the others. Until then, fixed probabilities stand in.
import { charAt, isDigit, isSeparator, LAST_ASCII, scriptOf, TokenAlphabet } from "./characters.js";

/** Letters beyond ASCII are remembered in blocks of this many. */
const BLOCK = 4;
/** A script ends where no letter has been seen for this share of the code point. Higher scripts are larger and sparser. */
const SCRIPT_GAP = 1 / 32;
/** Tokens further into a key than this share their columns, which bounds the model's memory. */
const MAX_TOKENS = 16;

interface Token {
  readonly alphabet: TokenAlphabet;
  readonly columns: Column[];
}

export class KeyModel {
  /** The most rows that a page has had. */
  pageSize = 1;
  readonly #tokens = new Map<number, Token>();
  readonly #letterBlocks = new Set<number>();

  /** `prefix` is the request's, which every key starts with. */
  constructor(readonly prefix: string) {}

  /** The column of each depth of a key, from 0 through `lastDepth` at least. */
  columnsOf(key: string, lastDepth: number): Column[] {
    const found: Column[] = [];
    for (let index = 0; found.length <= lastDepth; index++) {
      const start = found.length;
      let end = start;
      while (end < key.length && !isSeparator(key.charCodeAt(end))) end++;

      const { alphabet, columns } = this.#token(index, charAt(key, end));
      for (let offset = 0; offset <= end - start; offset++) {
        found.push((columns[offset] ??= new Column(alphabet, offset === 0)));
      }
    }
    return found;
  }

  /** Tokens are also told apart by the separator after them, so that a folder's name is not taken for a file's. */
  #token(index: number, separator: number): Token {
    const id = Math.min(index, MAX_TOKENS) * (LAST_ASCII + 1) + separator;
    let token = this.#tokens.get(id);
    if (!token) {
      token = { alphabet: new TokenAlphabet(), columns: [] };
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

/** The chance that keys fork in a column that has not been seen. */
const FORK_PRIOR = {
  /** Folders and fields differ from their first character on. */
  tokenStart: 0.35,
  /** A number or hash that varies at one character tends to vary at the one before. These multiply that chance. */
  inNumber: 0.8,
  inText: 0.92,
  /** Any other fork is rare, above all in the middle of a word. */
  digit: 0.1,
  insideWord: 0.01,
};

/** Each observation leaves the earlier ones this much of their weight, so a new format takes over after about twenty. */
const DECAY = 0.95;

/** The counts of one column. Each chance is the share seen so far, with the fixed chance counted as one observation. */
export class Column {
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
    const last = Math.min(next, LAST_ASCII);
    for (let each = char + 1; each <= last; each++) {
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
