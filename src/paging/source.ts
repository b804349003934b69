// The seam between a listing and what it lists. A source makes pages and owns the type of its positions. Everything
// else is the listing's: cursors, page numbers, limits, retries and errors. To it a position is opaque data.
import type { Limiter } from "../seq/limiter.js";
import type { CursorOwner } from "./cursor/cursors.js";
import type { PageFailure } from "./errors/failure.js";

export interface Source<Item, Response, Position> extends CursorOwner {
  /** The position before the first item. */
  readonly start: Position;
  /** Positions are costly to write, so a page's cursor is written only if it is read. */
  readonly hasLargePositions?: boolean;
  /** Checks what came out of a cursor. */
  readonly isPosition: (value: unknown) => value is Position;
  /** Sends nothing until a page is asked for. It is called anew for each iteration and each retry. */
  open(from: Position, reading: Reading): NextPage<Item, Response, Position>;
}

/** What the requests of an open source run under. */
export interface Reading {
  /** Aborts when no more pages are wanted. */
  readonly signal: AbortSignal;
  readonly limiter?: Limiter | undefined;
  /** Positions inside pages will be asked for, perhaps after the consumer has changed the items. */
  readonly tracksItems?: boolean | undefined;
}

/**
 * Fetches the next page, gives `undefined` at the end, or throws a `PageFailure`. Calls must not overlap.
 * It is no generator, because a suspended one keeps its last page alive, and a scan has dozens open.
 */
export type NextPage<Item, Response, Position> = () => Promise<SourcePage<Item, Response, Position> | undefined>;

export interface SourcePage<Item, Response, Position = unknown> {
  readonly items: Item[];
  readonly request?: unknown;
  readonly response: Response;
  /** Nothing is left after this page. */
  readonly done: boolean;
  /** No page follows in this run, though a later run has something left to try. */
  readonly isLast?: boolean;
  /** Beside `isLast`: some of what is left has not failed, but was cut off by `maxPages`. */
  readonly isAtPageLimit?: boolean;
  /** Ends the listing once this page's items have been delivered. */
  readonly failure?: PageFailure | undefined;
  /** The position after the first `count` items. It may be asked for at any later time. */
  readonly after: (count: number) => Position;
}
