import { withOwnSignal } from "../../seq/abort.js";
import type { Limiter } from "../../seq/limiter.js";
import { markerLoop, PageFailure, pageLimit } from "../errors/failure.js";
import { LoopGuard } from "./loop-guard.js";
import { nextStep, type Step } from "./next-step.js";
import type { Position } from "./position.js";
import type { Fetched, ReadContext, Source, SourcePage } from "../source.js";

export interface Reading {
  /** A position out of a cursor. Without one, the listing starts at the source's first marker. */
  readonly from?: Position | undefined;
  readonly signal: AbortSignal;
  readonly limiter?: Limiter | undefined;
  readonly maxPages?: number | undefined;
  /** Completes a failure with the page's number and the position after the last item delivered. */
  readonly toError: (failure: PageFailure, pageNumber: number, at: Position) => unknown;
}

/** Fetches the next page, or gives `undefined` at the end. Calls must not overlap. */
export type NextPage<Item, Response> = () => Promise<SourcePage<Item, Response> | undefined>;

/**
 * The one page loop. It sends nothing until a page is asked for. It is no generator, because a suspended one keeps its
 * last page alive, and a scan runs dozens of these loops.
 */
export function readPages<Item, Response>(
  source: Source<Item, Response>,
  { from, signal, limiter, maxPages, toError }: Reading,
): NextPage<Item, Response> {
  const send: ReadContext["send"] = (request) =>
    limiter ? limiter.run(() => withOwnSignal(signal, request), signal) : withOwnSignal(signal, request);
  const guard = new LoopGuard();
  let at: Position = from ?? { marker: source.start };
  let pageNumber = 0;
  /** Thrown once the page that caused it has been delivered. */
  let due: PageFailure | undefined;

  return async () => {
    try {
      if (due) throw due;
      if (at.finished) return undefined;
      pageNumber++;
      const fetched = await source.read(at, { send, resumed: at === from });
      if (!fetched) return undefined;

      const { request, response } = fetched;
      const began = fetched.at ?? at;
      if (pageNumber === 1) guard.repeats(began.marker);
      const step = nextStep(began.marker, fetched, guard, source.endsOnSameMarker);
      if (step === "marker-loop") throw markerLoop(request, response);
      if (step === "missing-marker") {
        due = new PageFailure("it is truncated but names no next marker", { code: step, request, response });
      }
      if (step === "continue" && pageNumber === maxPages) due = pageLimit(maxPages, request, response);

      const page = toPage(began, fetched, step);
      at = page.after(page.items.length);
      return page;
    } catch (error) {
      signal.throwIfAborted();
      throw error instanceof PageFailure ? toError(error, pageNumber, at) : error;
    }
  };
}

function toPage<Item, Response>(
  began: Position,
  fetched: Fetched<Item, Response>,
  step: Step,
): SourcePage<Item, Response> {
  const { items, response, next, bookmark } = fetched;
  const { length } = items;
  const { marker, skip = 0 } = began;
  const skipped = Math.min(skip, length);

  function after(delivered: number): Position {
    const count = skipped + delivered;
    if (count < length || step === "missing-marker") return { ...bookmark?.(count), marker, skip: skip + delivered };
    // A page may be shorter than the one that was counted: the rest of the skip falls on the next.
    return step === "end"
      ? { finished: true }
      : { ...bookmark?.(count), marker: next, skip: skip - skipped || undefined };
  }

  return { items: items.slice(skipped), response, done: step === "end", after };
}
