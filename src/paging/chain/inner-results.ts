// Reads what one call of `flatMap`'s callback returned, from where an earlier run left it.
//
// An inner listing has a position of its own. An array or any other iterable promises no order, as the answer of a
// Describe call does not. So the cursor holds a digest of each element that was delivered, and just those are skipped.
import { isThenable } from "../../common/expect.js";
import { chunkOf } from "../../seq/chunk-iterator.js";
import { chunksOf } from "../../seq/from-iterable.js";
import { FLAT_MAP_RESULT, splitOffLast, type ReadResults } from "../../seq/operators.js";
import type { AnyIterable, Chunk } from "../../seq/types.js";
import type { CursorContent, DeliveredElements, InnerPosition } from "../cursor/cursors.js";
import { DIGEST_LENGTH, digestOfNote, noteOf, splitDigests, type ItemNote } from "../cursor/digest.js";
import type { BegunItem, ItemMove } from "./begun-items.js";
import { chainOf, markAt, readInnerListing, type Chain, type Mark, type Tracking } from "./chain.js";

const MAX_DELIVERED_ELEMENTS = 1000;
const MISSING_PER_ELEMENT = 2;

const REQUEST_CHANGED =
  "an inner listing of flatMap has another request in each run, so it starts over. Keep Date.now() out of its request";
const ELEMENTS_CHANGED =
  "the elements that flatMap's callback returns differ in each run, so they come again. " +
  "Return only their stable fields, or a listing with a keyOf";
const TOO_MANY_ELEMENTS =
  "a cursor keeps only 1,000 elements of what flatMap's callback returns. Return a listing, or shorter arrays";

const isListingPosition = (position: InnerPosition | undefined): position is CursorContent => Array.isArray(position);

export function innerResultsReader<Item>(tracking: Tracking): ReadResults<Item, ItemMove> {
  return (results, signal, move) => {
    const { entry } = move as ItemMove;
    const chain = chainOf<Item>(results);
    if (chain) return readListing(chain, entry, tracking, signal);
    const isAtHand = Array.isArray(results) && !results.some(isThenable);
    return isAtHand ? readArray(results as Item[], entry) : readIterable(results, entry, signal);
  };
}

async function* readListing<Item>(
  chain: Chain<Item>,
  entry: BegunItem,
  tracking: Tracking,
  signal: AbortSignal,
): AsyncGenerator<Chunk<Item, ItemMove>, void> {
  const { stored } = entry;
  const from = isListingPosition(stored) && chain.cursors.ownerOf(stored) ? stored : undefined;
  if (stored && !from) entry.repeatCause = REQUEST_CHANGED;
  if (entry.mayHaveOpened?.(chain.cursors.fingerprint) === false) entry.repeatCause = undefined;
  for await (const { items, markAfter } of readInnerListing(chain, from, tracking, signal)) {
    yield { items, markAfter: (count) => ({ entry, inner: markAfter?.(count) }) };
  }
}

function readArray<Item>(elements: readonly Item[], entry: BegunItem): Chunk<Item, ItemMove>[] {
  const progress = new ElementProgress(entry.stored, elements.length);
  const items = elements.filter((element) => progress.takeIn(element));
  const repeatCause = progress.hasChangedElements ? ELEMENTS_CHANGED : undefined;
  const markAfter = (count: number): ItemMove => {
    return { entry, inner: progress.markAfter(count, count === items.length, repeatCause) };
  };
  return splitOffLast({ items, markAfter });
}

async function* readIterable<Item>(
  elements: AnyIterable<Item>,
  entry: BegunItem,
  signal: AbortSignal,
): AsyncGenerator<Chunk<Item, ItemMove>, void> {
  const progress = new ElementProgress(entry.stored, undefined);
  for await (const chunk of chunksOf(FLAT_MAP_RESULT, elements, signal)) {
    for (const element of chunk.items) {
      if (progress.takeIn(element)) yield chunkOf([element], { entry, inner: progress.markAfterNewest() });
    }
  }
  yield chunkOf([], { entry });
}

/** The elements of one iterable that have been delivered, by an earlier run or by this one. */
class ElementProgress {
  readonly #stored: DeliveredElements | undefined;
  /** How often each stored digest has yet to be met. Equal elements are skipped as often as they were delivered. */
  readonly #unmet = new Map<string, number>();
  /** The stored digests to keep. Those of an array are kept only if they are met again. */
  readonly #kept: string[];
  /** The elements to deliver, noted before the consumer could change any. */
  readonly #notes: ItemNote[] = [];
  #newCount = 0;

  /** @param length An array's length. That of any other iterable is unknown. */
  constructor(
    stored: InnerPosition | undefined,
    private readonly length: number | undefined,
  ) {
    this.#stored = isListingPosition(stored) ? undefined : stored;
    const digests = this.#stored ? splitDigests(this.#stored.delivered) : [];
    for (const digest of digests) this.#unmet.set(digest, (this.#unmet.get(digest) ?? 0) + 1);
    this.#kept = length === undefined ? digests : [];
  }

  /** Says whether the element has yet to be delivered. */
  takeIn(element: unknown): boolean {
    const note = noteOf(element);
    if (this.#stored && this.#meets(digestOfNote(note))) return false;
    this.#newCount++;
    // An iterable may be endless. Of its later elements, only the newest is needed, for its id.
    if (this.length === undefined && this.#notes.length > MAX_DELIVERED_ELEMENTS) this.#notes.pop();
    this.#notes.push(note);
    return true;
  }

  /** Deleting explains a missing element as well as a change does, but not several times as many as the array has had. */
  get hasChangedElements(): boolean {
    return this.#missingCount > MISSING_PER_ELEMENT * (this.#greatestLength ?? Infinity);
  }

  get #missingCount(): number {
    const { delivered = "", missing = 0 } = this.#stored ?? {};
    return missing + delivered.length / DIGEST_LENGTH - this.#kept.length;
  }

  get #greatestLength(): number | undefined {
    return this.length && Math.max(this.length, this.#stored?.length ?? 0);
  }

  markAfterNewest(): Mark<InnerPosition> {
    return this.markAfter(this.#newCount, false, undefined);
  }

  markAfter(count: number, isLast: boolean, cause: string | undefined): Mark<InnerPosition> {
    const note = this.#notes[Math.min(count, this.#notes.length) - 1];
    const isBeyondLimit = this.#kept.length + count > MAX_DELIVERED_ELEMENTS;
    const repeatCause = isBeyondLimit ? TOO_MANY_ELEMENTS : cause;
    return markAt(() => this.#positionAfter(count), {
      itemId: () => (note ? digestOfNote(note) : ""),
      hasKey: false,
      keepsOrder: false,
      isProgress: !repeatCause,
      repeatCause,
      end: isLast ? "done" : undefined,
    });
  }

  #meets(digest: string): boolean {
    const unmetCount = this.#unmet.get(digest);
    if (!unmetCount) return false;
    this.#unmet.set(digest, unmetCount - 1);
    if (this.length !== undefined) this.#kept.push(digest);
    return true;
  }

  #positionAfter(count: number): DeliveredElements {
    const room = Math.max(MAX_DELIVERED_ELEMENTS - this.#kept.length, 0);
    const digests = this.#notes.slice(0, Math.min(count, room)).map(digestOfNote);
    return {
      delivered: [...this.#kept, ...digests].join(""),
      length: this.#greatestLength,
      missing: this.#missingCount || undefined,
    };
  }
}
