// A listing is a chain: a first listing, and the operators after it. Items travel down it in chunks. Where the consumer
// needs cursors, each item has a mark, which gives the position of the whole chain after that item.
import { ChunkIterator, chunkOf, stepsOf, unmarkedStepsOf, wholeChunk } from "../../seq/chunk-iterator.js";
import type { Chunk, Step } from "../../seq/types.js";
import type { CursorContent, Cursors } from "../cursor/cursors.js";
import { withCursor } from "../errors/failure.js";
import { PaginationError } from "../errors/pagination-error.js";

export interface Chain<Item> {
  /** The first listing's cursors, and its `cursor` option. */
  readonly cursors: Cursors;
  readonly cursor: string | null | undefined;
  /** Fails an iteration with its reason. */
  readonly signal: AbortSignal | undefined;
  /** The first listing's signal. It aborts the work of `process` even where a `catch` stands between. */
  readonly firstSignal: AbortSignal | undefined;
  /** How many of the operators can store a state in a cursor. Each has the slot of that number. */
  readonly slotCount: number;
  /** Set where a cursor is costly to write. A page's cursor is then written only if it is read. */
  readonly hasLargePositions: boolean;
  /** Whether an error may come from an inner listing, and so hold that listing's cursor. */
  readonly hasInnerListings?: boolean;
  /** What uses a run up before the first item, if anything is known to. It is said in a `no-progress` error. */
  readonly slowStart?: string | undefined;
  open(request: ChainRequest, signal: AbortSignal): AsyncGenerator<Chunk<Item, Mark>, void>;
}

/** What the consumer asks of one iteration. */
export interface ChainRequest {
  /** Gives where to begin, or `undefined` for the start. It throws `bad-cursor`, so that `catch` can see that error. */
  readonly from: () => CursorContent | undefined;
  /** Absent where no marks are needed. */
  readonly tracking: Tracking | undefined;
}

export interface Tracking {
  /** The consumer takes cursors, and not only an error's. To keep them short, only so many items begin past the oldest. */
  readonly givesCursors?: boolean;
  /** Positions inside pages will be asked for. */
  readonly insidePages?: boolean;
  /** Items will be asked for their ids. */
  readonly ids?: boolean;
  /** A batch may go before it is full, so that it does not hold checkpoints back. */
  readonly runsShortBatches?: boolean;
  /** The last run got no further. */
  readonly lastRunStalled?: boolean;
  /** Collects the reasons with which inner listings were aborted, for a `catch` to tell them from failures. */
  readonly abortReasons?: Set<unknown>;
}

/**
 * How an iteration ended without an error.
 *
 * - `done`: nothing is left.
 * - `recovered`: a failure was caught, and the handler's items have ended.
 * - `interrupted`: something is left that has not failed, such as the pages beyond a `maxPages` whose error was caught.
 * - `failed-sources`: only sources of `listAcross` that have failed are left.
 */
export type ChainEnd = "done" | "recovered" | "interrupted" | "failed-sources";

/** The point just after an item, or after something that gave no item, such as an empty page. */
export interface Mark<Position = CursorContent> {
  /** It may be called at any later time. Few positions are ever needed, so none is worked out before that. */
  readonly position: () => Position;
  /** A digest by which a cursor knows the item. Ask only under `Tracking.ids`. */
  readonly itemId: () => string;
  /** Whether that id comes from a key, so that it stays the same when the item changes. */
  readonly hasKey: boolean;
  /** Whether the item comes at the same point of the order in every run, while the data is unchanged. */
  readonly keepsOrder: boolean;
  /** Whether a run that gets here has come further than the cursor that it began with. */
  readonly isProgress: boolean;
  /** Set where an earlier run may have delivered this item. It names the cause and the cure, for `no-progress`. */
  readonly repeatCause?: string | undefined;
  /** Set where a page ends here. */
  readonly page?: { readonly response: unknown } | undefined;
  /** Set where a source of `listAcross` has failed here. */
  readonly isSourceFailure?: boolean | undefined;
  /** Set where it is known that nothing follows. An iteration that ends without saying so is `done`. */
  readonly end?: ChainEnd | undefined;
}

/** A mark that belongs to no item. */
export function markAt<Position>(position: () => Position, fields: Partial<Mark<Position>> = {}): Mark<Position> {
  return { position, itemId: () => "", hasKey: true, keepsOrder: true, isProgress: false, ...fields };
}

/** The later of two marks, which keeps what happened on the way from the earlier. */
export function joinMarks(earlier: Mark, later: Mark): Mark {
  return { ...later, isProgress: earlier.isProgress || later.isProgress, page: later.page ?? earlier.page };
}

export function cursorAt({ cursors }: Chain<unknown>, { position, end }: Mark, stalledRuns?: number): string {
  return cursors.writeContent(position(), { stalledRuns, endsLoop: end === "failed-sources" });
}

/** The mark after a chunk's last item. Only for an iteration that is tracked. */
export function lastMarkOf<AnyMark>({ items, markAfter }: Chunk<unknown, AnyMark>): AnyMark {
  return markAfter?.(items.length) as AnyMark;
}

/** Starts one iteration, item by item. */
export function readSteps<Item>(
  chain: Chain<Item>,
  request: ChainRequest,
  signal?: AbortSignal,
): ChunkIterator<Chunk<Item, Mark>, Step<Item, Mark>> {
  const select = request.tracking ? stepsOf<Item, Mark> : unmarkedStepsOf<Item, Mark>;
  return new ChunkIterator((ownSignal) => chain.open(request, ownSignal), select, chain.signal, signal);
}

/** Starts one iteration, chunk by chunk. */
export function readChunks<Item>(
  chain: Chain<Item>,
  request: ChainRequest,
  signal: AbortSignal,
): ChunkIterator<Chunk<Item, Mark>, Chunk<Item, Mark>> {
  return new ChunkIterator((ownSignal) => chain.open(request, ownSignal), wholeChunk, chain.signal, signal);
}

/** Begins at the chain's own `cursor` option, which is read once, when it is first needed. */
export function fromOwnCursor({ cursors, cursor }: Chain<unknown>): ChainRequest["from"] {
  let content: CursorContent | undefined;
  return () => (content ??= cursors.readContent(cursor)?.content);
}

/** Whether an error is one that holds a cursor. */
export const takesCursor = (error: unknown): error is PaginationError =>
  error instanceof PaginationError && error.code !== "bad-cursor";

/** Follows a tracked iteration, and gives its error the whole chain's cursor, after the last chunk that was handed on. */
export class ChainFollower {
  #position: (() => CursorContent) | undefined;

  constructor(
    private readonly chain: Chain<unknown>,
    private readonly from: ChainRequest["from"],
  ) {}

  get position(): () => CursorContent {
    return this.#position ?? this.#start;
  }

  async *follow<Item>(chunks: AsyncIterable<Chunk<Item, Mark>>): AsyncGenerator<Chunk<Item, Mark>, void> {
    const { cursors, signal } = this.chain;
    try {
      for await (const chunk of chunks) {
        this.#position = lastMarkOf(chunk).position;
        yield chunk;
      }
    } catch (error) {
      const isAbort = signal?.aborted && error === signal.reason;
      if (isAbort || !takesCursor(error)) throw error;
      const startCursor = cursors.writeContent(this.#start());
      throw withCursor(error, cursors.writeIfPossible(this.position) ?? startCursor, startCursor);
    }
  }

  readonly #start = (): CursorContent => this.from() ?? this.chain.cursors.beginning;
}

/** How one listing reaches another's chain. The symbol is global, so that it holds across the ESM and CommonJS builds. */
export const CHAIN = /* @__PURE__ */ Symbol.for("aws-lazy-page.chain");

export const chainOf = <Item>(listing: unknown): Chain<Item> | undefined =>
  (listing as { [CHAIN]?: Chain<Item> } | undefined)?.[CHAIN];

/** Reads a listing inside `flatMap` or `listAcross`. The last chunk always says how the listing ended. */
export async function* readInnerListing<Item>(
  chain: Chain<Item>,
  stored: CursorContent | undefined,
  tracking: Tracking,
  signal: AbortSignal,
): AsyncGenerator<Chunk<Item, Mark>, void> {
  if (stored) chain.cursors.check(stored);
  const from = stored ? () => stored : fromOwnCursor(chain);
  let hasSaidEnd = false;
  try {
    for await (const chunk of readChunks(chain, { from, tracking }, signal)) {
      hasSaidEnd = lastMarkOf(chunk).end !== undefined;
      yield chunk;
    }
  } catch (error) {
    if (chain.signal?.aborted) tracking.abortReasons?.add(error);
    throw error;
  }
  if (hasSaidEnd) return;
  const end = markAt(() => chain.cursors.beginning, { end: "done" });
  yield chunkOf([], end);
}
