import { digestText, toText } from "./item-digest.js";
import { namesDigests, uniqueNames } from "./names.js";
import type { Place } from "./place.js";

const UPCOMING_COUNT = 2;

/**
 * What is needed of a list to describe any place in it. It keeps no item, so the consumer is free to change them. Most
 * snapshots are never asked for a place, so all else is worked out late.
 */
export class ListSnapshot {
  readonly #texts: readonly string[];
  readonly #names: readonly string[] | undefined;
  #repeated: Set<string> | undefined;
  #namesDigests: readonly string[] | undefined;
  #listDigest: string | undefined;

  /** `identities` holds each item's key, or else the item itself. */
  constructor(identities: readonly unknown[], nextMarker: unknown) {
    this.#texts = identities.map((identity) => toText(identity));
    this.#names = uniqueNames(identities, nextMarker);
  }

  placeAfter(count: number, anchorCount: number): Place {
    if (count === 0) return { count, anchors: [], upcoming: [] };

    const texts = this.#texts;
    const repeated = (this.#repeated ??= findRepeated(texts));
    const isUnique = (text: string): boolean => !repeated.has(text);
    const delivered = texts.slice(Math.max(count - anchorCount, 0), count);
    const upcoming = texts.slice(count, count + UPCOMING_COUNT);
    const place = {
      count,
      anchors: delivered.filter(isUnique).map(digestText),
      upcoming: upcoming.map(digestText),
      names: this.#namesDigest(count),
    };

    // Among equal items, digests do not show where the place is. Only a list that is unchanged does.
    const neighbours = [...delivered.slice(-1), ...upcoming];
    if (neighbours.every(isUnique)) return place;
    this.#listDigest ??= digestList(texts.map(digestText));
    return { ...place, list: { length: texts.length, digest: this.#listDigest } };
  }

  #namesDigest(count: number): string | undefined {
    if (!this.#names) return undefined;
    this.#namesDigests ??= namesDigests(this.#names);
    return this.#namesDigests[count];
  }
}

export const digestList = (digests: readonly string[]): string => digestText(digests.join(""));

function findRepeated(texts: readonly string[]): Set<string> {
  const seen = new Set<string>();
  const repeated = new Set<string>();
  for (const text of texts) {
    if (seen.has(text)) repeated.add(text);
    seen.add(text);
  }
  return repeated;
}
