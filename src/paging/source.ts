// The seam between a listing and what it lists. A source makes pages, and decides what its positions look like.
// The listing does everything else: cursors, page numbers, limits, retries and errors. It never looks inside a position.
import type { Command } from "../common/sdk-shapes.js";
import type { Limiter } from "../seq/limiter.js";
import type { CursorOwner } from "./cursor/cursors.js";
import type { PageFailure } from "./errors/failure.js";

export interface Source<Item, Response, Position> extends CursorOwner {
  /** The position before the first item. */
  readonly start: Position;
  /** Set where a cursor is costly to write. A page's cursor is then written only if it is read. */
  readonly hasLargePositions?: boolean;
  /**
   * The same listing as earlier releases made it, such as without a default that is sent today. A cursor of one of these
   * goes on with that source, because a service's token holds only for the request that it came from.
   */
  readonly earlierForms?: (() => readonly Source<Item, Response, Position>[]) | undefined;
  /** Checks a position that came out of a cursor. */
  readonly isPosition: (value: unknown) => value is Position;
  /** Sends nothing until a page is asked for. It is called anew for each iteration and each retry. */
  open(from: Position, reading: Reading): NextPage<Item, Response, Position>;
}

/** What the requests of an open source run under. */
export interface Reading {
  /** Aborts when no more pages are wanted. */
  readonly signal: AbortSignal;
  readonly limiter?: Limiter | undefined;
  /** Wraps the sending of each SDK command. It may wait, send more than once, or answer without sending. */
  readonly aroundSend?: ((send: () => Promise<unknown>, command: Command) => Promise<unknown>) | undefined;
  /** Positions inside pages will be asked for, perhaps after the consumer has changed the items. */
  readonly tracksItems?: boolean | undefined;
  /** The most pages that the source may read while it looks for its position. */
  readonly maxPages?: number | undefined;
}

/**
 * Fetches the next page, gives `undefined` at the end, or throws a `PageFailure`. Calls must not overlap.
 * This is not a generator, because a suspended generator keeps its last page in memory, and a scan has dozens open.
 */
export type NextPage<Item, Response, Position> = () => Promise<SourcePage<Item, Response, Position> | undefined>;

/** Why no page follows. After `failed`, the listing delivers the page's items and then throws. */
export type PageEnd = { readonly kind: "done" } | { readonly kind: "failed"; readonly failure: PageFailure };

export const DONE: PageEnd = { kind: "done" };

/** Items with their positions. */
export interface SourcePage<Item, Response, Position = unknown> {
  readonly items: Item[];
  readonly request?: unknown;
  readonly response: Response;
  /** Absent while more pages may follow. */
  readonly end?: PageEnd | undefined;
  /** The position after the first `count` items. It may be asked for at any later time. */
  readonly after: (count: number) => Position;
  /** Gives a value that tells an item from all others, and stays the same when the item's other fields change. */
  readonly keyOf?: ((item: never) => unknown) | undefined;
  /** How many of the first items an earlier run may have delivered, where its place could not be found. */
  readonly repeatCount?: number | undefined;
  /** How many pages were read and left out before this one, because an earlier run had delivered them. */
  readonly pagesSkipped?: number | undefined;
}
