import { withOwnSignal } from "../../seq/abort.js";
import type { Callback } from "../../seq/types.js";
import { PaginationError } from "../errors/pagination-error.js";
import { withCursor } from "../errors/with-cursor.js";
import type { PageReader } from "./page-reader.js";

/** What `takePage` gives. */
export interface TakenPage<Item> {
  readonly items: Item[];
  /** Resumes after these items. It is `undefined` only when the listing is known to have ended. */
  readonly cursor: string | undefined;
}

/** @internal */
export async function takePage<Item>(
  reader: PageReader<Item, unknown>,
  size: number,
  filter: Callback<Item, unknown> | undefined,
): Promise<TakenPage<Item>> {
  const { signal = new AbortController().signal } = reader.options;
  signal.throwIfAborted();
  const from = reader.startPosition();
  const pages = reader.pages({ from, tracksItems: true });
  const items: Item[] = [];
  let examined = 0;

  async function passes(item: Item): Promise<unknown> {
    const index = examined++;
    return withOwnSignal(signal, (ownSignal) => filter?.(item, index, { signal: ownSignal }));
  }

  try {
    for (;;) {
      const step = await pages.next().catch(returnPageLimit);
      if (step instanceof PaginationError) return { items, cursor: step.cursor };
      if (step.done) return { items, cursor: undefined };

      const page = step.value;
      for (const [index, item] of page.items.entries()) {
        if (filter && !(await passes(item))) continue;
        items.push(item);
        if (items.length < size) continue;

        const count = index + 1;
        const hasEnded = count === page.items.length && (page.done || page.isLast);
        return { items, cursor: hasEnded ? undefined : reader.cursors.write(page.after(count)) };
      }
    }
  } finally {
    await pages.return?.();
  }

  /** On any other failure the caller gets no item, so its cursor goes back to the start. */
  function returnPageLimit(error: unknown): PaginationError {
    if (!(error instanceof PaginationError) || error.cursor === undefined) throw error;
    if (error.code === "page-limit") return error;
    throw withCursor(error, reader.cursors.write(from));
  }
}
