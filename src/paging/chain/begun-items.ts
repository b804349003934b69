// The position of a `flatMap`, or of a `map` that runs side by side. It is the position before the oldest unfinished item
// and, for each item begun since, that it is finished or how far it has come.
//
// Say `p1` is half done, `p2` is finished and `p3` is half done. The cursor lies before `p1`, and names all three by their
// ids. A resumed run reads them again. It goes on inside `p1` and `p3`, and does not call back for `p2`.
import { chunkOf } from "../../seq/chunk-iterator.js";
import { Wakeup } from "../../seq/fan-in.js";
import type { Chunk, Step } from "../../seq/types.js";
import type { CursorContent, InnerPosition, OperatorState, StartedItem } from "../cursor/cursors.js";
import { DIGEST_LENGTH, digestText, splitDigests } from "../cursor/digest.js";
import { PaginationError } from "../errors/pagination-error.js";
import { joinMarks, lastMarkOf, markAt, type ChainEnd, type Mark } from "./chain.js";
import { isFinished, Ledger, whileThereIsRoom, type Entry, type Move } from "./ledger.js";

/** At most this many items begin past the oldest unfinished one, which bounds the cursor's length. */
export const MAX_ITEMS_AHEAD = 1000;
/** A cursor keeps at least this many half-done items that a run has not met again, because they may still come. */
const MIN_UNMET_STARTED = 32;

const PARENT_CHANGED =
  "an item that flatMap or map had begun was not recognised again, so its work starts over. " +
  "If the work changes such items, give the outer listing a keyOf. If they are batches, let each run finish one";

export interface BegunItem extends Entry {
  /** False for an entry that only carries a mark, such as that of an empty page, to the consumer. */
  readonly hasItem: boolean;
  /** Kept once `idOf` has worked it out. */
  id?: string;
  /** The item's own mark, from the operator before. */
  readonly mark: Mark;
  /** The mark to which the position moves once this item is finished. It may lie later, past items that were dropped. */
  markWhenFinished: Mark;
  /** Set where an earlier run may have delivered the item's results. */
  repeatCause: string | undefined;
  readonly keepsOrder: boolean;
  /** Set where the item may be one that was begun and has changed. Says whether it can be, given its inner listing. */
  readonly mayHaveOpened?: ((fingerprint: string) => boolean) | undefined;
}

export type ItemMove = Move<BegunItem>;

/** What the cursor says of an item. */
interface StoredItem {
  readonly id: string;
  readonly isFinished: boolean;
  readonly position?: InnerPosition | undefined;
  /** How many items had begun before this run met it. */
  metAt: number;
}

export interface BegunItemsSettings {
  readonly op: string;
  readonly slot: number;
  readonly concurrency: number;
  readonly ordered: boolean;
  /** False under `for await`, where a stream must not be held up. The cursor then leaves out the items beyond the limit. */
  readonly limitsItemsAhead: boolean;
  /** False where results come in order and one to an item, so that the position before the oldest says everything. */
  readonly storesItems: boolean;
  /** Where the operators before this one begin. */
  readonly start: CursorContent;
  readonly state: OperatorState | undefined;
}

export class BegunItems {
  readonly #settings: BegunItemsSettings;
  readonly #ledger = new Ledger<BegunItem>();
  readonly #oldestChanged = new Wakeup();
  readonly #stored: readonly StoredItem[];
  readonly #unmetById = new Map<string, StoredItem[]>();
  /** The cursor has no room for more items that are never met again. */
  readonly #isFull: boolean;
  #begunCount = 0;
  /** The items begun so far, without those that the listing is known to repeat. */
  #newCount = 0;
  #positionBeforeOldest: () => CursorContent;
  /** How the inner listings that stay unfinished have ended, and how the items have. */
  readonly #ends = new Set<ChainEnd>();

  constructor(settings: BegunItemsSettings) {
    const { started = [], finished = "" } = settings.state ?? {};
    this.#settings = settings;
    this.#positionBeforeOldest = () => settings.start;
    this.#stored = [
      ...started.map(([id, inner]) => {
        return { id, position: inner === true ? undefined : inner, isFinished: inner === true, metAt: Infinity };
      }),
      ...splitDigests(finished).map((id) => ({ id, isFinished: true, metAt: Infinity })),
    ];
    this.#isFull =
      countLostItems(settings.state) >= MAX_ITEMS_AHEAD ||
      started.length - settings.concurrency >= maxUnmetStarted(settings);
    for (const item of this.#stored) this.#unmetById.set(item.id, [...(this.#unmetById.get(item.id) ?? []), item]);
  }

  /** Stands before the operator. It enters each item in the ledger, and holds back those that are finished already. */
  async *admit<Item>(steps: AsyncIterable<Step<Item, Mark>>): AsyncGenerator<Step<Item, ItemMove>, void> {
    for await (const step of steps) {
      const mark = step.mark as Mark;
      if (mark.end) this.#ends.add(mark.end);
      const { newest } = this.#ledger;
      if (!step.hasItem && newest) {
        newest.markWhenFinished = joinMarks(newest.markWhenFinished, mark);
        continue;
      }

      while (this.#settings.limitsItemsAhead && this.#ledger.size > MAX_ITEMS_AHEAD) await this.#waitForOldest();
      const [entry, wasFinished] = this.#begin(mark, step.hasItem);
      if (step.hasItem && !wasFinished) yield { hasItem: true, item: step.item, mark: { entry } };
      // With nothing before it, the position can move at once, and the consumer must hear of that.
      else if (this.#ledger.oldest === entry) yield { hasItem: false, mark: { entry } };
      else this.#ledger.record({ entry });
    }
  }

  /** Stands after the operator. It moves the ledger as results go to the consumer, and gives them their marks. */
  async *record<Result>(chunks: AsyncIterable<Chunk<Result, ItemMove>>): AsyncGenerator<Chunk<Result, Mark>, void> {
    let hasEnded = false;
    for await (const chunk of chunks) {
      const marked = this.#recordChunk(chunk);
      hasEnded = lastMarkOf(marked).end !== undefined;
      yield marked;
    }
    if (hasEnded) return;

    const end = this.#ledger.size === 0 ? "done" : this.#unfinishedEnd();
    yield chunkOf([], markAt(this.#snapshot(end), { end }));
  }

  #begin(mark: Mark, hasItem: boolean): [entry: BegunItem, wasFinished: boolean] {
    const { state, ordered } = this.#settings;
    const id = hasItem && this.#unmetById.size > 0 ? mark.itemId() : undefined;
    const stored = id === undefined ? undefined : this.#meet(id);
    const isUnknown = hasItem && !stored && !mark.hasKey;
    // In a fixed order, a run's first items are those that the last run had begun. So an unknown one may have changed.
    const takesStoredPlace = isUnknown && mark.keepsOrder && this.#newCount < (state?.begun ?? 0);
    // In any order, items that are begun and never met again pile up in the cursor.
    const mayHaveChanged = takesStoredPlace || (isUnknown && this.#isFull);
    if (hasItem) this.#begunCount++;
    if (hasItem && !mark.repeatCause) this.#newCount++;

    const entry = {
      id,
      hasItem,
      stored: stored?.position,
      mark,
      markWhenFinished: mark,
      keepsOrder: ordered && mark.keepsOrder,
      repeatCause: stored ? undefined : (mark.repeatCause ?? (mayHaveChanged ? PARENT_CHANGED : undefined)),
      mayHaveOpened: takesStoredPlace && !mark.repeatCause && !this.#isFull ? this.#mayHaveOpened : undefined,
    };
    this.#ledger.add(entry);
    return [entry, stored?.isFinished ?? false];
  }

  /** An item whose inner listing no missing item had opened is a new one. It took the place of one that was deleted. */
  readonly #mayHaveOpened = (fingerprint: string): boolean =>
    this.#stored.some(({ metAt, isFinished, position }) => {
      return metAt === Infinity && (isFinished || (Array.isArray(position) && position[0] === fingerprint));
    });

  /** Each stored item is used once, because equal items have the same id. */
  #meet(id: string): StoredItem | undefined {
    const [stored, ...equals] = this.#unmetById.get(id) ?? [];
    if (equals.length > 0) this.#unmetById.set(id, equals);
    else this.#unmetById.delete(id);
    if (stored) stored.metAt = this.#begunCount;
    return stored;
  }

  #waitForOldest(): Promise<void> {
    const end = this.#ledger.oldest?.ending?.end;
    if (!end) return this.#oldestChanged.wait();

    const { op } = this.#settings;
    const problem = "an inner listing of flatMap was left unfinished, and at most 1,000 items may begin past it";
    if (end === "interrupted") throw new PaginationError(`${op} stopped: ${problem}`, { code: "page-limit", op });
    const cure = "Put its failure right, or let it throw into a catch, which finishes it";
    throw new PaginationError(`${op} gets no further: ${problem}. ${cure}`, { code: "no-progress", op });
  }

  #recordChunk<Result>({ items, markAfter }: Chunk<Result, ItemMove>): Chunk<Result, Mark> {
    const moveAfter = markAfter as (count: number) => ItemMove;
    const { length } = items;
    const positionBefore = length > 1 ? this.#snapshot() : undefined;
    const last = this.#recordMove(moveAfter(length));

    function markInside(count: number): Mark {
      const move = moveAfter(count);
      return markOfResult(move, () => positionBefore?.([move]) as CursorContent);
    }
    return { items, markAfter: (count) => (count === length ? last : markInside(count)) };
  }

  #recordMove(move: ItemMove): Mark {
    const { entry } = move;
    this.#ledger.record(move);
    const innerEnd = entry.ending?.end;
    if (innerEnd && !isFinished(innerEnd)) this.#ends.add(innerEnd);

    const passed = this.#passFinishedItems();
    const mark = markOfResult(move, this.#snapshot(passed?.end));
    if (!innerEnd) return mark;
    const isNewlyFinished = isFinished(innerEnd) && !entry.repeatCause && entry.mark.isProgress;
    return {
      ...mark,
      isProgress: mark.isProgress || isNewlyFinished || passed?.isProgress === true,
      page: mark.page ?? passed?.page ?? entry.markWhenFinished.page,
      end: passed?.end,
    };
  }

  /** Moves the position past the oldest items while they are finished. Gives their marks, joined. */
  #passFinishedItems(): Mark | undefined {
    let passed: Mark | undefined;
    for (let item = this.#ledger.oldest; item && isFinished(item.ending?.end); item = this.#ledger.oldest) {
      passed = passed ? joinMarks(passed, item.markWhenFinished) : item.markWhenFinished;
      this.#positionBeforeOldest = item.markWhenFinished.position;
      this.#ledger.removeOldest();
    }
    this.#oldestChanged.notify();
    return passed;
  }

  #unfinishedEnd(): ChainEnd {
    return this.#ends.has("interrupted") || this.#ends.has("recovered") ? "interrupted" : "failed-sources";
  }

  /** Gives the position as it stands now, or some moves further. */
  #snapshot(end?: ChainEnd): (moves?: readonly ItemMove[]) => CursorContent {
    const positionBeforeOldest = this.#positionBeforeOldest;
    if (end === "done" || !this.#settings.storesItems) return () => positionBeforeOldest();

    const statesAfter = this.#ledger.snapshot();
    const begunCount = this.#begunCount;
    return (moves) => {
      const begun = statesAfter(moves)
        .filter(({ entry }) => entry.hasItem)
        .slice(0, MAX_ITEMS_AHEAD + 1)
        .map(({ entry, end, position }) => ({ id: idOf(entry), isFinished: isFinished(end), position }));
      const state = this.#toState(begun, begunCount);
      return state ? [...positionBeforeOldest(), state] : positionBeforeOldest();
    };
  }

  /** Stored items that this run has not met yet are kept too. After a scan, they may come much later than before. */
  #toState(begun: readonly Omit<StoredItem, "metAt">[], begunCount: number): OperatorState | undefined {
    const { slot, state } = this.#settings;
    const room = { started: maxUnmetStarted(this.#settings), finished: MAX_ITEMS_AHEAD };
    const unmet = this.#stored.filter(({ metAt, isFinished }) => {
      return metAt >= begunCount && room[isFinished ? "finished" : "started"]-- > 0;
    });
    const items = [...begun, ...unmet];
    if (items.length === 0) return undefined;

    const ifThereIsRoom = whileThereIsRoom();
    const unfinishedIds = new Set(items.filter(({ isFinished }) => !isFinished).map(({ id }) => id));
    const started: StartedItem[] = [];
    let finished = "";
    for (const { id, isFinished, position } of items) {
      // Equal items have one id. They stay in their order in one list, or an unfinished one could pass for a finished one.
      const inner = isFinished || ifThereIsRoom(position);
      if (unfinishedIds.has(id)) started.push(inner ? [id, inner] : [id]);
      else finished += id;
    }
    return { slot, started, finished, begun: begun.length + Math.max((state?.begun ?? 0) - begunCount, 0) };
  }
}

/** How many stored items an earlier run did not meet again where it had left them. */
export function countLostItems({ started = [], finished = "", begun = 0 }: Partial<OperatorState> = {}): number {
  return started.length + finished.length / DIGEST_LENGTH - begun;
}

const maxUnmetStarted = ({ concurrency }: BegunItemsSettings): number => Math.max(2 * concurrency, MIN_UNMET_STARTED);

const idOf = (item: BegunItem): string => (item.id ??= item.mark.itemId());

/** A result is known by its own id and by that of the item that it came from, and so by all of its ancestors. */
function markOfResult({ entry, inner }: ItemMove, position: () => CursorContent): Mark {
  const { mark, repeatCause, keepsOrder } = entry;
  if (!inner) return { ...mark, position, keepsOrder, repeatCause, isProgress: false, page: undefined, end: undefined };
  return {
    position,
    itemId: () => digestText(idOf(entry) + inner.itemId()),
    hasKey: mark.hasKey && inner.hasKey,
    keepsOrder: keepsOrder && inner.keepsOrder,
    isProgress: inner.isProgress && !repeatCause,
    repeatCause: repeatCause ?? inner.repeatCause,
    page: inner.page,
    isSourceFailure: inner.isSourceFailure,
  };
}
