import { isBefore } from "../keys/key-order.js";
import { forkOf, LAST_ASCII, type KeySpace } from "./key-space.js";

const SAMPLES_A_PAGE = 32;

/** What is known of the keys that a range has yet to list. Only ever a hint. */
export interface Outlook {
  /** The last key known in the range. */
  readonly from: string;
  /** Nothing is believed to lie between this and the range's last key. */
  readonly ceiling: string | undefined;
  /** The depths at which `from` is known to part from other keys. */
  readonly forks: readonly number[];
  /** The depth at which the keys of one page part, and how many characters a page passes there. */
  readonly pageDepth: number;
  readonly pageWidth: number;
  /** The characters beyond ASCII in the last page, in order. They show how far its scripts reach. */
  readonly letters: readonly number[];
}

export const isBelow = (key: string, ceiling: string | undefined): boolean =>
  ceiling === undefined || isBefore(key, ceiling);

/** An outlook before any page has been seen. */
export const outlookFrom = (from: string, ceiling?: string): Outlook => ({
  from,
  ceiling,
  forks: [],
  pageDepth: Math.max(from.length - 1, 0),
  pageWidth: 1,
  letters: [],
});

/** The outlook from a later key. */
function moveTo(outlook: Outlook, key: string, space: KeySpace): Outlook {
  if (key === outlook.from) return outlook;
  const depth = space.learn(outlook.from, key, outlook.pageDepth);
  return { ...outlook, from: key, forks: [...outlook.forks.filter((fork) => fork < depth), depth] };
}

/** The outlook after a page of keys, which must not be empty. */
export function afterPage(before: Outlook, keys: readonly string[], space: KeySpace): Outlook {
  const at = (index: number): string => keys[index] as string;
  const last = keys.length - 1;
  // A page that happens to cross a shallow boundary says little, so the half that stays deeper is measured.
  const middle = last >> 1;
  const halves = [
    [at(0), at(middle)],
    [at(middle), at(last)],
  ] as const;
  const [low, high] = last < 2 ? [before.from, at(last)] : halves[forkOf(...halves[0]) > forkOf(...halves[1]) ? 0 : 1];
  const pageDepth = forkOf(low, high);

  let outlook = { ...before, pageDepth };
  const letters = new Set<number>();
  const stride = Math.ceil(keys.length / SAMPLES_A_PAGE);
  for (let index = last % stride; index <= last; index += stride) {
    outlook = moveTo(outlook, at(index), space);
    for (const letter of at(index).match(/[^\p{ASCII}]/gu) ?? []) letters.add(letter.codePointAt(0) as number);
  }

  const [first = 0, final = 0] = [low, high].map((key) => key.codePointAt(pageDepth));
  const steps = first > LAST_ASCII ? final - first : space.asciiBetween(pageDepth, first, final).length;
  return { ...outlook, pageWidth: Math.max(steps, 1) * 2, letters: [...letters].sort((a, b) => a - b) };
}

/** The outlooks on either side of a cut. `through` is the last key of the range that is cut. */
export function splitOutlook(
  outlook: Outlook,
  key: string,
  through: string | undefined,
  space: KeySpace,
): [Outlook, Outlook] {
  const right = moveTo(outlook, key, space);
  const left = { ...outlook, forks: [...outlook.forks, forkOf(outlook.from, key)] };
  return isBelow(key, outlook.ceiling) ? [{ ...left, ceiling: key }, right] : [left, { ...right, ceiling: through }];
}
