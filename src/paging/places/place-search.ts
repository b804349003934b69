// Finds a stored place in a list that may have changed. It skips an item only on evidence that the item lies before the
// place. With none it skips nothing, and the page repeats.
import { digestItem } from "./item-digest.js";
import { digestList } from "./list-snapshot.js";
import { allFieldsOf, nameFieldsOf, namesDigests, namesIn } from "./names.js";
import type { Place } from "./place.js";

export class PlaceSearch {
  readonly #place: Place;
  readonly #identities: unknown[] = [];
  readonly #digests: string[] = [];
  #nextMarker: unknown;

  constructor(place: Place) {
    this.#place = place;
  }

  /** Takes in the list as one more page has it. */
  add(identities: readonly unknown[], nextMarker: unknown): void {
    this.#nextMarker = nextMarker;
    for (const identity of identities) {
      this.#identities.push(identity);
      this.#digests.push(digestItem(identity));
    }
  }

  /** Whether the place may lie on a later page: pages may have become shorter, or new items may have pushed it on. */
  get mayLieFurtherOn(): boolean {
    const { count, anchors, list } = this.#place;
    const digests = this.#digests;
    if (list) return digests.length < list.length;

    const hasReachedPlace = count === 0 || anchors.slice(-1).some((anchor) => digests.includes(anchor));
    const hasPassedPlace = this.#firstUpcomingIndex() >= 0;
    if (hasReachedPlace || hasPassedPlace) return false;

    const isShorterThanBefore = digests.length <= count;
    const endsAmongAnchors = digests.slice(-1).some((digest) => anchors.includes(digest));
    return isShorterThanBefore || endsAmongAnchors;
  }

  /** How many of the items taken in lie before the place. */
  countToSkip(): number {
    if (this.#isListUnchanged() || this.#areNamesInPlace()) return this.#place.count;
    return this.#latestAnchorIndex() + 1;
  }

  #isListUnchanged(): boolean {
    const { list } = this.#place;
    return list !== undefined && list.digest === digestList(this.#digests.slice(0, list.length));
  }

  #areNamesInPlace(): boolean {
    const { count, names, upcoming } = this.#place;
    if (names === undefined) return false;
    const items = this.#identities.slice(0, count + 1);
    // A field that is not called a name may be a rank, which stays in place while the items move.
    const isNextItemInPlace = count < this.#digests.length && this.#digests[count] === upcoming[0];
    const fields = isNextItemInPlace ? allFieldsOf(items[0]) : nameFieldsOf(items[0]);
    return fields.some((field) => {
      const digests = namesDigests(namesIn(items, field, this.#nextMarker));
      return digests[count] === names;
    });
  }

  #latestAnchorIndex(): number {
    // An item that follows an undelivered one was not delivered either, however much it looks like an anchor.
    const upcomingIndex = this.#firstUpcomingIndex();
    const candidates = upcomingIndex < 0 ? this.#digests : this.#digests.slice(0, upcomingIndex);
    const anchor = this.#place.anchors.findLast((digest) => candidates.includes(digest));
    return anchor === undefined ? -1 : candidates.indexOf(anchor);
  }

  #firstUpcomingIndex(): number {
    return this.#digests.findIndex((digest) => this.#place.upcoming.includes(digest));
  }
}
