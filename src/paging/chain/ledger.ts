// Several items, or sources, are under way at once and finish in any order. The ledger notes how far each has been
// delivered. It moves only as results are handed to the consumer, so it never covers a result that is merely held.
//
// A position may be asked for long after its item was delivered, and most never are. So a snapshot copies only the
// entries that are open. An entry that has ended keeps the time of that, and a snapshot compares it with its own.
import type { InnerPosition } from "../cursor/cursors.js";
import { tag } from "../cursor/tagged-json.js";
import type { ChainEnd, Mark } from "./chain.js";

/** The inner positions in one cursor may take this many bytes, which leaves room for the rest within 1 MiB of base64. */
const MAX_INNER_BYTES = 500_000;

export interface Entry {
  /** Where an earlier run left it. */
  readonly stored: InnerPosition | undefined;
  /** Set by the ledger once this run expects no more of it. Only an entry that is not finished has a position. */
  ending?: { readonly at: number; readonly end: ChainEnd; readonly position: InnerPosition | undefined };
}

/** A step forward of one entry: to a mark of its inner listing, or with no mark to its end. */
export interface Move<OwnEntry extends Entry> {
  readonly entry: OwnEntry;
  readonly inner?: Mark<InnerPosition> | undefined;
}

/** What a snapshot says of one entry. */
export interface EntryState<OwnEntry> {
  readonly entry: OwnEntry;
  readonly end: ChainEnd | undefined;
  readonly position: InnerPosition | undefined;
}

/** Gives the state of every entry at the time of the snapshot, or some moves later. */
export type Snapshot<OwnEntry extends Entry> = (moves?: readonly Move<OwnEntry>[]) => EntryState<OwnEntry>[];

/** A caught failure finishes an inner listing, so that one deleted parent does not hold a whole job back. */
export const isFinished = (end: ChainEnd | undefined): boolean => end === "done" || end === "recovered";

export class Ledger<OwnEntry extends Entry> {
  /** Snapshots share this array, so entries are only appended to it. Removing the oldest ones makes a copy. */
  #entries: OwnEntry[] = [];
  #oldestIndex = 0;
  #clock = 0;
  readonly #openPositions = new Map<OwnEntry, () => InnerPosition>();

  get size(): number {
    return this.#entries.length - this.#oldestIndex;
  }

  get oldest(): OwnEntry | undefined {
    return this.#entries[this.#oldestIndex];
  }

  get newest(): OwnEntry | undefined {
    return this.size > 0 ? this.#entries.at(-1) : undefined;
  }

  add(entry: OwnEntry): void {
    this.#entries.push(entry);
  }

  record({ entry, inner }: Move<OwnEntry>): void {
    if (!inner) return this.end(entry, "done");
    this.#openPositions.set(entry, inner.position);
    if (inner.end) this.end(entry, inner.end);
  }

  end(entry: OwnEntry, end: ChainEnd): void {
    const position = isFinished(end) ? undefined : (this.#openPositions.get(entry)?.() ?? entry.stored);
    entry.ending = { at: ++this.#clock, end, position };
    this.#openPositions.delete(entry);
  }

  removeOldest(): void {
    this.#oldestIndex++;
    if (this.#oldestIndex < this.size) return;
    this.#entries = this.#entries.slice(this.#oldestIndex);
    this.#oldestIndex = 0;
  }

  snapshot(): Snapshot<OwnEntry> {
    const entries = this.#entries;
    const [start, stop, clock] = [this.#oldestIndex, entries.length, this.#clock];
    const open = [...this.#openPositions];

    return (moves = []) => {
      const positions = new Map(open);
      for (const { entry, inner } of moves) if (inner) positions.set(entry, inner.position);
      return entries.slice(start, stop).map((entry) => {
        const { ending } = entry;
        if (ending && ending.at <= clock) return { entry, end: ending.end, position: ending.position };
        return { entry, end: undefined, position: positions.get(entry)?.() ?? entry.stored };
      });
    };
  }
}

const sizes = /* @__PURE__ */ new WeakMap<InnerPosition, number>();

/**
 * Gives a function that passes inner positions on until a cursor has no more room, and `undefined` after that. An item
 * without its position starts again. The first position always passes, so that the job still gets further.
 */
export function whileThereIsRoom(): (position: InnerPosition | undefined) => InnerPosition | undefined {
  let usedBytes = 0;
  return (position) => {
    if (!position) return undefined;
    const bytes = sizes.get(position) ?? new TextEncoder().encode(JSON.stringify(tag(position))).length;
    sizes.set(position, bytes);
    if (usedBytes > 0 && usedBytes + bytes > MAX_INNER_BYTES) return undefined;
    usedBytes += bytes;
    return position;
  };
}
