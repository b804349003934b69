import { aCount, checkOptions } from "../../common/expect.js";
import { ignore } from "../../seq/abort.js";
import { Queue } from "../../seq/queue.js";
import type { Chunk } from "../../seq/types.js";
import { lastMarkOf, type Mark } from "../chain/chain.js";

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

const DEFAULT_LOW_WATER = 10;

/** @internal */
export function buffered<Item>(
  pages: AsyncIterator<Chunk<Item, Mark>>,
  options: BufferedOptions,
  signal: AbortSignal | undefined,
): BufferedListing<Item> {
  checkOptions("options", options, { lowWater: aCount });
  const lowWater = Math.max(options.lowWater ?? DEFAULT_LOW_WATER, 1);
  let items = new Queue<Item>();
  /** What `poll` says once the items have run out. */
  let outcome: PollResult<Item> | undefined;
  let isFetching = false;

  function finish(result: PollResult<Item>): void {
    outcome ??= result;
    pages.return?.().catch(ignore);
  }

  function refill(): void {
    if (isFetching || outcome || items.size >= lowWater) return;
    isFetching = true;
    pages.next().then(receive, (error: unknown) => finish({ status: "failed", error }));
  }

  function receive(step: IteratorResult<Chunk<Item, Mark>>): void {
    isFetching = false;
    if (outcome || step.done) return finish({ status: "exhausted" });
    for (const item of step.value.items) items.push(item);
    if (lastMarkOf(step.value).end) finish({ status: "exhausted" });
    refill();
  }

  function failIfAborted(): void {
    const isOver = outcome !== undefined && items.size === 0;
    if (isOver || !signal?.aborted) return;
    items = new Queue();
    outcome = { status: "failed", error: signal.reason };
    finish(outcome);
  }

  function takeResult(): PollResult<Item> {
    if (items.size > 0) return { status: "item", item: items.shift() as Item };
    return outcome ?? { status: "no-data" };
  }

  return {
    poll() {
      failIfAborted();
      const result = takeResult();
      refill();
      return result;
    },
    close() {
      items = new Queue();
      finish({ status: "exhausted" });
    },
  };
}
