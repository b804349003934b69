import { PageFailure } from "../../paging/errors/failure.js";
import { isBefore } from "../keys/key-order.js";
import { chooseCuts, isValidStart } from "./cuts.js";
import { KeySpace } from "./key-space.js";
import { levelsOf, pagesLeft, type Level } from "./levels.js";
import { afterPage, isBelow, outlookFrom, splitOutlook, type Outlook } from "./outlook.js";
import { Part } from "./part.js";
import { Range, type RangePage } from "./range.js";
import type { ScanPosition } from "./scan-position.js";
import type { Channel, ScanTarget } from "./scan-target.js";

/** Keys that must come in order before the first cut. A shuffled listing passes once in 3.6 million times. */
const KEYS_BEFORE_CUTTING = 10;

/** The disjoint ranges of a scan, in key order, and the cutting of them. Exactness never rests on a guess. */
export class Partition {
  readonly parts: Part[];
  readonly #space = new KeySpace();
  #keysInOrder: number;
  #cuttable: boolean;

  constructor(
    private readonly target: ScanTarget,
    private readonly channel: Channel,
    position: ScanPosition,
    private readonly hasRoomFor: (key: string, parts: number) => boolean = () => true,
  ) {
    if ("ranges" in position) {
      this.parts = position.ranges.map(([after, through]) => {
        const at = after === null ? target.start : { startAfter: after };
        const range = new Range(target, channel, at, after ?? target.startAfter, through ?? undefined, false);
        return new Part(range, after ?? undefined);
      });
    } else {
      const range = new Range(target, channel, position, position.key ?? target.startAfter, undefined, true);
      this.parts = position.finished ? [] : [new Part(range, position.key)];
    }
    this.#keysInOrder = "ranges" in position ? KEYS_BEFORE_CUTTING : 0;
    this.#cuttable = target.canBeCut && !("unordered" in position && position.unordered);
  }

  /** Whether too few keys have been seen to tell if the server keeps them in order. */
  get awaitsKeys(): boolean {
    return this.#cuttable && this.#keysInOrder < KEYS_BEFORE_CUTTING;
  }

  /** Learns from a page that a part has fetched. */
  observe(part: Part, { keys, inOrder }: RangePage): void {
    this.#cuttable &&= inOrder;
    this.#keysInOrder += keys.length;
    part.pagesFetched++;
    if (keys.length === 0 || !this.#cuttable) return;
    this.#look(part, afterPage(part.outlook ?? outlookFrom(keys[0] as string, part.range.through), keys, this.#space));
  }

  /** Starts up to `count` probes of a part. Each asks for the first key after a guess, and cuts there. */
  probe(part: Part, count: number): Promise<void>[] {
    const { outlook, guesses } = part;
    const mayCut = outlook && this.#cuttable && !this.awaitsKeys;
    if (mayCut) guesses.push(...chooseCuts(outlook, this.#levelsOf(outlook), this.#space, count));
    part.hasNews = false;
    return guesses.map((guess) => this.#probeAt(guess));
  }

  async #probeAt(guess: string): Promise<void> {
    let key: string | undefined;
    try {
      key = await this.target.firstKey({ startAfter: guess }, this.channel);
    } catch (failure) {
      if (!(failure instanceof PageFailure)) throw failure;
      // A scan can do without a probe. If the failure is general, the next page will report it.
      this.#cuttable &&= failure.facts.retryable === true;
      return;
    } finally {
      for (const part of this.parts) part.guesses = part.guesses.filter((each) => each !== guess);
    }
    // This server ignores `StartAfter`, or keeps another order.
    if (key !== undefined && !isBefore(guess, key)) this.#cuttable = false;
    if (!this.#cuttable) return;

    if (key?.startsWith(this.target.prefix) && isValidStart(key)) this.#cutAt(key);
    this.#space.learnProbe(guess, key);
    const part = this.parts.find(({ range }) => range.holds(guess));
    // Nothing lies between the guess and the key that it found.
    if (part && (key === undefined || !part.range.holds(key))) this.#lowerCeiling(part, guess);
  }

  #cutAt(key: string): void {
    const index = this.parts.findIndex(({ range }) => range.holds(key));
    const part = this.parts[index];
    if (!part?.outlook || !this.hasRoomFor(key, this.parts.length)) return;

    const rest = part.cutAt(key);
    this.parts.splice(index + 1, 0, rest);
    const [left, right] = splitOutlook(part.outlook, key, rest.range.through, this.#space);
    this.#look(part, left);
    this.#look(rest, right);
  }

  #lowerCeiling(part: Part, ceiling: string): void {
    const { outlook } = part;
    if (outlook && isBelow(ceiling, outlook.ceiling)) this.#look(part, { ...outlook, ceiling });
  }

  #levelsOf(outlook: Outlook): Level[] {
    return levelsOf(outlook, this.target.prefix.length, this.#space);
  }

  #look(part: Part, outlook: Outlook): void {
    part.outlook = outlook;
    part.size = pagesLeft(this.#levelsOf(outlook));
    part.hasNews = true;
  }
}
