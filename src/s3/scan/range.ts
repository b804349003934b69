// A range lists the rows after one key, up to and including those of `through`, which was a real key when the range was
// cut. The next range starts after that key. So a range that meets it has left nothing out, and no guess can cost a row.
import { PageFailure } from "../../paging/errors/failure.js";
import { isInsidePage } from "../../paging/markers/marker-source.js";
import { areAscending, isBefore } from "../keys/key-order.js";
import { isRefusedToken, type KeyPosition } from "../resume/resume-by-key.js";
import type { Requests } from "./requests.js";
import type { KeyedPage, NextKeyedPage } from "./scan-source.js";

/**
 * How often a listing may pass over a key that exists, before the server's order is blamed and not a race. The nth time,
 * the key is asked for n times, so a key that comes and goes would have to line up with 27 requests in a row.
 */
const MAX_MISSES = 6;
/** How often a range starts over from the same key after its token has been refused. */
const MAX_RESTARTS = 2;

/** The rows of one response that belong to a range: `count` of them, from index `first` on. */
export interface RangePage {
  readonly fetched: KeyedPage;
  readonly first: number;
  readonly count: number;
  readonly inOrder: boolean;
  readonly isLast: boolean;
  /** Whether the range was still the whole listing, so that the listing's own positions apply. */
  readonly isUncut: boolean;
  /** Set while only overlap has come. A position inside the overlap would not tell a later run to leave out the rest. */
  readonly keepsStart: boolean;
}

export interface RangeStart {
  /** The last key before the range. */
  readonly after: string | undefined;
  readonly through: string | undefined;
  /** Where its rows begin, if not simply after `after`. */
  readonly start?: KeyPosition | undefined;
  readonly isUncut?: boolean;
}

/**
 * The rows that a range's first page may begin with, and that are not its own. A probe's page begins with those of the
 * last key, and moto sends them unasked. Earlier rows come again from a page that changed after it was partly delivered.
 */
type Overlap = "none" | "of-last-key" | "before-last-key";

export class Range {
  finished = false;
  /** The last key fetched. */
  lastKey: string | undefined;
  through: string | undefined;
  #isUncut: boolean;
  #position: KeyPosition;
  #overlap: Overlap;
  #isOrdered: boolean;
  #restarts = 0;
  #nextPage: NextKeyedPage | undefined;
  #probedPage: KeyedPage | undefined;
  /** The failure that follows the rows of the last page. */
  #failure: PageFailure | undefined;

  constructor(
    private readonly requests: Requests,
    { after, through, start, isUncut = false }: RangeStart,
  ) {
    const { source } = requests;
    this.lastKey = after ?? source.startKey;
    this.through = through;
    this.#isUncut = isUncut;
    this.#position = start ?? (after === undefined ? source.start : source.kind.positionAfterKey(after));
    this.#isOrdered = !source.isUnordered(this.#position);
    if (start) this.#overlap = source.kind.repeatsKeys && isInsidePage(start) ? "before-last-key" : "none";
    else this.#overlap = after === undefined ? "none" : "of-last-key";
  }

  /** Whether its last page ended at a row that cannot be read or passed. */
  get willFail(): boolean {
    return this.#failure !== undefined;
  }

  /** Whether a key lies in what has yet to be fetched, short of the end. */
  holds(key: string): boolean {
    const { lastKey, through } = this;
    if (this.finished) return false;
    if (lastKey !== undefined && !isBefore(lastKey, key)) return false;
    return through === undefined || isBefore(key, through);
  }

  /** Ends this range at a key that it holds, and returns the rest. */
  cutAt(key: string): Range {
    const rest = new Range(this.requests, { after: key, through: this.through });
    this.through = key;
    this.#isUncut = false;
    return rest;
  }

  /** Takes the page of the probe that made this range as its first page, and goes on from there. */
  adopt(page: KeyedPage, nextPage: NextKeyedPage): void {
    this.#probedPage = page;
    this.#nextPage = nextPage;
  }

  /** Fetches the next page. `accept` is called in the same turn as the range moves on, so that no cut comes between. */
  async fetch(accept: (page: RangePage, keys: readonly string[]) => void): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      const fetched = await this.#read();
      const page = this.#trim(fetched);
      const { through } = this;
      const check = this.#checkEnd(page, attempt);
      const hasMissedRows = check !== undefined && (await check);
      if (hasMissedRows && attempt >= MAX_MISSES) {
        throw unorderedKeys("the server's listing passes over a key that exists", fetched.response);
      }
      if (!hasMissedRows && through === this.through) {
        const keys = fetched.keys.slice(page.first, page.first + page.count);
        fetched.keys.length = 0;
        this.#advance(page, keys.at(-1));
        return accept(page, keys);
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
      this.#nextPage ??= this.requests.open(this.#position);
      // An uncut range hands out the listing's own positions, and those depend on all rows so far.
      return await this.#nextPage(this.#isUncut ? "rows now" : "rows later");
    } catch (failure) {
      if (!this.#canRestartAfter(failure)) throw failure;
      this.#restart();
      return this.#read();
    }
  }

  /** A token expires, and a key does not. But a key that has many rows does not say where among them to go on. */
  #canRestartAfter(failure: unknown): boolean {
    if (!isRefusedToken(failure) || this.requests.source.kind.repeatsKeys) return false;
    return this.#isOrdered && this.lastKey !== undefined && this.#restarts < MAX_RESTARTS;
  }

  #restart(): void {
    this.#restarts++;
    this.#position = this.requests.source.kind.positionAfterKey(this.lastKey as string);
    this.#nextPage = undefined;
    // From here on the order is relied on, so keys out of order are an error.
    this.#isUncut = false;
  }

  /** Checks a response's order, and finds the rows that are this range's. */
  #trim(fetched: KeyedPage): RangePage {
    const { lastKey, through } = this;
    const { repeatsKeys } = this.requests.source.kind;
    const first = this.#countOverlap(fetched.keys);
    const newKeys = fetched.keys.slice(first);

    const inOrder = areAscending(newKeys, lastKey, repeatsKeys);
    const repeatsRow = !inOrder && !repeatsKeys && newKeys.includes(lastKey as string);
    if (repeatsRow || (!inOrder && !this.#isUncut)) {
      throw unorderedKeys("the server does not keep keys in order, or ignores where to start", fetched.response);
    }

    const hasPassedEnd = through !== undefined && isBefore(through, newKeys.at(-1) ?? "");
    const count = hasPassedEnd ? countLeading(newKeys, (key) => !isBefore(through, key)) : newKeys.length;
    // Only a later key shows that a key with many rows has no more.
    const hasMetEnd = !repeatsKeys && through !== undefined && newKeys.at(-1) === through;
    const isLast = fetched.end?.kind === "done" || hasPassedEnd || hasMetEnd;
    const keepsStart = count === 0 && (first > 0 || this.#overlap === "before-last-key");
    return { fetched, first, count, inOrder, isLast, isUncut: this.#isUncut, keepsStart };
  }

  #countOverlap(keys: readonly string[]): number {
    const { lastKey } = this;
    if (lastKey === undefined || this.#overlap === "none") return 0;
    return countLeading(keys, (key) => (this.#overlap === "of-last-key" ? key === lastKey : isBefore(key, lastKey)));
  }

  /**
   * A range that ends without meeting `through` has either lost that key to a deletion, or has been given keys in another
   * order than S3's and may have missed some. This asks which. It gives `undefined` where there is no need to ask.
   */
  #checkEnd({ fetched, first, count, isLast }: RangePage, attempt: number): Promise<boolean> | undefined {
    const { through, requests } = this;
    const lastKey = count > 0 ? fetched.keys[first + count - 1] : this.lastKey;
    const hasMissedEnd = isLast && through !== undefined && lastKey !== through;
    return hasMissedEnd ? keyPersists(requests, through, attempt) : undefined;
  }

  #advance({ fetched: { next, end }, inOrder, isLast }: RangePage, lastKey: string | undefined): void {
    this.finished = isLast;
    this.#position = next;
    this.#failure = end?.kind === "failed" ? end.failure : undefined;
    this.#isOrdered &&= inOrder;
    if (lastKey === undefined) return;
    this.lastKey = lastKey;
    this.#overlap = "none";
    this.#restarts = 0;
  }
}

export function unorderedKeys(problem: string, response: unknown): PageFailure {
  const advice = "Use listObjects or listObjectVersions, which need no order";
  return new PageFailure(`${problem}, so a scan cannot be exact here. ${advice}`, { code: "unordered-keys", response });
}

function countLeading(keys: readonly string[], passes: (key: string) => boolean): number {
  const other = keys.findIndex((key) => !passes(key));
  return other < 0 ? keys.length : other;
}

/** Whether a key is there each of so many times that it is asked for. */
async function keyPersists(requests: Requests, key: string, times: number): Promise<boolean> {
  try {
    for (let asked = 0; asked < times; asked++) {
      const found = await firstKey(requests.open({}, key));
      if (found !== key) return false;
    }
    return true;
  } catch (failure) {
    // A policy may allow one exact prefix and no other. The key is then taken to have been deleted.
    if (failure instanceof PageFailure && failure.errorCode === "AccessDenied") return false;
    throw failure;
  }
}

async function firstKey(nextPage: NextKeyedPage): Promise<string | undefined> {
  for (;;) {
    const { keys, end } = await nextPage("one row");
    if (keys.length > 0 || end?.kind === "done") return keys[0];
  }
}
