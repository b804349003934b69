import { Seq } from "../../seq/seq.js";
import type { Callback } from "../../seq/types.js";
import { PaginationError } from "../errors/pagination-error.js";
import { withCursor } from "../errors/failure.js";
import type { SourcePage } from "../source.js";
import type { PageReader } from "./page-reader.js";

/** What `takePage` gives. */
export interface TakenPage<Item> {
  readonly items: Item[];
  /** Resumes after these items. It is `undefined` only when the listing is known to have ended. */
  readonly cursor: string | undefined;
}

/** An item, and how many of its page's items have been examined with it. */
interface Entry<Item> {
  readonly item: Item;
  readonly page: SourcePage<Item, unknown>;
  readonly count: number;
}

/** @internal */
export async function takePage<Item>(
  reader: PageReader<Item, unknown>,
  size: number,
  filter: Callback<Item, unknown> = () => true,
): Promise<TakenPage<Item>> {
  const { options, cursors } = reader;
  options.signal?.throwIfAborted();
  const from = reader.startPosition();
  let cursorAtPageLimit: string | undefined;

  /** A cursor that has not moved would have the caller ask for the same empty page for ever. */
  function notePageLimit(cursor: string): void {
    if (cursor !== cursors.write(from)) cursorAtPageLimit = cursor;
  }

  function entriesOf(page: SourcePage<Item, unknown>): Entry<Item>[] {
    if (page.end?.kind === "unfinished" && page.end.isAtPageLimit)
      notePageLimit(cursors.write(page.after(page.items.length)));
    return page.items.map((item, index) => ({ item, page, count: index + 1 }));
  }

  async function* produceEntries(signal: AbortSignal): AsyncGenerator<readonly Entry<Item>[], void> {
    try {
      yield* reader.producer(entriesOf, { from, tracksItems: true })(signal);
    } catch (error) {
      if (!(error instanceof PaginationError) || error.cursor === undefined) throw error;
      if (error.code === "page-limit") notePageLimit(error.cursor);
      // On any other failure the caller gets no item, so its cursor goes back to the start.
      if (cursorAtPageLimit === undefined) throw withCursor(error, cursors.write(from));
    }
  }

  const items: Item[] = [];
  const entries = new Seq(produceEntries, options.signal);
  for await (const { item, page, count } of entries.filter((entry, ...rest) => filter(entry.item, ...rest))) {
    items.push(item);
    if (items.length < size) continue;
    const isAtEnd = count === page.items.length && page.end && page.end.kind !== "failed";
    return { items, cursor: isAtEnd ? cursorAtPageLimit : cursors.write(page.after(count)) };
  }
  return { items, cursor: cursorAtPageLimit };
}
