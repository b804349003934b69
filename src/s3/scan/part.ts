import { isBefore } from "../keys/key-order.js";
import type { Outlook } from "./outlook.js";
import type { Range, RangePage } from "./range.js";
import type { Span } from "./scan-position.js";

/** A range, with what the consumer has had of it and what is guessed of the rest. */
export class Part {
  /** Pages fetched and not yet delivered. */
  readonly held: RangePage[] = [];
  fetching = false;
  pagesFetched = 0;
  outlook: Outlook | undefined;
  /** A guess at the pages left to fetch. */
  size = 0;
  /** Whether the outlook has changed since the last probes. If not, new ones would ask the same. */
  hasNews = false;
  /** The probes in flight that aim inside it. */
  guesses: string[] = [];

  constructor(
    readonly range: Range,
    /** The last key delivered. */
    public delivered: string | undefined,
  ) {}

  /** What the consumer has yet to get. */
  get span(): Span {
    return [this.delivered ?? null, this.range.through ?? null];
  }

  /** Ends this part at a key that its range holds, and returns the rest. */
  cutAt(key: string): Part {
    const rest = new Part(this.range.cutAt(key), key);
    rest.guesses = this.guesses.filter((guess) => !isBefore(guess, key));
    this.guesses = this.guesses.filter((guess) => isBefore(guess, key));
    return rest;
  }
}
