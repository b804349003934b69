// An error's cursor never lies beyond what the caller's code has seen. A source cannot know that by itself: the items
// that it has delivered may since have been dropped, or lie in an array that will never be returned. So its error also
// says where the iteration began, and each step on the way to the caller reports here what became of the items.
//
// Say a listing fails after 100 items. In a loop, the error's cursor lies after those. From `toArray()` it lies at the
// start, because nobody has seen them. From `map(fn).toArray()` it lies after them, and `partial` holds the 100 results.
//
// Every function here gives a copy, because `cache` hands one error to many readers. Other errors pass through as they are.
import { isObject } from "../common/expect.js";

/** Makes the same error with another cursor and `partial`. */
export type CopyError = (error: object, cursor: string, partial?: unknown) => object;

interface Resumption {
  /** Where the iteration began. */
  readonly startCursor: string;
  /** After the last item that a callback has seen. */
  readonly seenCursor: string;
  /** After the last item that the source has delivered. */
  readonly cursor: string;
  /** Whether resuming from `seenCursor` gives again all that has been collected. */
  readonly repeatsAll: boolean;
  readonly copy: CopyError;
}

// The symbol is global, so that it holds across the ESM and CommonJS builds.
const RESUMPTION = /* @__PURE__ */ Symbol.for("aws-lazy-page.resumption");

/** Called by a source on its error, so that the steps after it can move the cursor back, as far as `startCursor`. */
export function makeResumable(error: object, cursor: string, startCursor: string, copy: CopyError): void {
  attach(error, { startCursor, seenCursor: startCursor, cursor, repeatsAll: true, copy });
}

/** A callback has seen every item that the source delivered. */
export function afterCallback(error: unknown): unknown {
  return revise(error, ({ cursor }) => ({ seenCursor: cursor, repeatsAll: false }));
}

/** The source's items have joined those of other sources, which its cursor does not cover. */
export function afterJoin(error: unknown): unknown {
  return revise(error, () => ({ repeatsAll: false }));
}

/** The source's items were dropped before they reached the consumer. */
export function afterDrop(error: unknown): unknown {
  return revise(error, ({ startCursor }) => ({ cursor: startCursor, seenCursor: startCursor }));
}

/** The source took over from one that failed with `earlierError`. If it resumed that one, the two are one iteration. */
export function afterRecovery(error: unknown, earlierError: unknown): unknown {
  const earlier = resumptionOf(earlierError);
  if (!earlier || earlier.cursor !== resumptionOf(error)?.startCursor) return afterJoin(error);

  const { startCursor, seenCursor, repeatsAll } = earlier;
  const sawAllEarlierItems = seenCursor === earlier.cursor && !repeatsAll;
  if (sawAllEarlierItems) return revise(error, () => ({ startCursor, repeatsAll }));
  return revise(error, () => ({ startCursor, seenCursor, repeatsAll }));
}

/**
 * The error as it leaves a method that would have returned `collected`. Its cursor and `partial` belong together, so no
 * stream further out changes them.
 */
export function afterCollecting(error: unknown, collected?: unknown): unknown {
  const resumption = resumptionOf(error);
  if (!resumption) return error;
  const partial = resumption.repeatsAll ? undefined : collected;
  return resumption.copy(error as object, resumption.seenCursor, partial);
}

function revise(error: unknown, change: (resumption: Resumption) => Partial<Resumption>): unknown {
  const resumption = resumptionOf(error);
  if (!resumption) return error;
  const revised = { ...resumption, ...change(resumption) };
  const copy = resumption.copy(error as object, revised.cursor);
  attach(copy, revised);
  return copy;
}

function resumptionOf(error: unknown): Resumption | undefined {
  if (!isObject(error)) return undefined;
  return (error as { [RESUMPTION]?: Resumption })[RESUMPTION];
}

function attach(error: object, resumption: Resumption): void {
  Object.defineProperty(error, RESUMPTION, { value: resumption });
}
