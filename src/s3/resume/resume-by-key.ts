// A listing of objects resumes after the last key delivered, so that changes to earlier keys neither skip nor repeat one.
// Not every server can start after a key. Unless the response shows that this one did, the listing goes back to the
// cursor's marker, and leaves out the objects up to the key.
import type { Fields } from "../../common/sdk-shapes.js";
import { extendsPosition, isString, isTrue } from "../../paging/cursor/cursors.js";
import { PageFailure } from "../../paging/errors/failure.js";
import { isInsidePage, type MarkerPosition } from "../../paging/markers/marker-source.js";
import type { NextPage, Reading, Source, SourcePage } from "../../paging/source.js";
import type { CommandSource } from "../../sdk/source/command-source.js";
import { keysOf, type Row } from "../keys/key-lists.js";
import { areAscending, isBefore } from "../keys/key-order.js";

/**
 * - `catching-up`: the page at the marker may still begin with objects that were delivered, up to the key.
 * - `awaiting-folder`: the key is like `a.txt`, and the folder `a/` is yet to come. SeaweedFS lists that folder first,
 *   and would leave it out if asked to start after the key. So such a start is trusted only if the folder comes.
 */
type KeyState = (typeof KEY_STATES)[number];
const KEY_STATES = ["catching-up", "awaiting-folder"] as const;

interface KeyProgress {
  /** The last key delivered, if the listing can go on after it. */
  readonly key?: string | undefined;
  readonly keyState?: KeyState | undefined;
  /** The server has given keys in another order than S3's. */
  readonly unordered?: true | undefined;
}

/** A position in a listing of objects. It keeps its marker, for a server that cannot start after a key. */
export interface KeyPosition extends MarkerPosition, KeyProgress {
  /** The `StartAfter` of the requests that the marker belongs to. */
  readonly startAfter?: string | undefined;
}

export type KeyOrderedSource = Source<unknown, Fields, KeyPosition>;
type Page = SourcePage<unknown, Fields, KeyPosition>;
type NextKeyPage = NextPage<unknown, Fields, KeyPosition>;

/** How an operation starts after a key. */
interface KeyOrderedOperation {
  /** The listing whose requests carry this `StartAfter`, or none. */
  readonly sourceAfter: (startAfter: string | undefined) => CommandSource;
  readonly startAfterKey: (key: string) => KeyPosition;
}

/** Deleted keys can make any number of empty pages. After this many, the cursor's marker is the shorter way. */
const MAX_EMPTY_PAGES = 100;

export function resumeByKey({ sourceAfter, startAfterKey }: KeyOrderedOperation): KeyOrderedSource {
  const fromStart = sourceAfter(undefined);
  const keyState = (value: unknown): boolean => KEY_STATES.includes(value as KeyState);
  const fieldChecks = { key: isString, keyState, unordered: isTrue, startAfter: isString };

  function openAtMarker(from: KeyPosition, reading: Reading): NextKeyPage {
    const source = sourceAfter(from.startAfter);
    const hasPlaceByKey = from.key !== undefined && (isInsidePage(from) || from.keyState === "catching-up");
    if (!hasPlaceByKey) return trackKeys(source.open(from, reading), from);

    const wholePage = { marker: from.marker, pageSize: from.pageSize };
    return trackKeys(source.open(wholePage, reading), { ...from, keyState: "catching-up" });
  }

  async function openAfterKey(key: string, from: KeyPosition, reading: Reading): Promise<NextKeyPage> {
    const start = startAfterKey(key);
    const nextPage = sourceAfter(start.startAfter).open(start, reading);
    const page = await firstPageBeyond(key, nextPage);

    if (page && !areAscending(keysOf(page), undefined)) return openAtMarker({ ...from, unordered: true }, reading);
    if (!page || !startsAfter(key, page, from.keyState)) return openAtMarker(from, reading);

    const unread = [page];
    const keyState = repeatsKey(key, page) ? "catching-up" : undefined;
    return trackKeys(async () => unread.pop() ?? nextPage(), { ...start, key, keyState });
  }

  return {
    ...fromStart,
    isPosition: (value): value is KeyPosition => extendsPosition(value, fieldChecks, fromStart.isPosition),
    open(stored, reading) {
      const from = withNamedState(stored);
      const { key } = from;
      if (key === undefined || from.unordered) return openAtMarker(from, reading);

      let nextPage: NextKeyPage | undefined;
      return async () => (nextPage ??= await openAfterKey(key, from, reading))();
    },
  };
}

/** Cursors of versions 1 and 2 wrote `awaiting-folder` as `unordered` beside a key. */
function withNamedState(position: KeyPosition): KeyPosition {
  const isOlderForm = position.key !== undefined && position.unordered && !position.keyState;
  return isOlderForm ? { ...position, unordered: undefined, keyState: "awaiting-folder" } : position;
}

/** The first page that has a row other than the key, or is the last. An earlier page cannot show where the server began. */
async function firstPageBeyond(key: string, nextPage: NextKeyPage): Promise<Page | undefined> {
  for (let tries = 0; tries < MAX_EMPTY_PAGES; tries++) {
    const page = await nextPage().catch(ignoreRefusedStart);
    if (!page || page.end) return page;
    if (keysOf(page).some((each) => each !== key) || prefixesBesideItems(page).length > 0) return page;
  }
  return undefined;
}

function ignoreRefusedStart(failure: unknown): undefined {
  const category = failure instanceof PageFailure && failure.facts.category;
  if (category === "incorrect" || category === "unsupported") return undefined;
  throw failure;
}

/** Some servers list a common prefix again when asked to start after it. */
const repeatsKey = (key: string, page: Page): boolean => keysOf(page)[0] === key;

/** Whether a page shows that the server started just after the key. */
function startsAfter(key: string, page: Page, state: KeyState | undefined): boolean {
  const firstNew = repeatsKey(key, page) ? 1 : 0;
  if (!areAscending(keysOf(page).slice(firstNew), key)) return false;
  if (!prefixesBesideItems(page).every((prefix) => isBefore(key, prefix))) return false;
  return state !== "awaiting-folder" || hasFolderOf(key, foldersOf(page).slice(firstNew));
}

/** Reads page after page by marker, and adds the last key delivered to each position while keys come in order. */
function trackKeys(nextPage: NextKeyPage, from: KeyPosition): NextKeyPage {
  const { startAfter } = from;
  let progress: KeyProgress = from;
  // If the first request has a token, the listing could not start after a key, so a retry would send that token again.
  let canRetryByKey = false;

  return async () => {
    const page = await nextPage().catch((failure: unknown) => {
      if (!canRetryByKey || !isRefusedToken(failure)) throw failure;
      throw new PageFailure(failure.problem, { ...failure.facts, retryable: true });
    });
    if (!page) return undefined;

    const { skipped, progressAfter } = readProgress(page, progress);
    progress = progressAfter(page.items.length);
    canRetryByKey = progress.key !== undefined && !progress.keyState;

    const markerAfter = page.after;
    function after(delivered: number): KeyPosition {
      const position = markerAfter(skipped + delivered);
      return position.finished ? position : { ...position, startAfter, ...progressAfter(skipped + delivered) };
    }
    return { ...page, items: page.items.slice(skipped), after };
  };
}

/** Servers differ in their code for an expired token. The request was good without a token, so any 400 is put down to it. */
export function isRefusedToken(failure: unknown): failure is PageFailure {
  if (!(failure instanceof PageFailure)) return false;
  const { status, category, request } = failure.facts;
  const { ContinuationToken, VersionIdMarker } = (request ?? {}) as Fields;
  return Boolean(ContinuationToken ?? VersionIdMarker) && status === 400 && category === "incorrect";
}

interface PageProgress {
  /** How many of the page's first items an earlier run delivered. */
  readonly skipped: number;
  /** The progress after the page's first `count` items, the skipped ones included. */
  readonly progressAfter: (count: number) => KeyProgress;
}

function readProgress(page: Page, { key: keyBefore, keyState, unordered }: KeyProgress): PageProgress {
  const keys = keysOf(page);
  const skipped = keyState === "catching-up" && keyBefore !== undefined ? indexAfter(keyBefore, keys) : 0;
  if (skipped < 0) return { skipped: keys.length, progressAfter: () => ({ key: keyBefore, keyState, unordered }) };
  if (unordered || !areAscending(keys.slice(skipped), keyBefore)) {
    return { skipped, progressAfter: () => ({ unordered: true }) };
  }

  const otherPrefixes = page.end ? [] : prefixesBesideItems(page);
  const folders = foldersOf(page);
  function progressAfter(count: number): KeyProgress {
    const key = count > skipped ? keys[count - 1] : keyBefore;
    // After a page that ends in common prefixes, starting after its last key would give those prefixes again.
    const hasPassedPrefixes = count === keys.length && otherPrefixes.some((prefix) => isBefore(key ?? "", prefix));
    if (key === undefined || hasPassedPrefixes) return {};
    return hasFolderOf(key, folders.slice(count)) ? { key, keyState: "awaiting-folder" } : { key };
  }
  return { skipped, progressAfter };
}

/** Where a page goes on after a key, which may have been deleted. Gives -1 if the key may lie on a later page. */
function indexAfter(key: string, keys: readonly string[]): number {
  const ownIndex = keys.indexOf(key);
  return ownIndex >= 0 ? ownIndex + 1 : keys.findIndex((each) => isBefore(key, each));
}

const isPrefix = (item: unknown): boolean => (item as Row).Prefix !== undefined;

/** For each item of a page with common prefixes: its name if it is a folder, and else `undefined`. */
function foldersOf(page: Page): (string | undefined)[] {
  if (!page.response.CommonPrefixes) return [];
  return keysOf(page).map((name, index) => (isPrefix(page.items[index]) ? name : undefined));
}

/** Whether one of the folders follows `key` only because of its delimiter, as `a/` follows `a.txt`. */
function hasFolderOf(key: string, folders: readonly (string | undefined)[]): boolean {
  return folders.some((folder) => folder !== undefined && key.startsWith(folder.slice(0, -1)));
}

/** The common prefixes that are not items, as in `listObjects` with a `Delimiter`. The caller gets them by `pages()`. */
function prefixesBesideItems({ items, response }: Page): string[] {
  if (!response.CommonPrefixes || items.some(isPrefix)) return [];
  return keysOf({ items: response.CommonPrefixes as Row[], response });
}
