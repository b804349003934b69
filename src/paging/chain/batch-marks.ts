// The marks of batches. A batch has the position after its last member, and is known by all of its members.
import type { BatchMarks } from "../../seq/operators.js";
import type { Step } from "../../seq/types.js";
import type { CursorContent, OperatorState } from "../cursor/cursors.js";
import { digestText } from "../cursor/digest.js";
import { countLostItems, MAX_ITEMS_AHEAD } from "./begun-items.js";
import { joinMarks, type Mark, type Tracking } from "./chain.js";

/** A waiting batch holds every checkpoint back. Under `process`, it goes short after this long, or this many empty pages. */
const MAX_WAIT_MS = 5000;
const MAX_PAGES_WITHOUT_MEMBER = 10;

/** No more batches than this can have begun, so the lengths of later ones are not stored. */
const MAX_BATCHES_AHEAD = MAX_ITEMS_AHEAD + 1;

/** The marks of the steps since one batch's first member. */
export class WaitingBatch {
  length = 0;
  readonly #memberIds: (() => string)[] = [];
  readonly #begunAt: number;
  #mark: Mark;
  #pagesWithoutMember = 0;
  #pageHasMember = false;

  constructor(
    first: Mark,
    private readonly tracking: Tracking,
  ) {
    this.#mark = first;
    this.#begunAt = tracking.runsShortBatches ? performance.now() : 0;
  }

  /** Takes in a step, the first one included. Says whether the batch has waited long enough. */
  add(step: Step<unknown, Mark>): boolean {
    const mark = step.mark as Mark;
    const { hasKey, keepsOrder, repeatCause } = this.#mark;
    const ofMembers = step.hasItem
      ? {
          hasKey: hasKey && mark.hasKey,
          keepsOrder: keepsOrder && mark.keepsOrder,
          repeatCause: repeatCause ?? mark.repeatCause,
        }
      : { hasKey, keepsOrder, repeatCause };
    this.#mark = Object.assign(joinMarks(this.#mark, mark), ofMembers);
    if (step.hasItem) {
      this.length++;
      this.#pageHasMember = true;
      if (this.tracking.ids) this.#memberIds.push(mark.itemId);
    }
    return mark.page !== undefined && this.#isOverdueAfterPage();
  }

  get mark(): Mark {
    const memberIds = this.#memberIds;
    // Keys do not keep the id of a larger batch the same, because the next run may give it other members.
    const hasKey = this.#mark.hasKey && this.length === 1;
    return { ...this.#mark, hasKey, itemId: () => digestText(memberIds.map((idOf) => idOf()).join("")) };
  }

  #isOverdueAfterPage(): boolean {
    if (!this.#pageHasMember) this.#pagesWithoutMember++;
    this.#pageHasMember = false;
    const { runsShortBatches, lastRunStalled } = this.tracking;
    if (!runsShortBatches) return false;
    // The last run may have been too short to fill a batch, so this one waits for no further page.
    if (lastRunStalled) return true;
    return this.#pagesWithoutMember >= MAX_PAGES_WITHOUT_MEMBER || performance.now() - this.#begunAt >= MAX_WAIT_MS;
  }
}

/**
 * The marks of one iteration of `batch`. A later operator may have begun batches beyond the cursor's position, and knows
 * them by their members. So the cursor also holds the length of each short one, which forms the same batches again.
 *
 * That fails where items come in another order, or have been added. If a run is also too short to finish one batch, no
 * run would ever get further. So after such a run, the batches begin with one item and double in length.
 */
export class ChainBatchMarks implements BatchMarks<Mark> {
  /** Each short batch's index in this iteration, and its length. It begins as the cursor has it. */
  #shortBatches: (readonly [index: number, length: number])[];
  #storedLengths: ReadonlyMap<number, number>;
  /** The next operator began this many batches in an earlier run. They never go early, or it would not know them. */
  readonly #begunBefore: number;
  readonly #beginsSmall: boolean;
  #waiting: WaitingBatch | undefined;
  #takenCount = 0;

  constructor(
    private readonly size: number,
    private readonly slot: number,
    states: readonly OperatorState[],
    private readonly tracking: Tracking,
  ) {
    const ownState = states.find((state) => state.slot === slot);
    const nextState = states.find((state) => state.slot > slot);
    this.#beginsSmall = tracking.lastRunStalled === true && countLostItems(nextState) > 0;
    this.#shortBatches = this.#beginsSmall ? [] : [...(ownState?.shortBatches ?? [])];
    this.#begunBefore = nextState?.begun ?? 0;
    this.#storedLengths = new Map(this.#shortBatches);
  }

  pass(mark: Mark): Mark {
    const { position } = mark;
    const nextIndex = this.#takenCount;
    return { ...mark, position: () => this.#withShortBatches(position(), nextIndex) };
  }

  hold(step: Step<unknown, Mark>): boolean {
    this.#waiting ??= new WaitingBatch(step.mark as Mark, this.tracking);
    const isOverdue = this.#waiting.add(step) && this.#takenCount >= this.#begunBefore;
    const length = this.#beginsSmall ? 2 ** this.#takenCount : this.#storedLengths.get(this.#takenCount);
    return isOverdue || this.#waiting.length === length;
  }

  take(): Mark {
    const { mark, length } = this.#waiting as WaitingBatch;
    const index = this.#takenCount++;
    this.#waiting = undefined;
    if (length !== (this.#storedLengths.get(index) ?? this.size)) this.#noteNewLength(index, length);
    return this.pass(mark);
  }

  /** The batches after this one will differ from the stored ones too, so their lengths are dropped. */
  #noteNewLength(index: number, length: number): void {
    if (this.#storedLengths.size > 0) this.#shortBatches = this.#shortBatches.filter(([other]) => other < index);
    this.#storedLengths = new Map();
    this.#shortBatches.push([index, length]);
  }

  #withShortBatches(position: CursorContent, nextIndex: number): CursorContent {
    const firstAhead = this.#shortBatches.findLastIndex(([index]) => index < nextIndex) + 1;
    const shortBatches = this.#shortBatches
      .slice(firstAhead, firstAhead + MAX_BATCHES_AHEAD)
      .map(([index, length]) => [index - nextIndex, length] as const)
      .filter(([index]) => index < MAX_BATCHES_AHEAD);
    return shortBatches.length > 0 ? [...position, { slot: this.slot, shortBatches }] : position;
  }
}
