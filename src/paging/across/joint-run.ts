// One iteration of `listAcross`. Sources are read side by side into a fan-in. The joint position moves only on the
// consumer's side, as pages are handed on, so it never covers a page that is merely held.
import { describe } from "../../common/expect.js";
import { FanIn } from "../../seq/fan-in.js";
import type { CursorContent } from "../cursor/cursors.js";
import { PaginationError } from "../errors/pagination-error.js";
import { positionAfter } from "../listing/page-reader.js";
import { DONE, type PageEnd, type Reading, type SourcePage } from "../source.js";
import { JointProgress, type JointPosition } from "./joint-position.js";
import { readSource, type SourceEvent } from "./read-source.js";
import { SourceFailure } from "./source-failure.js";
import type { KeyedSource } from "./sources.js";
import type { ListAcrossOptions, OpenSource, SourceItem } from "./types.js";

const DEFAULT_CONCURRENCY = 8;
/** In order, all sources but one wait for their turn, and reading ahead is their only way to save time. */
const PAGES_AHEAD_IN_ORDER = 4;

export type JointPage<Source, Item, Response> = SourcePage<
  SourceItem<Source, Item>,
  Response | undefined,
  JointPosition
>;

export class JointRun<Source, Item, Response> {
  readonly #options: ListAcrossOptions<Source>;
  readonly #progress: JointProgress;
  readonly #events: FanIn<SourceEvent<Source, Item, Response>>;
  /** The sources from which this run expects more. */
  #unsettledCount: number;
  #hasParkedSource = false;
  #isAtPageLimit = false;

  constructor(
    sources: readonly KeyedSource<Source>[],
    open: OpenSource<Source, Item, Response>,
    options: ListAcrossOptions<Source>,
    from: JointPosition,
    reading: Reading,
  ) {
    this.#options = options;
    this.#progress = new JointProgress(from);
    this.#events = new FanIn(options.ordered ?? false, reading.signal);
    const remaining = this.#progress.remainingOf(sources);
    this.#unsettledCount = remaining.length;
    void this.#openInTurn(remaining, open, reading.tracksItems);
  }

  async nextPage(): Promise<JointPage<Source, Item, Response> | undefined> {
    for (let event = await this.#events.take(); event; event = await this.#events.take()) {
      if (event.kind === "page") return this.#toJointPage(event.of, event.page, event.fingerprint);

      if (event.kind === "end") this.#settle(event.of, true);
      else await this.#handleError(event.of, event.error, event.kind === "misuse");
      // The consumer has yet to learn how the run ended.
      if (this.#unsettledCount === 0) return this.#emptyLastPage();
    }
    return undefined;
  }

  async #openInTurn(
    remaining: [KeyedSource<Source>, CursorContent?][],
    open: OpenSource<Source, Item, Response>,
    tracksItems: boolean | undefined,
  ): Promise<void> {
    const { concurrency = DEFAULT_CONCURRENCY, ordered } = this.#options;
    const { signal } = this.#events;
    const reading = { open, signal, tracksItems, pagesAhead: ordered ? PAGES_AHEAD_IN_ORDER : 1 };
    for (const [source, stored] of remaining) {
      await this.#events.waitForFewerLanes(concurrency);
      if (signal.aborted) return;
      void readSource(source, stored, this.#events.openLane(), reading);
    }
    this.#events.seal();
  }

  #toJointPage(
    of: KeyedSource<Source>,
    page: SourcePage<Item, Response>,
    fingerprint: string,
  ): JointPage<Source, Item, Response> {
    const { id, source } = of;
    const { request, response, end, after } = page;
    const done = end?.kind === "done";
    const { length } = page.items;
    // Positions inside this page start from the progress before it.
    const positionWith = this.#progress.snapshot();

    function jointPositionAfter(count: number): JointPosition {
      if (done && count === length) return positionWith({ id, to: "end" });
      return positionWith({ id, to: [fingerprint, after(count)] });
    }

    this.#progress.advance(id, fingerprint, positionAfter(page));
    this.#isAtPageLimit ||= end?.kind === "unfinished" && end.isAtPageLimit;
    if (done || end?.kind === "unfinished") this.#settle(of, done);
    return {
      ...this.#endState(),
      items: page.items.map((item) => ({ source, item })),
      request,
      response,
      after: jointPositionAfter,
    };
  }

  #emptyLastPage(): JointPage<Source, Item, Response> {
    const position = this.#progress.snapshot();
    return { ...this.#endState(), items: [], response: undefined, after: () => position() };
  }

  #endState(): { end?: PageEnd } {
    if (this.#unsettledCount > 0) return {};
    return { end: this.#hasParkedSource ? { kind: "unfinished", isAtPageLimit: this.#isAtPageLimit } : DONE };
  }

  #settle({ id }: KeyedSource<Source>, isFinished: boolean): void {
    this.#unsettledCount--;
    if (isFinished) return this.#progress.finish(id);
    this.#progress.park(id);
    this.#hasParkedSource = true;
  }

  async #handleError(of: KeyedSource<Source>, error: unknown, isMisuse: boolean): Promise<void> {
    const { onError } = this.#options;
    const place = `on source ${describe(of.key)}`;
    const code = error instanceof PaginationError ? error.code : undefined;
    if (isMisuse || code === "bad-cursor") throw error;
    if (!onError) throw new SourceFailure(error, place);
    try {
      await onError(error, of.source);
    } catch (thrown) {
      const isSourcesError = thrown === error || thrown instanceof PaginationError;
      throw isSourcesError ? new SourceFailure(thrown, place) : thrown;
    }
    this.#isAtPageLimit ||= code === "page-limit";
    this.#settle(of, false);
  }
}
