import type { Fields } from "../../common/sdk-shapes.js";
import { PageFailure } from "../../paging/errors/failure.js";
import type { MarkerPosition } from "../../paging/markers/marker-source.js";
import type { NextPage } from "../../paging/source.js";
import type { KeyPosition } from "./key-position.js";
import { PageProgress, type KeyProgress } from "./key-progress.js";

export type NextMarkerPage = NextPage<unknown, Fields, MarkerPosition>;
export type NextKeyPage = NextPage<unknown, Fields, KeyPosition>;

/**
 * Follows one chain of markers, and adds the last key delivered to its positions for as long as keys come in order.
 *
 * @param isSeeking The chain begins before `from.key`, so the items up to that key are left out.
 */
export function trackKeys(nextPage: NextMarkerPage, from: KeyPosition, isSeeking: boolean): NextKeyPage {
  const { startAfter } = from;
  let progress: KeyProgress = { key: from.key, unordered: from.unordered === true, isSeeking };
  // False at first: a chain that begins with a token does so because no key would do.
  let resumesByKey = false;

  return async () => {
    const page = await nextPage().catch((failure: unknown) => {
      throw resumesByKey ? retryableIfTokenWasRefused(failure) : failure;
    });
    if (!page) return undefined;

    const inPage = new PageProgress(page, progress);
    const { repeatedCount } = inPage;
    const markerAfter = page.after;
    progress = inPage.after(page.items.length);
    resumesByKey = progress.key !== undefined && !progress.unordered && !progress.isSeeking;

    function after(delivered: number): KeyPosition {
      const count = repeatedCount + delivered;
      return toKeyPosition(markerAfter(count), inPage.after(count), startAfter);
    }
    return { ...page, items: page.items.slice(repeatedCount), after };
  };
}

function toKeyPosition(position: MarkerPosition, progress: KeyProgress, startAfter: string | undefined): KeyPosition {
  if (position.finished) return position;
  const withKey = { ...position, startAfter, key: progress.key, unordered: progress.unordered || undefined };
  // An empty list of places says that the next page may still begin with delivered items.
  return progress.isSeeking ? { places: [], ...withKey } : withKey;
}

/** Servers have no one code for an expired token. But the same request was good without it, so the token is the cause. */
function retryableIfTokenWasRefused(failure: unknown): unknown {
  if (!(failure instanceof PageFailure)) return failure;
  const { status, category, request } = failure.facts;
  const hadToken = Boolean((request as Fields | undefined)?.ContinuationToken);
  if (!hadToken || status !== 400 || category !== "incorrect") return failure;
  return new PageFailure(failure.problem, { ...failure.facts, retryable: true });
}
