// A range lists the rows after one key, up to and including those of `through`, which was a real key when the range was
// cut. The next range starts after that key. So a range that meets it has left nothing out, and no guess can cost a row.
import { PageFailure } from "../../../paging/errors/failure.js";
import { areAscending, isBefore } from "../../keys/key-order.js";
import { hasRowsAfter, keyPersists } from "./check-end.js";
import type { KeyedPage, KeySource, NextKeyedPage, RequestOpener, Bookmark } from "./key-source.js";
import { countLeading, countThrough, unorderedKeys } from "./order.js";

/**
 * How often a listing may pass over a key that exists, before that is put down to the server and not to a race. The nth
 * time, the key is asked for n times, so one that comes and goes would have to line up with 27 requests in a row.
 */
const MAX_DOUBTS = 6;
/** How often a range starts over from the same key after its token has been refused. */
const MAX_RESTARTS = 2;

/** The rows of one response that belong to a range. */
export interface RangePage {
  readonly items: unknown[];
  readonly keys: readonly string[];
  readonly fetched: KeyedPage;
  readonly inOrder: boolean;
  readonly isLast: boolean;
  /** Whether the range was still the whole listing, so that the listing's own positions apply. */
  readonly isUncut: boolean;
  bookmarkAfter(count: number): Bookmark | undefined;
}

export interface RangeStart {
  /** The last key before the range. */
  readonly after: string | undefined;
  readonly through: string | undefined;
  /** Where its rows begin, if not simply after `after`. */
  readonly bookmark?: Bookmark | undefined;
  readonly isUncut?: boolean;
}

/**
 * The rows that a range's first page may begin with, and that are not its own. Those of its last key begin a probe's
 * page, and moto sends them unasked. Earlier ones come again from a page that has changed since it was partly delivered.
 */
type Overlap = "none" | "of-last-key" | "before-last-key";

export class Range {
  finished = false;
  /** The last key fetched. */
  frontier: string | undefined;
  through: string | undefined;
  #isUncut: boolean;
  #bookmark: Bookmark;
  readonly #firstBookmark: Bookmark | undefined;
  #overlap: Overlap;
  #isOrdered: boolean;
  #restarts = 0;
  #nextPage: NextKeyedPage | undefined;
  #probedPage: KeyedPage | undefined;
  /** What the last page said would fail next. */
  #failure: PageFailure | undefined;

  constructor(
    private readonly requests: RequestOpener,
    start: RangeStart,
  ) {
    const { after, through, bookmark, isUncut = false } = start;
    const { source } = requests;
    this.frontier = after ?? source.startKey;
    this.through = through;
    this.#isUncut = isUncut;
    this.#bookmark = bookmark ?? (after === undefined ? source.start : source.bookmarkAfterKey(after));
    this.#firstBookmark = bookmark;
    this.#overlap = overlapAt(source, start);
    this.#isOrdered = !source.isUnordered(this.#bookmark);
  }

  /** Whether its last page ended at a row that cannot be read or passed. */
  get willFail(): boolean {
    return this.#failure !== undefined;
  }

  /** Whether a key lies in what has yet to be fetched, short of the end. */
  holds(key: string): boolean {
    const { frontier, through } = this;
    if (this.finished) return false;
    if (frontier !== undefined && !isBefore(frontier, key)) return false;
    return through === undefined || isBefore(key, through);
  }

  /** Ends this range at a key that it holds, and returns the rest. */
  cutAt(key: string): Range {
    const rest = new Range(this.requests, { after: key, through: this.through });
    this.through = key;
    this.#isUncut = false;
    return rest;
  }

  /** Takes the page that found this range's `after` as its own first page, and goes on with that chain. */
  adopt(page: KeyedPage, nextPage: NextKeyedPage): void {
    this.#probedPage = page;
    this.#nextPage = nextPage;
  }

  /** Fetches the next page. `accept` is called in the same turn as the range moves on, so that no cut comes between. */
  async fetch(accept: (page: RangePage) => void): Promise<void> {
    for (let doubts = 1; ; doubts++) {
      const page = this.#trim(await this.#read());
      const { through } = this;
      const check = this.#checkEnd(page, doubts);
      const isInDoubt = check !== undefined && (await check);
      if (isInDoubt && doubts >= MAX_DOUBTS) {
        throw unorderedKeys("the server's listing passes over a key that exists", page.fetched.response);
      }
      if (!isInDoubt && through === this.through) {
        this.#advance(page);
        return accept(page);
      }
      this.#nextPage = undefined;
    }
  }

  async #read(): Promise<KeyedPage> {
    if (this.#failure) throw this.#failure;
    const probed = this.#probedPage;
    this.#probedPage = undefined;
    if (probed) return probed;
    try {
      this.#nextPage ??= this.requests.open(this.#bookmark);
      return await this.#nextPage();
    } catch (failure) {
      if (!this.#canRestartAfter(failure)) throw failure;
      this.#restart();
      return this.#read();
    }
  }

  /** A token expires, and a key does not. But a key that has many rows does not say where among them to go on. */
  #canRestartAfter(failure: unknown): boolean {
    const { source } = this.requests;
    if (!(failure instanceof PageFailure) || !source.isExpiredToken(failure)) return false;
    return this.#isOrdered && !source.repeatsKeys && this.frontier !== undefined && this.#restarts < MAX_RESTARTS;
  }

  #restart(): void {
    this.#restarts++;
    this.#bookmark = this.requests.source.bookmarkAfterKey(this.frontier as string);
    this.#nextPage = undefined;
    // From here on the order is relied on, so keys out of order are an error.
    this.#isUncut = false;
  }

  /** Checks a response's order, and keeps the rows that are this range's. */
  #trim(fetched: KeyedPage): RangePage {
    const { frontier, through } = this;
    const { repeatsKeys } = this.requests.source;
    const start = this.#countOverlap(fetched.keys);
    const ownKeys = fetched.keys.slice(start);

    const inOrder = areAscending(ownKeys, frontier, repeatsKeys);
    const repeatsRow = !inOrder && !repeatsKeys && ownKeys.includes(frontier as string);
    if (repeatsRow || (!inOrder && !this.#isUncut)) {
      throw unorderedKeys("the server does not keep keys in order, or ignores where to start", fetched.response);
    }

    const keys = ownKeys.slice(0, countThrough(ownKeys, through));
    const hasPassedEnd = keys.length < ownKeys.length;
    // Only a later key shows that a key with many rows has no more.
    const hasMetEnd = !repeatsKeys && through !== undefined && keys.at(-1) === through;
    // A bookmark in the midst of the overlap would not tell a later run to leave out the rest of it.
    const isInOverlap = keys.length === 0 && (start > 0 || this.#overlap === "before-last-key");
    return {
      items: fetched.items.slice(start, start + keys.length),
      keys,
      fetched,
      inOrder,
      isLast: fetched.done || hasPassedEnd || hasMetEnd,
      isUncut: this.#isUncut,
      bookmarkAfter: (count) => (isInOverlap ? this.#firstBookmark : fetched.bookmarkAfter(start + count)),
    };
  }

  #countOverlap(keys: readonly string[]): number {
    const { frontier } = this;
    if (frontier === undefined || this.#overlap === "none") return 0;
    return countLeading(keys, (key) => (this.#overlap === "of-last-key" ? key === frontier : isBefore(key, frontier)));
  }

  /** Where a last page leaves room for doubt, asks whether the range has ended too soon. */
  #checkEnd({ isLast, keys, fetched }: RangePage, doubts: number): Promise<boolean> | undefined {
    const { frontier, through, requests } = this;
    if (!isLast) return undefined;

    // moto answers with an empty last page when the version that a marker names has been deleted.
    if (fetched.emptyFromKey !== undefined) return hasRowsAfter(requests, fetched.emptyFromKey);

    const hasMissedEnd = through !== undefined && (keys.at(-1) ?? frontier) !== through;
    return hasMissedEnd ? keyPersists(requests, through, doubts) : undefined;
  }

  #advance({ keys, fetched, inOrder, isLast }: RangePage): void {
    this.finished = isLast;
    this.#bookmark = fetched.next;
    this.#failure = fetched.failure;
    this.#isOrdered &&= inOrder;
    if (keys.length === 0) return;
    this.frontier = keys.at(-1);
    this.#overlap = "none";
    this.#restarts = 0;
  }
}

function overlapAt(source: KeySource, { after, bookmark }: RangeStart): Overlap {
  if (!bookmark) return after === undefined ? "none" : "of-last-key";
  return source.repeatsKeys && source.isInsidePage(bookmark) ? "before-last-key" : "none";
}
