// One run of a scan. It keeps requests in flight, and hands their pages to the consumer, each with the ranges that are
// left after it. Those count only what has been delivered, so a position is exact whatever is held or in flight.
import { DONE, type Reading, type SourcePage } from "../../paging/source.js";
import { FanIn, type Lane } from "../../seq/fan-in.js";
import { spanAfter, type Part } from "./part.js";
import { Partition } from "./partition.js";
import type { KeySource } from "./ranges/key-source.js";
import { unorderedKeys } from "./ranges/order.js";
import { cursorHasRoomFor, FINISHED, type ScanPosition, type Span } from "./ranges/position.js";
import type { RangePage } from "./ranges/range.js";
import { Requests } from "./requests/requests.js";
import { Superseded } from "./requests/superseded.js";
import { planOrdered, planUnordered } from "./schedule.js";

export interface ScanSettings {
  readonly concurrency: number;
  readonly ordered: boolean;
  readonly hedge: boolean;
}

type ScanPage = SourcePage<unknown, unknown, ScanPosition>;

interface HeldPage {
  readonly part: Part;
  readonly page: RangePage;
}

export class Scan {
  readonly #settings: ScanSettings;
  readonly #fanIn: FanIn<HeldPage>;
  readonly #lanes = new Map<Part, Lane<HeldPage>>();
  readonly #requests: Requests;
  readonly #partition: Partition;
  #inFlight = 0;
  #pagesHeld = 0;
  #requestsDone = 0;
  #rowsListed = 0;

  constructor(source: KeySource, from: ScanPosition, settings: ScanSettings, reading: Reading) {
    this.#settings = settings;
    this.#fanIn = new FanIn(settings.ordered, reading.signal);
    this.#requests = new Requests(source, settings, { ...reading, signal: this.#fanIn.signal });
    this.#partition = new Partition(this.#requests, from, {
      hasRoomFor: (key, ranges) => cursorHasRoomFor(key, ranges, source.repeatsKeys),
      onCut: (part, rest) => this.#lanes.set(rest, this.#fanIn.openLane(this.#lanes.get(part))),
    });
    for (const part of this.#partition.parts) this.#lanes.set(part, this.#fanIn.openLane());
    this.#fanIn.seal();
  }

  async nextPage(): Promise<ScanPage | undefined> {
    if (this.#partition.parts.length === 0) return undefined;
    if (this.#inFlight === 0) this.#schedule();
    const held = await this.#fanIn.take();
    return held && this.#deliver(held);
  }

  #deliver({ part, page }: HeldPage): ScanPage {
    const { parts } = this.#partition;
    const index = parts.indexOf(part);
    const spans = parts.map(({ span }) => span);
    const rest = spanAfter(part.span, page, page.keys.length);
    if (rest) part.span = rest;
    else parts.splice(index, 1);
    part.pagesHeld--;
    this.#pagesHeld--;

    const done = parts.length === 0;
    if (done) this.#fanIn.stop(new Superseded("The scan has ended"));
    else this.#schedule();

    const { request, response } = page.fetched;
    const after = (count: number): ScanPosition => positionAfter(spans, index, page, count);
    return { items: page.items, request, response, end: done ? DONE : undefined, after };
  }

  #schedule(): void {
    if (this.#fanIn.signal.aborted) return;
    const { concurrency, ordered } = this.#settings;
    const { parts, canCut, knowledge } = this.#partition;
    const pagesListed = this.#rowsListed / knowledge.pageSize;
    const plan = ordered ? planOrdered : planUnordered;
    const { fetches, probes } = plan({
      parts,
      concurrency,
      canCut,
      idle: this.#requests.limit - this.#inFlight,
      pagesPending: this.#pagesHeld + this.#inFlight,
      pagesListed,
      extraRequests: this.#requestsDone - pagesListed,
    });
    for (const part of fetches) this.#track(this.#fetch(part));
    for (const { part, guess } of probes) this.#track(this.#partition.probe(part, guess, (rest) => this.#fetch(rest)));
  }

  #track(request: Promise<void>): void {
    this.#inFlight++;
    request
      .then(() => {
        this.#inFlight--;
        this.#requestsDone++;
        this.#schedule();
      })
      .catch((failure: unknown) => this.#fanIn.fail(failure));
  }

  #fetch(part: Part): Promise<void> {
    part.isFetching = true;
    return part.range.fetch((page) => {
      if (this.#settings.ordered && !page.inOrder) {
        throw unorderedKeys("the server does not keep keys in order", page.fetched.response);
      }
      part.isFetching = false;
      this.#partition.observe(part, page);
      this.#hold(part, page);
    });
  }

  #hold(part: Part, page: RangePage): void {
    this.#rowsListed += page.keys.length;
    this.#pagesHeld++;
    part.pagesHeld++;

    const lane = this.#lanes.get(part) as Lane<HeldPage>;
    lane.push({ part, page });
    if (!page.isLast) return;
    lane.close();
    this.#lanes.delete(part);
  }
}

/** What is left after `count` rows of a page of the span at `index`. */
function positionAfter(spans: readonly Span[], index: number, page: RangePage, count: number): ScanPosition {
  if (page.isUncut) return page.fetched.positionAfter(count);
  const rest = spanAfter(spans[index] as Span, page, count);
  const ranges = rest ? spans.with(index, rest) : spans.toSpliced(index, 1);
  return ranges.length > 0 ? { ranges } : FINISHED;
}
