import { isBefore } from "../keys/key-order.js";
import type { Outlook } from "./guess/outlook.js";
import { spanOf, type Span } from "./ranges/position.js";
import type { Range, RangePage } from "./ranges/range.js";

/** A range, with what the consumer has had of it and what is guessed of the rest. */
export class Part {
  /** Pages fetched and not yet delivered. */
  pagesHeld = 0;
  isFetching = false;
  pagesFetched = 0;
  /** The guesses inside it that are being probed. */
  probes: string[] = [];

  constructor(
    readonly range: Range,
    readonly outlook: Outlook,
    /** What the consumer has yet to get. */
    public span: Span,
  ) {}

  /** Ends this part at the first key after a guess, which its range holds, and returns the rest. */
  cutAt(guess: string, key: string): Part {
    const { through } = this.range;
    const rest = new Part(this.range.cutAt(key), this.outlook.splitAt(guess, key, through), spanOf(key, through));
    const [after, , bookmark] = this.span;
    this.span = spanOf(after, key, bookmark);
    rest.probes = this.probes.filter((probe) => !isBefore(probe, key));
    this.probes = this.probes.filter((probe) => isBefore(probe, key));
    return rest;
  }
}

/** What is left of a span after `count` rows of its next page. */
export function spanAfter(span: Span, page: RangePage, count: number): Span | undefined {
  const [after, through] = span;
  const { keys, isLast } = page;
  if (isLast && count === keys.length) return undefined;
  if (count === 0 && keys.length > 0) return span;
  return spanOf(keys[count - 1] ?? after, through, page.bookmarkAfter(count));
}
