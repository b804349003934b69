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
  readonly #nextMarker: unknown;
  #repeated: Set<string> | undefined;
  #namesDigests: readonly string[] | undefined;
  #listDigest: string | undefined;

  /** `identities` holds each item's key, or else the item itself. */
  constructor(identities: readonly unknown[], nextMarker: unknown) {
    this.#texts = identities.map((identity) => toText(identity));
    this.#names = uniqueNames(identities);
    this.#nextMarker = nextMarker;
  }

  placeAfter(count: number, anchorCount: number): Place {
    if (count === 0) return { count, anchors: [], upcoming: [] };

    const anchors = this.#uniqueDigests(Math.max(count - anchorCount, 0), count);
    const upcoming = this.#uniqueDigests(count, count + UPCOMING_COUNT);
    const place = { count, anchors, upcoming, names: this.#namesDigest(count) };
    const isLastItemAnchored = this.#uniqueDigests(count - 1, count).length > 0;
    if (isLastItemAnchored) return place;

    this.#listDigest ??= digestList(this.#texts.map(digestText));
    return { ...place, list: { length: this.#texts.length, digest: this.#listDigest } };
  }

  /** The digests of those items from `start` up to `end` that have no equal in the list. */
  #uniqueDigests(start: number, end: number): string[] {
    const repeated = (this.#repeated ??= findRepeated(this.#texts));
    const uniqueTexts = this.#texts.slice(start, end).filter((text) => !repeated.has(text));
    return uniqueTexts.map(digestText);
  }

  #namesDigest(count: number): string | undefined {
    if (!this.#names) return undefined;
    this.#namesDigests ??= namesDigests(this.#names, this.#nextMarker);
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
