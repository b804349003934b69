import { isDigit, isLowerCase, isSeparator, isUpperCase, LAST_ASCII } from "./characters.js";

/**
 * The chance that a fork has a branch for some character, at a site that has not been seen. Numbers and hashes use all
 * of their digits, and names less than half of the alphabet.
 */
const BRANCH_PRIOR = { seenInToken: 0.85, digit: 0.85, letter: 0.3, other: 0.004 };
const LAST_HEX_DIGIT = 0x66;

/** The characters on which keys have forked anywhere in one token. */
export class TokenAlphabet {
  hasLetters = false;
  readonly #seen = new Set<number>();
  #hasDigit = false;
  #hasUpperCase = false;
  #highestLowerCase = 0;

  add(char: number): void {
    this.hasLetters ||= !isDigit(char) && !isSeparator(char);
    if (char > LAST_ASCII) return;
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
    const isHex = this.#hasDigit && highest <= LAST_HEX_DIGIT;
    if (!isHex) return BRANCH_PRIOR.letter;
    return char <= LAST_HEX_DIGIT ? BRANCH_PRIOR.digit : BRANCH_PRIOR.other;
  }
}
