// What a scan has learned of how its bucket's keys are spelled. Keys are read as tokens between separators, and a
// "site" is one offset in one token, such as the second character of the third token. Keys of one format behave alike
// at a site, so what was seen there under one prefix predicts the others. Until then, priors stand in.
import { charAt, isSeparator, LAST_ASCII } from "./characters.js";
import { Site } from "./site.js";
import { TokenAlphabet } from "./token-alphabet.js";

/** Letters beyond ASCII are remembered in blocks of this many. */
const BLOCK = 4;
/** A script is taken to end at a gap of this share of its code points: those higher in Unicode are larger and sparser. */
const SCRIPT_GAP = 1 / 32;
/** Tokens further into a key than this share their sites, which bounds the model's memory. */
const MAX_TOKENS = 16;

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
