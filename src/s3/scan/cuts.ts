import { isBefore } from "../keys/key-order.js";
import { LAST_ASCII, type KeySpace } from "./key-space.js";
import { LAST_CHARACTER, type Level } from "./levels.js";
import { isBelow, type Outlook } from "./outlook.js";

/** A piece of fewer pages than this costs more in requests than it saves in time. */
const SMALLEST_PIECE = 2;
const MOST_CUTS = 8;
const MOST_LIKELY_LEVELS = 3;
/** In code points: to the end of this script, and then over the alphabets, the Indic scripts and the East Asian ones. */
const SCRIPT_STRIDES = [0, 0x200, 0x2000, 0x8000];
/** Past the last letter seen. One at a time, a run of small siblings would cost a round trip each. */
const LETTER_STRIDES = [0, 3, 9];
const LAST_DIGIT = 0x39;

/** A `StartAfter` that every server takes. MinIO answers 400 to a `.` or `..` segment. */
export const isValidStart = (text: string): boolean =>
  !/[\p{Cc}\p{Cs}\ufffe\uffff]|(^|\/)\s*\.\.?\s*(\/|$)/u.test(text) && new TextEncoder().encode(text).length <= 1024;

/** The end of all keys that share the range's stem up to a depth, and have a given character there. */
type Guess = readonly [depth: number, char: number];

/**
 * The ends of levels at which keys may part. Each finds the deepest such level from there up, or rules them all out.
 * With no likely level it gallops, so that a long common prefix costs one round trip and not dozens.
 */
function upward(unexplored: readonly Level[]): Guess[] {
  const likely = unexplored.filter((level) => level.likely).reverse();
  const galloping = unexplored.filter((_, index) => (index & (index + 1)) === 0);
  const chosen = likely.length > 0 ? likely.slice(0, MOST_LIKELY_LEVELS) : galloping;
  return chosen.map(({ depth, charAt }) => [depth, charAt(0)]);
}

/** Even steps across the likely siblings. */
function across({ depth, charAt, siblings, unit, below }: Level, count: number): Guess[] {
  const pieces = Math.min(count + 1, siblings + 1, Math.floor((below + siblings * unit) / SMALLEST_PIECE));
  const lastOf = (piece: number): number => charAt(Math.round(((piece + 1) * (siblings + 1)) / pieces) - 1);
  return Array.from({ length: Math.max(pieces - 1, 0) }, (_, piece) => [depth, lastOf(piece)]);
}

/** Past the likely siblings, to find the characters that have not been seen. */
function beyond({ depth, charAt, siblings, highest }: Level, space: KeySpace): Guess[] {
  const mixed = space.mixesScripts(depth) && highest > LAST_ASCII;
  if (!mixed && siblings > 0 && space.isExplored(depth)) return [];
  const isAtFrontier = siblings === 0 && charAt(0) > LAST_DIGIT && !space.isExplored(depth);
  const chars = (mixed ? SCRIPT_STRIDES : isAtFrontier ? LETTER_STRIDES : [0]).map(
    (stride) => charAt(siblings) + stride,
  );
  return chars.filter((char) => char < highest).map((char) => [depth, char]);
}

/** Up to `wanted` places at which to probe a range for a key to cut at. */
export function chooseCuts(
  { from, ceiling }: Outlook,
  levels: readonly Level[],
  space: KeySpace,
  wanted: number,
): string[] {
  const count = Math.min(wanted, MOST_CUTS);
  const widest = levels.findLastIndex((level) => level.certain);
  const level = levels[widest];
  const kinds = [upward(levels.slice(widest + 1)), ...(level ? [across(level, count), beyond(level, space)] : [])];

  const inTurn = Array.from({ length: MOST_CUTS }, (_, turn) =>
    kinds.flatMap((guesses) => guesses.slice(turn, turn + 1)),
  );
  const cuts = inTurn.flat().map(([depth, char]) => from.slice(0, depth) + String.fromCodePoint(char, LAST_CHARACTER));
  return [...new Set(cuts)]
    .filter((cut) => isBefore(from, cut) && isBelow(cut, ceiling) && isValidStart(cut))
    .slice(0, count);
}
