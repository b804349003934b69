import type { Fields } from "../../common/sdk-shapes.js";
import type { MarkerPosition } from "../../paging/markers/position.js";
import type { SourcePage } from "../../paging/source.js";
import { areAscending, isBefore } from "../keys/key-order.js";
import type { KeyPosition } from "./key-position.js";
import { folderItems, foldersBeside, hasLateFolder, keysOf } from "./page-keys.js";

export type MarkerPage = SourcePage<unknown, Fields, MarkerPosition>;
export type KeyPage = SourcePage<unknown, Fields, KeyPosition>;

/** Follows one chain of markers, and adds the last key delivered to its positions for as long as keys come in order. */
export class KeyTracker {
  readonly #startAfter: string | undefined;
  #key: string | undefined;
  #unordered: boolean;
  /** The rows up to `#key` have been delivered, and the chain has yet to pass them. */
  #isSeeking: boolean;

  constructor({ key, unordered, startAfter }: KeyPosition, isSeeking: boolean) {
    this.#startAfter = startAfter;
    this.#key = key;
    this.#unordered = unordered === true;
    this.#isSeeking = isSeeking;
  }

  track(page: MarkerPage): KeyPage {
    const keys = keysOf(page);
    const keyBefore = this.#key;
    const throughKey = this.#isSeeking && keyBefore !== undefined ? countThrough(keyBefore, keys) : 0;
    const isStillSeeking = throughKey === undefined;
    const skipped = throughKey ?? keys.length;
    const isOrdered = !this.#unordered && areAscending(keys.slice(skipped), keyBefore);
    const folders = folderItems(page, keys);
    const otherFolders = page.done || page.failure ? [] : foldersBeside(page);
    const startAfter = this.#startAfter;
    const markerAfter = page.after;

    function keyAfter(count: number): KeyPosition {
      const key = count > skipped ? keys[count - 1] : keyBefore;
      const isInDoubt = key !== undefined && hasLateFolder(folders, count, key);
      // After such a page its next marker must serve, since starting after the key would give those folders again.
      const endsInFolder = count === keys.length && otherFolders.some((name) => isBefore(key ?? "", name));
      const keepsKey = isStillSeeking || (isOrdered && !endsInFolder);
      return { startAfter, key: keepsKey ? key : undefined, unordered: !isOrdered || isInDoubt || undefined };
    }

    function after(delivered: number): KeyPosition {
      const count = skipped + delivered;
      const position = markerAfter(count);
      if (position.finished) return position;
      // An empty list of places says that the next page may still begin with delivered rows.
      return { ...(isStillSeeking && { places: [] }), ...position, ...keyAfter(count) };
    }

    const atEnd = keyAfter(keys.length);
    this.#key = atEnd.key;
    this.#unordered = atEnd.unordered === true;
    this.#isSeeking = isStillSeeking;
    return { ...page, items: skipped > 0 ? page.items.slice(skipped) : page.items, after };
  }
}

/** The rows up to a key, which may have moved or gone. `undefined` if the next page may begin with some too. */
function countThrough(key: string, keys: readonly string[]): number | undefined {
  if (keys.includes(key)) return keys.indexOf(key) + 1;
  const later = keys.findIndex((each) => isBefore(key, each));
  return later >= 0 ? later : undefined;
}
