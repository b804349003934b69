// A listing of objects resumes after the last key delivered, so that changes to earlier keys neither skip nor repeat one.
// Not every server can do that. The cursor's marker is used wherever the response does not show that this one did.
import type { Fields } from "../../common/sdk-shapes.js";
import { PageFailure } from "../../paging/errors/failure.js";
import { isInsidePage } from "../../paging/markers/position.js";
import type { NextPage, Reading, Source } from "../../paging/source.js";
import type { CommandSource } from "../../sdk/source/command-source.js";
import { areAscending, isBefore } from "../keys/key-order.js";
import { isKeyPosition, type KeyPosition } from "./key-position.js";
import { KeyTracker, type MarkerPage } from "./key-tracker.js";
import { folderItems, foldersBeside, hasLateFolder, keysOf } from "./page-keys.js";

export type KeyOrderedSource = Source<unknown, Fields, KeyPosition>;
type NextKeyPage = NextPage<unknown, Fields, KeyPosition>;

const MAX_EMPTY_PAGES = 100;

/** How an operation starts after a key. */
interface KeyOrderedOperation {
  /** The listing whose requests carry this `StartAfter`, or none. */
  readonly sourceAfter: (startAfter: string | undefined) => CommandSource;
  readonly positionAfter: (key: string) => KeyPosition;
}

export function resumeByKey({ sourceAfter, positionAfter }: KeyOrderedOperation): KeyOrderedSource {
  const fromStart = sourceAfter(undefined);

  function openAtMarker(from: KeyPosition, reading: Reading): NextKeyPage {
    const isSeeking = from.key !== undefined && isInsidePage(from);
    // A key finds its place in the page by itself, so it wants the page whole.
    const inner = isSeeking ? { marker: from.marker, pageSize: from.pageSize, places: [] } : from;
    return track(sourceAfter(from.startAfter).open(inner, reading), new KeyTracker(from, isSeeking));
  }

  async function openAfterKey(key: string, from: KeyPosition, reading: Reading): Promise<NextKeyPage> {
    // Beside a key, `unordered` is only a doubt. The page at the marker raises it again if it still holds.
    const fallBack = (unordered?: true): NextKeyPage => openAtMarker({ ...from, unordered }, reading);

    const start = positionAfter(key);
    const nextPage = sourceAfter(start.startAfter).open(start, reading);
    const page = await firstPageBeyond(key, nextPage);
    if (!page) return fallBack();

    const keys = keysOf(page);
    if (!areAscending(keys, undefined)) return fallBack(true);
    // Some servers list a common prefix again when asked to start after it.
    const repeatsKey = keys[0] === key;
    const firstNew = Number(repeatsKey);
    const startsAfterKey =
      areAscending(keys.slice(firstNew), key) && foldersBeside(page).every((name) => isBefore(key, name));
    const isDoubtSettled = !from.unordered || hasLateFolder(folderItems(page, keys), firstNew, key);
    if (!startsAfterKey || !isDoubtSettled) return fallBack();
    return track(prepend(page, nextPage), new KeyTracker({ ...start, key }, repeatsKey));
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

type NextMarkerPage = () => Promise<MarkerPage | undefined>;

/** The first page that has other rows than the key or is the last, if the server gives one. */
async function firstPageBeyond(key: string, nextPage: NextMarkerPage): Promise<MarkerPage | undefined> {
  for (let tries = 0; tries < MAX_EMPTY_PAGES; tries++) {
    const page = await nextPage().catch(ignoreRefusal);
    if (!page) return undefined;
    // A page with nothing new does not show where the server started, and its cursor would lead back to it.
    const hasRows = keysOf(page).some((each) => each !== key) || foldersBeside(page).length > 0;
    if (hasRows || page.done || page.failure) return page;
  }
  return undefined;
}

/** Some servers refuse a `StartAfter`. */
function ignoreRefusal(failure: unknown): undefined {
  const category = failure instanceof PageFailure ? failure.facts.category : undefined;
  if (category === "incorrect" || category === "unsupported") return undefined;
  throw failure;
}

function prepend(page: MarkerPage, nextPage: NextMarkerPage): NextMarkerPage {
  const waiting = [page];
  return async () => waiting.pop() ?? nextPage();
}

function track(nextPage: NextMarkerPage, tracker: KeyTracker): NextKeyPage {
  return async () => {
    const page = await nextPage();
    return page && tracker.track(page);
  };
}
