import { digestItem, digestText } from "./item-digest.js";
import { namesDigests, uniqueNames } from "./names.js";
import type { Place } from "./place.js";

const UPCOMING_COUNT = 2;

/** What is needed of a list to describe any place in it. It keeps no item, so the consumer is free to change them. */
export class ListSnapshot {
  readonly #digests: readonly string[];
  readonly #names: readonly string[] | undefined;
  readonly #nextMarker: unknown;
  #repeated: Set<string> | undefined;
  #namesDigests: readonly string[] | undefined;
  #listDigest: string | undefined;

  /** `identities` holds each item's key, or else the item itself. */
  constructor(identities: readonly unknown[], nextMarker: unknown) {
    this.#digests = identities.map(digestItem);
    this.#names = uniqueNames(identities);
    this.#nextMarker = nextMarker;
  }

  placeAfter(count: number, anchorCount: number): Place {
    if (count === 0) return { count, anchors: [], upcoming: [] };

    const digests = this.#digests;
    const repeated = (this.#repeated ??= findRepeated(digests));
    const isUnique = (digest: string): boolean => !repeated.has(digest);
    const anchors = digests.slice(Math.max(count - anchorCount, 0), count).filter(isUnique);
    const upcoming = digests.slice(count, count + UPCOMING_COUNT).filter(isUnique);
    const place = { count, anchors, upcoming, names: this.#namesDigest(count) };
    if (anchors.at(-1) === digests[count - 1]) return place;

    this.#listDigest ??= digestList(digests);
    return { ...place, list: { length: digests.length, digest: this.#listDigest } };
  }

  #namesDigest(count: number): string | undefined {
    if (!this.#names) return undefined;
    this.#namesDigests ??= namesDigests(this.#names, this.#nextMarker);
    return this.#namesDigests[count];
  }
}

export const digestList = (digests: readonly string[]): string => digestText(digests.join(""));

function findRepeated(digests: readonly string[]): Set<string> {
  const seen = new Set<string>();
  const repeated = new Set<string>();
  for (const digest of digests) {
    if (seen.has(digest)) repeated.add(digest);
    seen.add(digest);
  }
  return repeated;
}
