import type { SourcePage } from "../source.js";
import type { PageReader } from "./page-reader.js";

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

/** @internal */
export function toPage<Item, Response>(
  { items, response, end, after }: SourcePage<Item, Response>,
  { cursors, source }: PageReader<Item, Response>,
): Page<Item, Response> {
  const { length } = items;
  const done = end?.kind === "done";
  if (!source.hasLargePositions) return { items, response, cursor: cursors.write(after(length)), done };
  return {
    items,
    response,
    get cursor(): string {
      return cursors.write(after(length));
    },
    done,
  };
}

/** @internal */
export function toItemsWithCursors<Item, Response>(
  { items, end, after }: SourcePage<Item, Response>,
  { cursors, source }: PageReader<Item, Response>,
): ItemWithCursor<Item>[] {
  // A marker that no cursor can hold fails the listing now, and not once the work is done and its cursor is read.
  if (!source.hasLargePositions) cursors.write(after(items.length));

  return items.map((item, index) => ({
    item,
    // Most callers save one cursor in hundreds, so it is written only when read.
    get cursor(): string {
      return cursors.write(after(index + 1));
    },
    done: end?.kind === "done" && index === items.length - 1,
  }));
}
