// One run of a scan. It keeps requests in flight, and hands their pages to the consumer, each with the ranges that are
// left after it. Those count only what has been delivered, so a position is exact whatever is held or in flight.
import { DONE, type Reading, type SourcePage } from "../../paging/source.js";
import { FanIn, type Lane } from "../../seq/fan-in.js";
import type { KeyPosition } from "../resume/resume-by-key.js";
import { keysOf } from "../keys/key-lists.js";
import { Superseded } from "./hedging.js";
import { Pace } from "./pace.js";
import { Partition, type Part } from "./partition.js";
import { boundsOf, FINISHED, type Bounds, type ScanPosition } from "./position.js";
import { unorderedKeys, type RangePage } from "./range.js";
import { Requests, type RequestSettings } from "./requests.js";
import type { ListingPage, ScanSource } from "./scan-source.js";
import { planOrdered, planUnordered } from "./schedule.js";

export interface ScanSettings extends RequestSettings {
  readonly ordered: boolean;
}

const LARGE_PAGE_ROWS = 500;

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
  readonly #pace = new Pace();
  #isConsumerWaiting = false;
  #roomTaken = 0;
  #requestsDone = 0;
  #rowsListed = 0;

  constructor(source: ScanSource, from: ScanPosition, settings: ScanSettings, reading: Reading) {
    this.#settings = settings;
    this.#fanIn = new FanIn(settings.ordered, reading.signal);
    // In order, a page usually has to wait for earlier ones even then.
    const isConsumerWaiting = (): boolean => this.#isConsumerWaiting && !settings.ordered;
    this.#requests = new Requests(source, settings, { ...reading, signal: this.#fanIn.signal, isConsumerWaiting });
    this.#partition = new Partition(this.#requests, from, (part, rest) => {
      this.#lanes.set(rest, this.#fanIn.openLane(this.#lanes.get(part)));
    });
    for (const part of this.#partition.parts) this.#lanes.set(part, this.#fanIn.openLane());
    this.#fanIn.seal();
  }

  async nextPage(): Promise<ScanPage | undefined> {
    if (this.#partition.parts.length === 0) return undefined;
    this.#pace.noteConsumerBack();
    if (this.#pace.inFlight === 0) this.#schedule();
    this.#isConsumerWaiting = true;
    const held = await this.#fanIn.take();
    this.#isConsumerWaiting = false;
    this.#pace.noteConsumerBusy();
    return held && this.#deliver(held, await held.page.fetched.readRows());
  }

  #deliver({ part, page }: HeldPage, rows: ListingPage): ScanPage {
    const { parts } = this.#partition;
    const index = parts.indexOf(part);
    const ranges = parts.map(({ undelivered }) => undelivered);
    const restAfter = restOfRange(part.undelivered, page, rows, this.#requests.source.kind.repeatsKeys);
    const rest = restAfter(page.count);
    if (rest) part.undelivered = rest;
    else parts.splice(index, 1);
    part.pagesHeld--;
    this.#roomTaken -= roomOf(page);

    const isDone = parts.length === 0;
    if (isDone) this.#fanIn.stop(new Superseded("The scan has ended"));
    else this.#schedule();

    const { request, response, keyOf } = rows;
    const items = rows.items.slice(page.first, page.first + page.count);
    const after = page.isUncut ? rows.after : (count: number) => withRange(ranges, index, restAfter(count));
    return { items, request, response, end: isDone ? DONE : undefined, after, keyOf };
  }

  #schedule(): void {
    if (this.#fanIn.signal.aborted) return;
    const { concurrency, ordered } = this.#settings;
    const { parts, roomForProbes, model } = this.#partition;
    const plan = ordered ? planOrdered : planUnordered;
    const { fetches, probes } = plan({
      parts,
      concurrency: this.#pace.usefulConcurrency(concurrency, ordered),
      maxConcurrency: concurrency,
      inFlight: this.#pace.inFlight,
      maxPages: this.#pace.maxPages,
      roomForProbes,
      idle: this.#requests.limit - this.#pace.inFlight,
      pagesPending: this.#roomTaken + this.#pace.inFlight,
      pagesListed: this.#rowsListed / model.pageSize,
      requestsDone: this.#requestsDone,
    });
    for (const part of fetches) this.#track(this.#fetch(part, performance.now()));
    for (const { part, guess } of probes) this.#track(this.#partition.probe(part, guess, (rest) => this.#fetch(rest)));
  }

  #track(request: Promise<void>): void {
    this.#pace
      .count(request)
      .then(() => {
        this.#requestsDone++;
        this.#schedule();
      })
      .catch((failure: unknown) => this.#fanIn.fail(failure));
  }

  /** A page that a probe has brought already has no `sentAt`. */
  #fetch(part: Part, sentAt?: number): Promise<void> {
    part.isFetching = true;
    return part.range.fetch((page, keys) => {
      if (this.#settings.ordered && !page.inOrder) {
        throw unorderedKeys("the server does not keep keys in order", page.fetched.response);
      }
      // A last page may be nearly empty, and so come much sooner than others.
      if (sentAt !== undefined && !page.isLast) this.#pace.noteRoundTrip(performance.now() - sentAt);
      part.isFetching = false;
      this.#partition.observe(part, page, keys);
      this.#hold(part, page);
    });
  }

  #hold(part: Part, page: RangePage): void {
    this.#rowsListed += page.count;
    this.#roomTaken += roomOf(page);
    part.pagesHeld++;

    const lane = this.#lanes.get(part) as Lane<HeldPage>;
    lane.push({ part, page });
    if (!page.isLast) return;
    lane.close();
    this.#lanes.delete(part);
  }
}

/** A page whose rows are decoded already fills the heap, so a large one takes the room of two. */
const roomOf = ({ fetched, count }: RangePage): number => (fetched.isDecoded && count > LARGE_PAGE_ROWS ? 2 : 1);

/** Gives a function that says what is left of a range once so many rows of its next page have been delivered. */
function restOfRange(
  bounds: Bounds,
  { fetched: { next }, first, count, isLast, keepsStart }: RangePage,
  rows: ListingPage,
  repeatsKeys: boolean,
): (delivered: number) => Bounds | undefined {
  const [after, through] = bounds;
  // The keys are noted now, because the consumer may change the items.
  const keys = keysOf(rows);

  /** A key says how far a range has come, except among the rows of one key and after an empty page. */
  function startAt(index: number): KeyPosition | undefined {
    if (index === keys.length) return repeatsKeys || index === 0 ? next : undefined;
    return keys[index] === keys[index - 1] ? rows.after(index) : undefined;
  }
  return (delivered) => {
    if (isLast && delivered === count) return undefined;
    if (keepsStart || (delivered === 0 && count > 0)) return bounds;
    const index = first + delivered;
    return boundsOf(delivered > 0 ? keys[index - 1] : after, through, startAt(index));
  };
}

/** The position in which the range at `index` is replaced, or left out. */
function withRange(ranges: readonly Bounds[], index: number, range: Bounds | undefined): ScanPosition {
  const left = range ? ranges.with(index, range) : ranges.toSpliced(index, 1);
  return left.length > 0 ? { ranges: left } : FINISHED;
}
