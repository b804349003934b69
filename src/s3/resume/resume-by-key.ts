// A listing of objects resumes after the last key delivered, so that changes to earlier keys neither skip nor repeat one.
// Not every server can do that. The cursor's marker is used wherever the response does not show that this one did.
import type { Fields } from "../../common/sdk-shapes.js";
import { PageFailure } from "../../paging/errors/failure.js";
import { isInsidePage } from "../../paging/markers/marker-source.js";
import type { Reading, Source } from "../../paging/source.js";
import type { CommandSource } from "../../sdk/source/command-source.js";
import { areAscending, isBefore } from "../keys/key-order.js";
import { isKeyPosition, type KeyPosition } from "./key-position.js";
import type { MarkerPage } from "./key-progress.js";
import { hasLatePrefix, keysOf, prefixesBesideItems, prefixItems } from "./page-keys.js";
import { trackKeys, type NextKeyPage, type NextMarkerPage } from "./track-keys.js";

export type KeyOrderedSource = Source<unknown, Fields, KeyPosition>;

/** How an operation starts after a key. */
interface KeyOrderedOperation {
  /** The listing whose requests carry this `StartAfter`, or none. */
  readonly sourceAfter: (startAfter: string | undefined) => CommandSource;
  readonly positionAfter: (key: string) => KeyPosition;
}

/** Deleted keys can make any number of empty pages. After so many, the cursor's marker is the shorter way. */
const MAX_EMPTY_PAGES = 100;

export function resumeByKey({ sourceAfter, positionAfter }: KeyOrderedOperation): KeyOrderedSource {
  const fromStart = sourceAfter(undefined);

  function openAtMarker(from: KeyPosition, reading: Reading): NextKeyPage {
    const isSeeking = from.key !== undefined && isInsidePage(from);
    // A key finds its place in the page by itself, so it wants the page whole.
    const start = isSeeking ? { marker: from.marker, pageSize: from.pageSize, places: [] } : from;
    return trackKeys(sourceAfter(from.startAfter).open(start, reading), from, isSeeking);
  }

  async function openAfterKey(key: string, from: KeyPosition, reading: Reading): Promise<NextKeyPage> {
    const start = positionAfter(key);
    const nextPage = sourceAfter(start.startAfter).open(start, reading);
    const page = await firstPageBeyond(key, nextPage);

    const isUnordered = page !== undefined && !areAscending(keysOf(page), undefined);
    if (isUnordered) return openAtMarker({ ...from, unordered: true }, reading);
    if (page && startsAfter(key, page, from)) {
      return trackKeys(prepend(page, nextPage), { ...start, key }, repeatsKey(key, page));
    }
    // Beside a key, `unordered` is only a doubt. The page at the marker raises it again if it still holds.
    return openAtMarker({ ...from, unordered: undefined }, reading);
  }

  return {
    ...fromStart,
    isPosition: (value) => isKeyPosition(value, fromStart.isPosition),
    open(from, reading) {
      const { key } = from;
      if (key === undefined) return openAtMarker(from, reading);

      let nextPage: NextKeyPage | undefined;
      return async () => {
        nextPage ??= await openAfterKey(key, from, reading);
        return nextPage();
      };
    },
  };
}

/** Some servers list a common prefix again when asked to start after it. */
const repeatsKey = (key: string, page: MarkerPage): boolean => keysOf(page)[0] === key;

/** Whether a page shows that the server started just after the key. */
function startsAfter(key: string, page: MarkerPage, { unordered: isInDoubt }: KeyPosition): boolean {
  const keys = keysOf(page);
  const firstNew = repeatsKey(key, page) ? 1 : 0;
  if (!areAscending(keys.slice(firstNew), key)) return false;
  if (!prefixesBesideItems(page).every((prefix) => isBefore(key, prefix))) return false;
  return !isInDoubt || hasLatePrefix(prefixItems(page, keys), firstNew, key);
}

/** The first page that has other rows than the key or is the last, if the server gives one. */
async function firstPageBeyond(key: string, nextPage: NextMarkerPage): Promise<MarkerPage | undefined> {
  for (let tries = 0; tries < MAX_EMPTY_PAGES; tries++) {
    const page = await nextPage().catch(ignoreRefusal);
    if (!page) return undefined;
    // A page with nothing new does not show where the server started, and its cursor would lead back to it.
    const hasRows = keysOf(page).some((each) => each !== key) || prefixesBesideItems(page).length > 0;
    if (hasRows || page.end) return page;
  }
  return undefined;
}

/** Some servers refuse a `StartAfter`. */
function ignoreRefusal(failure: unknown): undefined {
  if (!(failure instanceof PageFailure)) throw failure;
  const { category } = failure.facts;
  if (category === "incorrect" || category === "unsupported") return undefined;
  throw failure;
}

function prepend(page: MarkerPage, nextPage: NextMarkerPage): NextMarkerPage {
  const waiting = [page];
  return async () => waiting.pop() ?? nextPage();
}
