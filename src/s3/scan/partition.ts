// The disjoint ranges of a scan, in key order, and the cutting of them. A probe asks what follows a guess, and a range is
// cut at the first key of the answer. So guesses decide only where to ask, and every cut is at a real key.
import { PageFailure } from "../../paging/errors/failure.js";
import { areAscending } from "../keys/key-order.js";
import type { Guess } from "./guess/choose-guesses.js";
import { Knowledge, Outlook } from "./guess/outlook.js";
import { Part } from "./part.js";
import type { KeyedPage, NextKeyedPage, RequestOpener, Bookmark } from "./ranges/key-source.js";
import { hasRanges, isFinished, spanOf, type ScanPosition, type Span } from "./ranges/position.js";
import { Range, type RangePage } from "./ranges/range.js";

/** Rows that must come in order before the first cut. A shuffled listing passes once in 10!, or 3.6 million, times. */
const ROWS_BEFORE_CUTTING = 10;

export interface PartitionOwner {
  /** Whether there may be a cut at this key, beside so many ranges. */
  hasRoomFor(key: string, ranges: number): boolean;
  onCut(part: Part, rest: Part): void;
}

export class Partition {
  readonly parts: Part[];
  readonly knowledge: Knowledge;
  #rowsInOrder = 0;
  #isCuttable = true;

  constructor(
    private readonly requests: RequestOpener,
    position: ScanPosition,
    private readonly owner?: PartitionOwner,
  ) {
    this.knowledge = new Knowledge(requests.source.prefix, requests.source.canStartAfter);
    if (hasRanges(position)) {
      this.parts = position.ranges.map((span) => this.#partOf(span));
      this.#rowsInOrder = ROWS_BEFORE_CUTTING;
    } else {
      this.parts = isFinished(position) ? [] : [this.#uncutPart(position)];
      this.#isCuttable = !requests.source.isUnordered(position);
    }
  }

  /** Whether too few rows have been seen to tell if the server keeps them in order. */
  get awaitsRows(): boolean {
    return this.#isCuttable && this.#rowsInOrder < ROWS_BEFORE_CUTTING;
  }

  get canCut(): boolean {
    return this.#isCuttable && !this.awaitsRows;
  }

  /** Learns from a page that a part has fetched. */
  observe(part: Part, { keys, inOrder }: RangePage): void {
    this.#isCuttable &&= inOrder;
    this.#rowsInOrder += keys.length;
    part.pagesFetched++;
    if (this.#isCuttable) part.outlook.notePage(keys, part.range.through);
  }

  /**
   * Asks what follows a guess inside a part, and cuts there. If the answer is a page with more rows, the new part adopts
   * it, and `fetchAdopted` is called in the same turn to take that page in.
   */
  async probe(part: Part, guess: Guess, fetchAdopted?: (part: Part) => Promise<void>): Promise<void> {
    const { after, isLikely } = guess;
    const { requests } = this;
    const { source } = requests;
    const wantsPage = isLikely && fetchAdopted !== undefined;
    const nextPage = requests.open(source.bookmarkAfterKey(after), wantsPage ? undefined : {});
    part.probes.push(after);
    const page = await this.#readProbe(nextPage);
    for (const each of this.parts) each.probes = each.probes.filter((probe) => probe !== after);

    const rest = this.#useProbe(guess, page);
    if (rest && page && wantsPage && page.keys.at(-1) !== page.keys[0]) {
      rest.range.adopt(page, nextPage);
      await fetchAdopted(rest);
    }
  }

  /** A scan can do without a probe. If its failure is general, the next page will report it. */
  async #readProbe(nextPage: NextKeyedPage): Promise<KeyedPage | undefined> {
    try {
      return await nextPage();
    } catch (failure) {
      if (!(failure instanceof PageFailure)) throw failure;
      if (!failure.facts.retryable) this.#isCuttable = false;
      return undefined;
    }
  }

  #useProbe(guess: Guess, page: KeyedPage | undefined): Part | undefined {
    const { source } = this.requests;
    const keys = page?.keys ?? [];
    // Otherwise this server ignores where to start, or keeps another order.
    this.#isCuttable &&= areAscending(keys, guess.after, source.repeatsKeys);
    if (!this.#isCuttable) return undefined;

    const [key] = keys;
    if (key !== undefined || page?.done) this.knowledge.noteAnswer(guess, key);
    const rest = key === undefined ? undefined : this.#cutAt(guess.after, key);
    // With no cut, there is nothing beyond the guess, or nothing that probing again would help with. An empty page is
    // never followed: a long run of delete markers would be read once by each probe that falls into it.
    if (!rest) this.parts.find(({ range }) => range.holds(guess.after))?.outlook.noteEnd(guess.after);
    return rest;
  }

  #cutAt(guess: string, key: string): Part | undefined {
    const { source } = this.requests;
    const index = this.parts.findIndex(({ range }) => range.holds(key));
    const isUsable = key.startsWith(source.prefix) && source.canStartAfter(key);
    if (index < 0 || !isUsable || this.owner?.hasRoomFor(key, this.parts.length) === false) return undefined;

    const part = this.parts[index] as Part;
    const rest = part.cutAt(guess, key);
    this.parts.splice(index + 1, 0, rest);
    this.owner?.onCut(part, rest);
    return rest;
  }

  #partOf(span: Span): Part {
    const [after, through, bookmark] = span;
    const range = new Range(this.requests, { after: after ?? undefined, through: through ?? undefined, bookmark });
    return new Part(range, new Outlook(this.knowledge, range.through), span);
  }

  #uncutPart(position: Bookmark): Part {
    const { source } = this.requests;
    const after = source.keyBefore(position);
    const range = new Range(this.requests, { after, through: undefined, bookmark: position, isUncut: true });
    const needsBookmark = after === undefined && position !== source.start;
    return new Part(
      range,
      new Outlook(this.knowledge, undefined),
      spanOf(after, null, needsBookmark ? position : undefined),
    );
  }
}
