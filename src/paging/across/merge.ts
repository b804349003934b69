// Merges sources that are each sorted into one sorted listing. An item can go out only while every unfinished source has
// an item at hand to compare it with, so all sources are open at once.
import { describe } from "../../common/expect.js";
import { copyOf } from "../../common/plain-data.js";
import { Wakeup } from "../../seq/fan-in.js";
import { createLimiter } from "../../seq/limiter.js";
import { Queue } from "../../seq/queue.js";
import type { Chunk } from "../../seq/types.js";
import { lastMarkOf, type Mark } from "../chain/chain.js";
import { PaginationError } from "../errors/pagination-error.js";
import type { JointProgress, OpenedSource, SourceItem, SourceMove } from "./joint-progress.js";

/** A position inside a merged chunk takes time in proportion to the chunk's length. */
const MAX_CHUNK_LENGTH = 256;

export interface MergeSettings<Source, Item> {
  readonly compare: (a: Item, b: Item) => number;
  readonly concurrency: number;
  readonly read: (source: OpenedSource<Source>) => AsyncIterator<Chunk<Item, Mark>>;
}

/** One source, and what has been fetched of it. */
interface Feed<Source, Item> {
  readonly opened: OpenedSource<Source>;
  /** Its index among the sources, which decides ties. */
  readonly rank: number;
  readonly chunks: AsyncIterator<Chunk<Item, Mark>>;
  readonly fetched: Queue<Chunk<Item, Mark>>;
  /** How many items of the first fetched chunk have gone out. */
  taken: number;
  latestItems: readonly Item[];
  state: "idle" | "fetching" | "ended" | { readonly error: unknown };
}

/** An item that goes out, as the number of items up to it in its source's chunk. */
interface Pick<Source, Item> {
  readonly feed: Feed<Source, Item>;
  readonly chunk: Chunk<Item, Mark>;
  readonly count: number;
}

export async function* merge<Source, Item>(
  progress: JointProgress<Source>,
  { compare, concurrency, read }: MergeSettings<Source, Item>,
  signal: AbortSignal,
): AsyncGenerator<Chunk<SourceItem<Source, Item>, Mark>, void> {
  type OwnFeed = Feed<Source, Item>;
  const limiter = createLimiter({ concurrency });
  const fetchedMore = new Wakeup();
  /** The sources that have an item at hand. The one whose item comes first stands last, where it is cheap to remove. */
  const ready: OwnFeed[] = [];
  /** The sources that have no item at hand, and have not ended. */
  const awaited = new Set<OwnFeed>(
    progress.remaining.map((opened, rank) => {
      return { opened, rank, chunks: read(opened), fetched: new Queue(), taken: 0, latestItems: [], state: "idle" };
    }),
  );

  /** Fetches up to the source's next chunk that has items. */
  async function fetchMore(feed: OwnFeed): Promise<void> {
    feed.state = "fetching";
    try {
      while (feed.state === "fetching") {
        const chunk = (await limiter.run(() => feed.chunks.next(), signal)).value as Chunk<Item, Mark>;
        checkSorted(feed, chunk.items, compare);
        feed.fetched.push(chunk);
        if (chunk.items.length > 0) feed.state = "idle";
        if (lastMarkOf(chunk).end) feed.state = "ended";
        fetchedMore.notify();
      }
      // The source stops watching its signal only once it is closed.
      if (feed.state === "ended") await feed.chunks.return?.();
    } catch (error) {
      feed.state = { error };
      fetchedMore.notify();
    }
  }

  function makeReady(feed: OwnFeed): void {
    let [low, high] = [0, ready.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      const other = ready[middle] as OwnFeed;
      if ((compare(headOf(other), headOf(feed)) || other.rank - feed.rank) > 0) low = middle + 1;
      else high = middle;
    }
    ready.splice(low, 0, feed);
  }

  /** Takes items in order, until a source has none left at hand. */
  function pickItems(): Pick<Source, Item>[] {
    const picks: Pick<Source, Item>[] = [];
    while (awaited.size === 0 && picks.length < MAX_CHUNK_LENGTH) {
      const feed = ready.pop() as OwnFeed;
      const chunk = feed.fetched.first as Chunk<Item, Mark>;
      picks.push({ feed, chunk, count: ++feed.taken });
      if (feed.taken < chunk.items.length) makeReady(feed);
      else awaited.add(feed);
    }
    return picks;
  }

  while (awaited.size > 0 || ready.length > 0) {
    if (awaited.size === 0) yield deliver(progress, pickItems());

    let hasMoved = awaited.size === 0;
    for (const feed of awaited) {
      if (feed.taken > 0) feed.fetched.shift();
      feed.taken = 0;
      const chunk = feed.fetched.first;
      if (!chunk && typeof feed.state === "object") throw feed.state.error;
      if (!chunk && feed.state === "idle") void fetchMore(feed);
      if (!chunk && feed.state !== "ended") continue;

      hasMoved = true;
      if (chunk?.items.length === 0) {
        feed.fetched.shift();
        yield progress.deliver([], () => ({ entry: feed.opened.entry, inner: lastMarkOf(chunk) }));
      } else {
        awaited.delete(feed);
        if (chunk) makeReady(feed);
      }
    }
    if (hasMoved) continue;

    // While one source must be waited for, those that will soon run out fetch their next page too.
    for (const feed of ready) if (isRunningOut(feed)) void fetchMore(feed);
    await fetchedMore.wait();
  }
}

const headOf = <Item>({ fetched, taken }: Feed<unknown, Item>): Item => fetched.first?.items[taken] as Item;

function isRunningOut({ state, fetched, taken }: Feed<unknown, unknown>): boolean {
  return state === "idle" && fetched.size === 1 && taken * 2 >= (fetched.first?.items.length ?? 0);
}

function checkSorted<Item>(
  feed: Feed<unknown, Item>,
  items: readonly Item[],
  compare: (a: Item, b: Item) => number,
): void {
  const run = [...feed.latestItems, ...items];
  // The consumer may change the last item before the next page is compared with it.
  feed.latestItems = copyOf(run.slice(-1));
  for (let index = 1; index < run.length; index++) {
    const order: unknown = compare(run[index - 1] as Item, run[index] as Item);
    if (typeof order !== "number" || Number.isNaN(order)) {
      throw new TypeError(`Expected options.compare to give a number, got ${describe(order)}`);
    }
    if (order <= 0) continue;
    const message = `listAcross failed on source ${describe(feed.opened.key)}: its items are not sorted as compare says`;
    throw new PaginationError(message, { code: "unordered-keys", op: "listAcross" });
  }
}

function deliver<Source, Item>(
  progress: JointProgress<Source>,
  picks: readonly Pick<Source, Item>[],
): Chunk<SourceItem<Source, Item>, Mark> {
  const toMove = ({ feed, chunk, count }: Pick<Source, Item>): SourceMove => {
    return { entry: feed.opened.entry, inner: chunk.markAfter?.(count) as Mark };
  };
  function movesUpTo(count: number): SourceMove[] {
    const latestPicks = new Map(picks.slice(0, count).map((pick) => [pick.feed, pick]));
    return Array.from(latestPicks.values(), toMove);
  }
  const items = picks.map(({ feed, chunk, count }) => ({
    source: feed.opened.source,
    item: chunk.items[count - 1] as Item,
  }));
  return progress.deliver(items, (count) => toMove(picks[count - 1] as Pick<Source, Item>), movesUpTo);
}
