// The rule for resuming inside a page whose items have no marker of their own. The cursor holds digests of the last
// items that were delivered, and of the next ones. The page is read again, and an item is skipped only on evidence that
// it lies before that place. No field is ever taken for an item's name.
//
// Say you stopped after `b` in `[a b c d]`. Nothing is skipped from the first of `c` and `d` on, wherever that now is.
// Within that bound, the listing goes on:
//
// 1. after `b`, if `b` is still there;
// 2. else at `c`, if `c` comes before `d`. Work often changes the items that it has done, and seldom the next one;
// 3. else after `a`, or from the start of the page. The place is then lost, and items may repeat.
import { digestOfNote, digestText, splitDigests, textOfNote, type ItemNote } from "../cursor/digest.js";

const MAX_DELIVERED_DIGESTS_PER_LIST = 4;
/** The lists of one page share this many, which keeps a cursor under 600 characters. */
const DELIVERED_DIGESTS_PER_PAGE = 12;

/** How far one list of a page has been delivered. */
interface Place {
  readonly count: number;
  /** Digests of the last few items delivered, oldest first. An item that has an equal in the list is left out. */
  readonly delivered: readonly string[];
  /** Digests of the next two items, and of the list's last. */
  readonly next: readonly string[];
  /** Stored only where an item beside the place has an equal in the list, so that its digest does not show the place. */
  readonly wholeList?: { readonly length: number; readonly digest: string } | undefined;
}

/** `count.delivered.next.`, and perhaps `.length.digest`. Version 2 wrote one more digest, which is ignored. */
const PLACE_TEXT = /^\d{1,9}(\.([\da-f]{10}){0,8}){2}\.([\da-f]{10})?(\.\d{1,9}\.[\da-f]{10})?$/;

export const isPlaceText = (value: unknown): boolean => typeof value === "string" && PLACE_TEXT.test(value);

function formatPlace({ count, delivered, next, wholeList }: Place): string {
  const text = `${count}.${delivered.join("")}.${next.join("")}.`;
  return wholeList ? `${text}.${wholeList.length}.${wholeList.digest}` : text;
}

function parsePlace(text: string): Place {
  const [count, delivered = "", next = "", , length, digest] = text.split(".");
  return {
    count: Number(count),
    delivered: splitDigests(delivered),
    next: splitDigests(next),
    wholeList: digest ? { length: Number(length), digest } : undefined,
  };
}

const digestOfList = (digests: readonly string[]): string => digestText(digests.join(""));

/**
 * Gives a function that describes any place in a page, from how many items of each list have been delivered.
 *
 * @param lists The items of each list, noted before the consumer could change any.
 */
export function placesIn(lists: readonly (readonly ItemNote[])[]): (counts: readonly number[]) => string[] {
  // Most pages are never asked for a place, so nothing is worked out before that.
  let describers: ReturnType<typeof placeIn>[] | undefined;
  return (counts) => {
    describers ??= lists.map((notes) => placeIn(notes.map(textOfNote)));
    const startedLists = counts.filter((count) => count > 0).length;
    const digestCount = Math.min(Math.ceil(DELIVERED_DIGESTS_PER_PAGE / startedLists), MAX_DELIVERED_DIGESTS_PER_LIST);
    return describers.map((describe, index) => formatPlace(describe(counts[index] ?? 0, digestCount)));
  };
}

function placeIn(items: readonly string[]): (count: number, digestCount: number) => Place {
  const repeated = findRepeated(items);
  let wholeList: Place["wholeList"];
  const isUnique = (item: string): boolean => !repeated.has(item);

  return (count, digestCount) => {
    if (count === 0) return { count, delivered: [], next: [] };
    const delivered = items.slice(Math.max(count - digestCount, 0), count);
    const next = items.slice(count, count + 2);
    // Work that was cut off may have moved both of the next items to the end. The last item still stands before them.
    const last = items.slice(Math.max(count + 2, items.length - 1)).filter(isUnique);
    const place = {
      count,
      delivered: delivered.filter(isUnique).map(digestText),
      next: [...next, ...last].map(digestText),
    };

    if ([...delivered.slice(-1), ...next].every(isUnique)) return place;
    wholeList ??= { length: items.length, digest: digestOfList(items.map(digestText)) };
    return { ...place, wholeList };
  };
}

function findRepeated(items: readonly string[]): Set<string> {
  const seen = new Set<string>();
  const repeated = new Set<string>();
  for (const item of items) {
    if (seen.has(item)) repeated.add(item);
    seen.add(item);
  }
  return repeated;
}

/** Where a listing goes on in one list. */
export interface Finding {
  /** How many of the list's first items are left out. */
  readonly skip: number;
  /** The items from `skip` up to this index may have been delivered before. There are none if the place was found. */
  readonly repeatsUntil: number;
}

const foundAt = (index: number): Finding => ({ skip: index, repeatsUntil: index });

/** Looks for a stored place in a list that may have changed, and may now be spread over several pages. */
export class PlaceSearch {
  readonly #place: Place;
  readonly #digests: string[] = [];

  constructor(placeText: string) {
    this.#place = parsePlace(placeText);
  }

  /** Takes in the list's items on one more page. */
  add(items: readonly ItemNote[]): void {
    for (const item of items) this.#digests.push(digestOfNote(item));
  }

  /** Whether the place may lie on a later page: pages may have become shorter, or new items may have pushed it on. */
  get needsMore(): boolean {
    const { count, delivered, wholeList } = this.#place;
    const digests = this.#digests;
    if (wholeList) return digests.length < wholeList.length;

    const hasReachedPlace = count === 0 || delivered.slice(-1).some((digest) => digests.includes(digest));
    const hasPassedPlace = this.#bound() < digests.length;
    if (hasReachedPlace || hasPassedPlace) return false;

    const isShorterThanBefore = digests.length <= count;
    const endsWithDeliveredItem = digests.slice(-1).some((digest) => delivered.includes(digest));
    return isShorterThanBefore || endsWithDeliveredItem;
  }

  /** Applies the rule at the top of this file. */
  find(): Finding {
    const { count, delivered, wholeList } = this.#place;
    if (count === 0 || this.#isListUnchanged()) return foundAt(count);

    const bound = this.#bound();
    const candidates = this.#digests.slice(0, bound);
    const indexes = delivered.map((digest) => candidates.indexOf(digest));
    const afterLatest = (indexes.findLast((index) => index >= 0) ?? -1) + 1;
    // Work that moves items to the front reverses them, and the last one delivered then has the others after it.
    const keptTheirOrder = indexes.every((index) => index < afterLatest);

    const hasLastDelivered = !wholeList && (indexes.at(-1) ?? -1) >= 0;
    if (hasLastDelivered && keptTheirOrder) return foundAt(afterLatest);
    if (this.#isFirstUndelivered(bound)) return foundAt(bound);
    return { skip: afterLatest, repeatsUntil: bound };
  }

  /** The index of the earliest of the stored next items, or else the list's length. */
  #bound(): number {
    const index = this.#digests.findIndex((digest) => this.#place.next.includes(digest));
    return index < 0 ? this.#digests.length : index;
  }

  #isListUnchanged(): boolean {
    const { wholeList } = this.#place;
    return wholeList !== undefined && wholeList.digest === digestOfList(this.#digests.slice(0, wholeList.length));
  }

  #isFirstUndelivered(index: number): boolean {
    const { count, next, wholeList } = this.#place;
    const [first, second] = next;
    if (wholeList || first === undefined || this.#digests[index] !== first) return false;
    if (index <= count) return true;
    // More items stand before it than were delivered. They are new ones, unless this item has moved or is only an equal
    // of the first undelivered one. Its neighbour tells which.
    return second === undefined || this.#digests[index + 1] === second;
  }
}
