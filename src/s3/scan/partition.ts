// The disjoint ranges of a scan, in key order, and the cutting of them. A probe asks what follows a guess, and a range is
// cut at the first key of the answer. So guesses decide only where to ask, and every cut is at a real key.
import { PageFailure } from "../../paging/errors/failure.js";
import { areAscending, isBefore } from "../keys/key-order.js";
import type { KeyPosition } from "../resume/resume-by-key.js";
import { isValidStart, type Guess } from "./guess/choose-guesses.js";
import { noteAnswer, RangeEstimate } from "./guess/estimate.js";
import { KeyModel } from "./guess/key-model.js";
import { boundsOf, bytesInCursor, hasRanges, isFinished, maxRangesFor } from "./position.js";
import type { Bounds, ScanPosition } from "./position.js";
import { Range, type RangePage } from "./range.js";
import type { Requests } from "./requests.js";
import type { KeyedPage } from "./scan-source.js";

/** Rows that must come in order before the first cut. A shuffled listing passes once in 10!, or 3.6 million, times. */
const ROWS_BEFORE_CUTTING = 10;

/** A range, with what the consumer has yet to get of it and an estimate of what is left to fetch. */
export class Part {
  /** Pages fetched and not yet delivered. */
  pagesHeld = 0;
  pagesFetched = 0;
  isFetching = false;
  /** The guesses inside it that are being probed. */
  probes: string[] = [];
  /** The room that the latest key of the range takes in a cursor. */
  keyBytes: number;

  constructor(
    readonly range: Range,
    readonly estimate: RangeEstimate,
    public undelivered: Bounds,
  ) {
    this.keyBytes = bytesInCursor(range.lastKey ?? "");
  }

  /** Ends this part at the first key after a guess, which its range holds, and returns the rest. */
  cutAt(guess: string, key: string): Part {
    const { through } = this.range;
    const rest = new Part(this.range.cutAt(key), this.estimate.splitAt(guess, key, through), boundsOf(key, through));
    const [after, , start] = this.undelivered;
    this.undelivered = boundsOf(after, key, start);
    rest.probes = this.probes.filter((probe) => !isBefore(probe, key));
    this.probes = this.probes.filter((probe) => isBefore(probe, key));
    return rest;
  }
}

export class Partition {
  readonly parts: Part[];
  readonly model: KeyModel;
  #rowsInOrder = 0;
  #isCuttable = true;

  constructor(
    private readonly requests: Requests,
    position: ScanPosition,
    private readonly onCut?: (part: Part, rest: Part) => void,
  ) {
    this.model = new KeyModel(requests.source.prefix);
    if (hasRanges(position)) {
      this.parts = position.ranges.map((bounds) => this.#partOf(bounds));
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

  /** How many more probes may be sent now, if the cursor is to have room for the ranges that they make. */
  get roomForProbes(): number {
    const { parts } = this;
    if (!this.canCut) return 0;
    const keyBytes = parts.reduce((sum, part) => sum + part.keyBytes, 0) / parts.length;
    return maxRangesFor(keyBytes) - parts.reduce((sum, part) => sum + 1 + part.probes.length, 0);
  }

  /** Learns from a page that a part has fetched. */
  observe(part: Part, { inOrder }: RangePage, keys: readonly string[]): void {
    this.#isCuttable &&= inOrder;
    this.#rowsInOrder += keys.length;
    part.pagesFetched++;
    part.keyBytes = bytesInCursor(part.range.lastKey ?? "");
    if (this.#isCuttable) part.estimate.notePage(keys, part.range.through);
  }

  /**
   * Asks what follows a guess inside a part, and cuts there. If the answer is a page with more rows, the new part adopts
   * it, and `fetchAdopted` is called in the same turn to take that page in.
   */
  async probe(part: Part, guess: Guess, fetchAdopted?: (part: Part) => Promise<void>): Promise<void> {
    const { after, isLikely } = guess;
    const wantsPage = isLikely && fetchAdopted !== undefined;
    const nextPage = this.requests.open(this.requests.source.kind.positionAfterKey(after));
    part.probes.push(after);
    const page = await nextPage(wantsPage ? "rows later" : "one row").catch(this.#doWithoutProbe);
    for (const each of this.parts) each.probes = each.probes.filter((probe) => probe !== after);

    const rest = this.#useProbe(guess, page);
    if (rest && page && wantsPage && page.keys.at(-1) !== page.keys[0]) {
      rest.range.adopt(page, nextPage);
      await fetchAdopted(rest);
    }
  }

  /** A scan can do without a probe. If every request fails in this way, the next page will report it. */
  readonly #doWithoutProbe = (failure: unknown): undefined => {
    if (!(failure instanceof PageFailure)) throw failure;
    if (!failure.facts.retryable) this.#isCuttable = false;
    return undefined;
  };

  #useProbe(guess: Guess, page: KeyedPage | undefined): Part | undefined {
    const keys = page?.keys ?? [];
    // Keys that do not ascend from the guess show that the server ignores where to start, or keeps another order.
    this.#isCuttable &&= areAscending(keys, guess.after, this.requests.source.kind.repeatsKeys);
    if (!this.#isCuttable) return undefined;

    const [key] = keys;
    if (key !== undefined || page?.end?.kind === "done") noteAnswer(this.model, guess, key);
    const rest = key === undefined ? undefined : this.#cutAt(guess.after, key);
    // With no cut, there is nothing beyond the guess, or nothing that probing again would help with. An empty page is
    // never followed, because a long run of delete markers would be read once by each probe that falls into it.
    if (!rest) this.parts.find(({ range }) => range.holds(guess.after))?.estimate.noteEnd(guess.after);
    return rest;
  }

  #cutAt(guess: string, key: string): Part | undefined {
    const index = this.parts.findIndex(({ range }) => range.holds(key));
    const part = this.parts[index];
    if (!part || !key.startsWith(this.requests.source.prefix) || !isValidStart(key)) return undefined;

    const rest = part.cutAt(guess, key);
    this.parts.splice(index + 1, 0, rest);
    this.onCut?.(part, rest);
    return rest;
  }

  #partOf(bounds: Bounds): Part {
    const [after, through, start] = bounds;
    const range = new Range(this.requests, { after: after ?? undefined, through: through ?? undefined, start });
    return new Part(range, new RangeEstimate(this.model, range.through), bounds);
  }

  #uncutPart(start: KeyPosition): Part {
    const after = start.key;
    const range = new Range(this.requests, { after, through: undefined, start, isUncut: true });
    const needsStart = after === undefined && start !== this.requests.source.start;
    const bounds = boundsOf(after, null, needsStart ? start : undefined);
    return new Part(range, new RangeEstimate(this.model, undefined), bounds);
  }
}
