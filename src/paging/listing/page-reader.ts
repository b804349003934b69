// The page loop, with which every chain but `listAcross` begins. It reads a source to its end, retries what fails, and
// turns a failure into an error whose cursor resumes after the last page delivered.
import { onAbort } from "../../seq/abort.js";
import { readAhead } from "../../seq/read-ahead.js";
import { backOffMs, sleep } from "../../seq/timing.js";
import type { Chunk } from "../../seq/types.js";
import type { Chain, ChainRequest, Mark, Tracking } from "../chain/chain.js";
import { Cursors, type CursorContent } from "../cursor/cursors.js";
import { digestOfNote, noteOf, type ItemNote } from "../cursor/digest.js";
import { PageFailure, pageLimit } from "../errors/failure.js";
import { LoopGuard } from "../markers/loop-guard.js";
import type { Reading, Source, SourcePage } from "../source.js";
import type { ListingOptions } from "./options.js";

const FIRST_RETRY_DELAY_MS = 100;
const MAX_RETRY_DELAY_MS = 20_000;

const PLACE_LOST =
  "the cursor's place in its page is lost each time, so the same items come again. " +
  "If the items differ on every request, give the listing a keyOf";

type AnySource<Item> = Source<Item, unknown, unknown>;

/** A page, with the position after it. That is taken at once, so that holding it does not keep the page's items alive. */
interface ReadPage<Item> {
  readonly page: SourcePage<Item, unknown>;
  readonly position: unknown;
}

export function sourceChain<Item>(source: AnySource<Item>, options: ListingOptions): Chain<Item> {
  const { scope, cursor, signal, prefetch, onProgress, limiter, maxPages } = options;
  const cursors = new Cursors(source, scope);

  async function* open({ from, tracking }: ChainRequest, signal: AbortSignal): AsyncGenerator<Chunk<Item, Mark>, void> {
    const start = from();
    const form = start ? (cursors.ownerOf(start) as AnySource<Item>) : source;
    const toContent = (position: unknown): CursorContent => [start?.[0] ?? cursors.fingerprint, position];
    const reading = { signal, limiter, maxPages, tracksItems: tracking?.insidePages };

    function toError(failure: PageFailure, pageNumber: number, position: unknown): Error {
      const startCursor = cursors.writeContent(start ?? cursors.beginning);
      const errorCursor = cursors.writeIfPossible(() => toContent(position)) ?? startCursor;
      return failure.toError(source.op, `on page ${pageNumber}`, errorCursor, startCursor);
    }

    const fetched = fetchPages(form, start ? start[1] : source.start, reading, options.retries ?? 0, toError);
    let pages = 0;
    let items = 0;
    for await (const read of prefetch ? readAhead(fetched, prefetch) : fetched) {
      signal.throwIfAborted();
      pages++;
      items += read.page.items.length;
      if (onProgress) await onProgress({ pages, items });
      yield tracking ? withMarks(read, toContent, tracking) : { items: read.page.items };
    }
  }
  return {
    cursors,
    cursor,
    signal,
    firstSignal: signal,
    slotCount: 0,
    hasLargePositions: source.hasLargePositions ?? false,
    open,
  };
}

async function* fetchPages<Item>(
  source: AnySource<Item>,
  from: unknown,
  reading: Reading,
  retries: number,
  toError: (failure: PageFailure, pageNumber: number, position: unknown) => Error,
): AsyncGenerator<ReadPage<Item>, void> {
  const { signal, maxPages = Infinity } = reading;
  let failedPositions: LoopGuard | undefined;
  let failureCount = 0;
  let position = from;
  let pageNumber = 1;

  for (;;) {
    const requests = new AbortController();
    const unwatch = onAbort(signal, (reason) => requests.abort(reason));
    try {
      const pagesLeft = maxPages - pageNumber + 1;
      const nextPage = source.open(position, { ...reading, maxPages: pagesLeft, signal: requests.signal });
      for (let page = await nextPage(); page; page = await nextPage()) {
        position = page.after(page.items.length);
        yield { page, position };
        if (page.end?.kind === "failed") throw page.end.failure;
        if (page.end) return;
        pageNumber += page.pagesSkipped ?? 0;
        if (pageNumber >= maxPages) throw pageLimit(maxPages, page.request, page.response);
        pageNumber++;
      }
      return;
    } catch (error) {
      signal.throwIfAborted();
      if (!(error instanceof PageFailure)) throw error;
      requests.abort();
      // Only a new position resets the count. Otherwise markers that go round in a circle could be retried for ever.
      failedPositions ??= new LoopGuard();
      failureCount = failedPositions.repeats(position) ? failureCount + 1 : 1;
      if (!error.facts.retryable || failureCount > retries) throw toError(error, pageNumber, position);
    } finally {
      unwatch();
    }
    await sleep(backOffMs(failureCount, FIRST_RETRY_DELAY_MS, MAX_RETRY_DELAY_MS), signal);
    signal.throwIfAborted();
  }
}

function withMarks<Item>(
  { page, position }: ReadPage<Item>,
  toContent: (position: unknown) => CursorContent,
  tracking: Tracking,
): Chunk<Item, Mark> {
  const { items, response, end, after, repeatCount = 0 } = page;
  const { length } = items;
  const keyOf = page.keyOf as ((item: Item) => unknown) | undefined;
  // Items are noted now, before a callback can change them.
  const notes = tracking.ids ? items.map((item) => noteOf(item, keyOf)) : [];

  function markAfter(count: number): Mark {
    const isLast = count === length;
    const repeatCause = count > 0 && count <= repeatCount ? PLACE_LOST : undefined;
    return {
      position: isLast ? always(toContent(position)) : () => toContent(after(count)),
      itemId: digestOnDemand(notes[count - 1]),
      hasKey: keyOf !== undefined,
      // Only a scan gives its items in another order each time, and those have keys, for which this is not asked.
      keepsOrder: true,
      isProgress: !repeatCause || (isLast && end?.kind !== "failed"),
      repeatCause,
      page: isLast ? { response } : undefined,
      end: isLast && end?.kind === "done" ? "done" : undefined,
    };
  }
  return { items, markAfter };
}

// These two stand outside `withMarks`, because a closure made inside it would keep the whole page in memory.
const always = (content: CursorContent) => (): CursorContent => content;
const digestOnDemand = (note?: ItemNote) => (): string => (note ? digestOfNote(note) : "");
