import { checkOptions } from "../../common/expect.js";
import { ignore } from "../../seq/abort.js";
import { Queue } from "../../seq/queue.js";
import { aCount } from "../../seq/rules.js";

/** What `poll()` found. `exhausted` and `failed` are final. */
export type PollResult<Item> =
  | { readonly status: "item"; readonly item: Item }
  | { readonly status: "no-data" }
  | { readonly status: "exhausted" }
  | { readonly status: "failed"; readonly error: unknown };

/** A listing for code that cannot wait, such as a render loop. */
export interface BufferedListing<Item> {
  /** Takes the next item if one is there. It never blocks. The first call starts the listing. */
  poll(): PollResult<Item>;
  /** Aborts the request in flight and drops what is buffered. Unless it has failed, it is `exhausted` from then on. */
  close(): void;
}

/** The options of `buffered`. */
export interface BufferedOptions {
  /** The next page is fetched in the background when fewer items than this remain. Default 10. */
  readonly lowWater?: number | undefined;
}

export function buffered<Item>(
  pages: AsyncIterator<{ readonly items: readonly Item[]; readonly done: boolean }>,
  options: BufferedOptions,
  signal: AbortSignal | undefined,
): BufferedListing<Item> {
  checkOptions("options", options, { lowWater: aCount });
  const lowWater = Math.max(options.lowWater ?? 10, 1);
  let items = new Queue<Item>();
  let end: PollResult<Item> | undefined;
  let fetching = false;

  function finish(result: PollResult<Item> = { status: "exhausted" }): void {
    end ??= result;
    pages.return?.().catch(ignore);
  }

  function refill(): void {
    if (fetching || end || items.size >= lowWater) return;
    fetching = true;
    pages.next().then(
      (step) => {
        fetching = false;
        if (end || step.done) return finish();
        for (const item of step.value.items) items.push(item);
        if (step.value.done) finish();
        refill();
      },
      (error: unknown) => finish({ status: "failed", error }),
    );
  }

  return {
    poll() {
      if (signal?.aborted && (items.size > 0 || !end)) {
        items = new Queue();
        finish((end = { status: "failed", error: signal.reason }));
      }
      const result: PollResult<Item> | undefined =
        items.size > 0 ? { status: "item", item: items.shift() as Item } : end;
      refill();
      return result ?? { status: "no-data" };
    },
    close() {
      items = new Queue();
      finish();
    },
  };
}
