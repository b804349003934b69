// The ways to read a chain that give cursors, apart from `process`.
import { chunkOf } from "../../seq/chunk-iterator.js";
import type { Chunk, Producer } from "../../seq/types.js";
import {
  ChainFollower,
  cursorAt,
  fromOwnCursor,
  lastMarkOf,
  readSteps,
  takesCursor,
  type Chain,
  type Mark,
} from "../chain/chain.js";
import { withCursor } from "../errors/failure.js";
import { ProgressCheck } from "./progress-check.js";

/** One page of a listing. */
export interface Page<Item, Response> {
  readonly items: Item[];
  readonly response: Response;
  /** Resumes after this page. The last page's means "finished". */
  readonly cursor: string;
  /** Whether nothing is known to follow. */
  readonly done: boolean;
}

/** An item and the position after it. */
export interface ItemWithCursor<Item> {
  readonly item: Item;
  /** Resumes after this item. */
  readonly cursor: string;
  /** Whether nothing is known to follow. */
  readonly done: boolean;
}

/** What `takePage` gives. */
export interface TakenPage<Item> {
  readonly items: Item[];
  /** Resumes after these items. It is `undefined` only when the listing is known to have ended. */
  readonly cursor: string | undefined;
}

/** @internal Gives a chain's items page by page, each page with the mark after it. */
export function readPages<Item>(chain: Chain<Item>, signal: AbortSignal): AsyncGenerator<Chunk<Item, Mark>, void> {
  const from = fromOwnCursor(chain);

  // Operators hand items on one by one, so they are gathered again up to each mark at which a page ends.
  async function* gather(): AsyncGenerator<Chunk<Item, Mark>, void> {
    let items: Item[] = [];
    for await (const chunk of chain.open({ from, tracking: { givesCursors: true } }, signal)) {
      const mark = lastMarkOf(chunk);
      for (const item of chunk.items) items.push(item);
      if (!mark.page && !mark.end) continue;
      yield chunkOf(items, mark);
      items = [];
    }
  }
  return new ChainFollower(chain, from).follow(gather());
}

/** @internal */
export function pagesOf<Item, Response>(chain: Chain<Item>): Producer<Page<Item, Response>> {
  return async function* (signal) {
    for await (const chunk of readPages(chain, signal)) {
      const mark = lastMarkOf(chunk);
      const { page, end } = mark;
      const cursor = chain.hasLargePositions ? undefined : cursorAt(chain, mark);
      const view = {
        items: chunk.items as Item[],
        response: page?.response as Response,
        get cursor(): string {
          return cursor ?? cursorAt(chain, mark);
        },
        done: end === "done",
      };
      yield { items: [cursor ? { ...view } : view] };
    }
  };
}

/** @internal */
export function itemsWithCursorsOf<Item>(chain: Chain<Item>): Producer<ItemWithCursor<Item>> {
  function withItsCursor(item: Item, mark: Mark): ItemWithCursor<Item> {
    return {
      item,
      // Most callers save one cursor in hundreds, so it is written only when read.
      get cursor(): string {
        return cursorAt(chain, mark);
      },
      done: mark.end === "done",
    };
  }

  return async function* (signal) {
    const from = fromOwnCursor(chain);
    const chunks = chain.open({ from, tracking: { givesCursors: true, insidePages: true } }, signal);
    for await (const chunk of new ChainFollower(chain, from).follow(chunks)) {
      const mark = lastMarkOf(chunk);
      // A marker that no cursor can hold fails the listing now, and not once the work is done and its cursor is read.
      if (mark.page && !chain.hasLargePositions) cursorAt(chain, mark);
      yield { items: chunk.items.map((item, index) => withItsCursor(item, chunk.markAfter?.(index + 1) as Mark)) };
    }
  };
}

/** @internal */
export async function takePage<Item>(chain: Chain<Item>, size: number): Promise<TakenPage<Item>> {
  chain.signal?.throwIfAborted();
  const progress = new ProgressCheck(chain);
  const items: Item[] = [];
  let last: Mark | undefined;
  let isAtPageLimit = false;

  try {
    for await (const step of readSteps(chain, {
      from: () => progress.start,
      tracking: { givesCursors: true, insidePages: true, lastRunStalled: progress.lastRunStalled },
    })) {
      const mark = step.mark as Mark;
      progress.note(mark);
      last = mark;
      if (step.hasItem) items.push(step.item);
      if (items.length === size || mark.end) break;
    }
  } catch (error) {
    if (chain.signal?.aborted || !takesCursor(error)) throw error;
    // With a cursor that has not moved, the caller would ask for the same empty page for ever.
    isAtPageLimit = error.code === "page-limit" && progress.gotFurther;
    // On a failure the caller gets no item, so the error's cursor is where this run began.
    if (!isAtPageLimit) throw withCursor(error, progress.writeStart());
  }

  const wasCutOff = items.length === size || isAtPageLimit;
  const end = last?.end ?? (wasCutOff ? undefined : "done");
  if (!last || end === "done" || end === "failed-sources") return { items, cursor: undefined };

  const noProgress = progress.judge();
  if (noProgress) throw withCursor(noProgress, progress.writeStart());
  return { items, cursor: progress.write(last) };
}
