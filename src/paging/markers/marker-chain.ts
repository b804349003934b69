// The one paging step: fetch a page, and decide what follows. Every listing of a paged API runs on it, and so does each
// range of a scan.
import { withOwnSignal } from "../../seq/abort.js";
import { markerLoop, PageFailure } from "../errors/failure.js";
import type { Reading } from "../source.js";
import { LoopGuard } from "./loop-guard.js";
import { nextStep } from "./next-step.js";
import type { FetchedPage, PagedApi, PageMarkers, Send } from "./paged-api.js";

export interface ChainPage<Item, Response> extends FetchedPage<Item, Response>, PageMarkers {
  readonly done: boolean;
  /** Set where more remains but there is no marker to go on with. */
  readonly failure: PageFailure | undefined;
}

export class MarkerChain<Item, Response> {
  readonly #api: PagedApi<Item, Response>;
  readonly #send: Send;
  readonly #guard = new LoopGuard();
  #marker: unknown;
  #hasEnded = false;
  #failure: PageFailure | undefined;

  constructor(api: PagedApi<Item, Response>, marker: unknown, reading: Reading) {
    this.#api = api;
    this.#send = senderFor(reading);
    this.#marker = marker;
    this.#guard.repeats(marker);
  }

  /** Whether `next` would send a request. */
  get hasMore(): boolean {
    return !this.#hasEnded && !this.#failure;
  }

  async next(pinnedSize?: number): Promise<ChainPage<Item, Response> | undefined> {
    if (this.#failure) throw this.#failure;
    if (this.#hasEnded) return undefined;

    const sentMarker = this.#marker;
    const page = await this.#api.fetchPage({ marker: sentMarker, pinnedSize }, this.#send);
    if (!page) {
      this.#hasEnded = true;
      return undefined;
    }

    if (page.failure) {
      this.#failure = page.failure;
      return { ...page, sentMarker, done: false, failure: page.failure };
    }

    const step = nextStep(sentMarker, page, this.#guard, this.#api.endsOnSameMarker);
    if (step === "marker-loop") throw markerLoop(page.request, page.response);
    if (step === "missing-marker") this.#failure = missingMarker(page);
    this.#hasEnded = step === "end";
    this.#marker = page.nextMarker;
    return { ...page, sentMarker, done: this.#hasEnded, failure: this.#failure };
  }
}

function senderFor({ signal, limiter }: Reading): Send {
  if (!limiter) return (request) => withOwnSignal(signal, request);
  return (request) => limiter.run(() => withOwnSignal(signal, request), signal);
}

function missingMarker({ request, response }: FetchedPage<unknown, unknown>): PageFailure {
  return new PageFailure("it is truncated but names no next marker", { code: "missing-marker", request, response });
}
