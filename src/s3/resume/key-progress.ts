// Works out, for every place in a page, whether a listing could go on from there by starting after a key.
import type { Fields } from "../../common/sdk-shapes.js";
import type { MarkerPosition } from "../../paging/markers/marker-source.js";
import type { SourcePage } from "../../paging/source.js";
import { areAscending, isBefore } from "../keys/key-order.js";
import { hasLatePrefix, keysOf, prefixesBesideItems, prefixItems, type PrefixItem } from "./page-keys.js";

export type MarkerPage = SourcePage<unknown, Fields, MarkerPosition>;

/** How far a listing has come, in keys. `key` and `unordered` mean what they do in a `KeyPosition`. */
export interface KeyProgress {
  readonly key: string | undefined;
  readonly unordered: boolean;
  /** An earlier run delivered the items up to `key`, and this one has yet to pass them. */
  readonly isSeeking: boolean;
}

export class PageProgress {
  /** How many of the page's first items an earlier run delivered. */
  readonly repeatedCount: number;
  readonly #keys: readonly string[];
  readonly #keyBefore: string | undefined;
  readonly #isStillSeeking: boolean;
  readonly #isOrdered: boolean;
  readonly #prefixItems: readonly PrefixItem[];
  readonly #otherPrefixes: readonly string[];

  constructor(page: MarkerPage, before: KeyProgress) {
    const keys = keysOf(page);
    const firstNew = indexOfFirstNew(keys, before);
    const hasNextMarker = !page.end;

    this.repeatedCount = firstNew ?? keys.length;
    this.#keys = keys;
    this.#keyBefore = before.key;
    this.#isStillSeeking = firstNew === undefined;
    this.#isOrdered = !before.unordered && areAscending(keys.slice(this.repeatedCount), before.key);
    this.#prefixItems = prefixItems(page, keys);
    this.#otherPrefixes = hasNextMarker ? prefixesBesideItems(page) : [];
  }

  /** The progress after the page's first `count` items, the repeated ones included. */
  after(count: number): KeyProgress {
    const key = count > this.repeatedCount ? this.#keys[count - 1] : this.#keyBefore;
    const isInDoubt = key !== undefined && hasLatePrefix(this.#prefixItems, count, key);
    const unordered = !this.#isOrdered || isInDoubt;
    if (this.#isStillSeeking) return { key, unordered, isSeeking: true };

    const canStartAfterKey = this.#isOrdered && !this.#hasPassedPrefixes(count, key);
    return { key: canStartAfterKey ? key : undefined, unordered, isSeeking: false };
  }

  /** After a page that ends in common prefixes, starting after its last key would give them again. */
  #hasPassedPrefixes(count: number, key = ""): boolean {
    return count === this.#keys.length && this.#otherPrefixes.some((prefix) => isBefore(key, prefix));
  }
}

/** Gives `undefined` if the next page may begin with delivered items too. */
function indexOfFirstNew(keys: readonly string[], { key, isSeeking }: KeyProgress): number | undefined {
  if (!isSeeking || key === undefined) return 0;
  const ownIndex = keys.indexOf(key);
  if (ownIndex >= 0) return ownIndex + 1;

  // The key has been deleted, or lies on a later page.
  const laterIndex = keys.findIndex((each) => isBefore(key, each));
  return laterIndex >= 0 ? laterIndex : undefined;
}
