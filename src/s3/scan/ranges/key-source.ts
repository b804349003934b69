import type { PageFailure } from "../../../paging/errors/failure.js";
import type { Reading } from "../../../paging/source.js";

/** A position in the source's own terms, such as a continuation token. The scan only keeps it and hands it back. */
export type Bookmark = object;

/** One response. */
export interface KeyedPage {
  readonly items: unknown[];
  /** The key of each item. */
  readonly keys: readonly string[];
  readonly request?: unknown;
  readonly response: unknown;
  readonly done: boolean;
  /** Ends the listing once this page's items have been delivered. */
  readonly failure?: PageFailure | undefined;
  /** Set where the request began among this key's rows, and the response had no row at all. */
  readonly emptyFromKey?: string | undefined;
  /** Where the next page begins. */
  readonly next: Bookmark;
  /** The plain listing's position after `count` items. It holds on any server, but knows nothing of ranges. */
  positionAfter(count: number): Bookmark;
  /** The bookmark after `count` items, where their last key does not say it: inside a key's rows, or after an empty page. */
  bookmarkAfter(count: number): Bookmark | undefined;
}

/** Fetches the next page, or throws a `PageFailure`. It is not called again after a page that is `done`. */
export type NextKeyedPage = () => Promise<KeyedPage>;

/** All that a scan needs of a listing that comes in key order and can start after any key. */
export interface KeySource {
  /** Every key starts with this. */
  readonly prefix: string;
  /** Whether one key may have many rows, as it has versions. */
  readonly repeatsKeys: boolean;
  /** Where the request begins. */
  readonly start: Bookmark;
  /** The key that the request asks to start after. */
  readonly startKey: string | undefined;
  /** The bookmark after every row of a key, which need not exist. */
  bookmarkAfterKey(key: string): Bookmark;
  /** The key that all rows from a position on follow, if the position tells. */
  keyBefore(position: Bookmark): string | undefined;
  /** Whether a bookmark is found by reading its page again, which may give some earlier rows if they have changed. */
  isInsidePage(bookmark: Bookmark): boolean;
  /** Whether keys are known, from the request or from a position, to come in no order. */
  isUnordered(position: Bookmark): boolean;
  /** Whether every server can be asked to start after this text. */
  readonly canStartAfter: (text: string) => boolean;
  /** Whether a request failed because its continuation token was refused. */
  isExpiredToken(failure: PageFailure): boolean;
  /** Whether a request has been throttled and is being retried below the scan, where it looks like a straggler. */
  isBackingOff(): boolean;
  open(from: Bookmark, reading: Reading, query?: OneRowQuery): NextKeyedPage;
}

/** A question that takes one row, in place of a page. */
export interface OneRowQuery {
  /** Only this key and those that start with it. The request's own start does not apply. */
  readonly prefix?: string;
}

/** Opens a source under the signal, throttle and hedging of one scan. */
export interface RequestOpener {
  readonly source: KeySource;
  open(from: Bookmark, query?: OneRowQuery): NextKeyedPage;
}
