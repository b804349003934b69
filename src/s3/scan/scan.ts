import type { SourcePage } from "../../paging/source.js";
import { onAbort } from "../../seq/abort.js";
import type { Limiter } from "../../seq/limiter.js";
import { Queue } from "../../seq/queue.js";
import { Wakeup } from "../../seq/wakeup.js";
import type { Fields } from "../../common/sdk-shapes.js";
import type { Part } from "./part.js";
import { Partition } from "./partition.js";
import { ProbeBudget } from "./probe-budget.js";
import { unorderedKeys, type RangePage } from "./range.js";
import { cursorHasRoomFor, positionOf, type ScanPosition, type Span } from "./scan-position.js";
import type { ScanTarget } from "./scan-target.js";
import { planOrdered, planUnordered } from "./schedule.js";
import { Throttle } from "./throttle.js";

export interface ScanSettings {
  readonly concurrency: number;
  readonly ordered: boolean;
  readonly limiter?: Limiter | undefined;
  readonly maxPages?: number | undefined;
}

type ScanPage = SourcePage<unknown, Fields, ScanPosition>;

/** One iteration of `scanObjects`: it keeps requests in flight, and hands their pages to the consumer. */
export class Scan {
  readonly #requests = new AbortController();
  readonly #changed = new Wakeup();
  /** Unordered: the part of each page that has arrived, oldest first. */
  readonly #arrivals = new Queue<Part>();
  readonly #throttle: Throttle;
  readonly #partition: Partition;
  readonly #budget: ProbeBudget;
  #inFlight = 0;

  constructor(
    private readonly target: ScanTarget,
    start: ScanPosition,
    private readonly settings: ScanSettings,
  ) {
    const { signal } = this.#requests;
    this.#throttle = new Throttle(settings.concurrency, settings.limiter, signal);
    this.#budget = new ProbeBudget(settings.concurrency);
    this.#partition = new Partition(target, { signal, limiter: this.#throttle }, start, cursorHasRoomFor);
  }

  async *pages(signal: AbortSignal): AsyncGenerator<ScanPage, void> {
    const { parts } = this.#partition;
    const { ordered, maxPages } = this.settings;
    const unwatch = onAbort(signal, this.#stop);
    let pageNumber = 1;
    try {
      while (parts.length > 0) {
        const part = ordered ? parts[0] : this.#arrivals.shift();
        const fetched = part?.held.shift();
        if (!part || !fetched) {
          // Pages that arrived before a failure are delivered first.
          this.#requests.signal.throwIfAborted();
          this.#schedule();
          await this.#changed.wait();
          continue;
        }

        const page = this.#deliver(part, fetched);
        if (pageNumber !== maxPages) this.#schedule();
        yield page;
        pageNumber++;
      }
    } finally {
      unwatch();
      this.#stop();
    }
  }

  #deliver(part: Part, { items, keys, response, isLast, whole }: RangePage): ScanPage {
    const { parts } = this.#partition;
    const index = parts.indexOf(part);
    const spans = parts.map(({ span }) => span);
    part.delivered = keys.at(-1) ?? part.delivered;
    if (isLast) parts.splice(index, 1);
    if (parts.length === 0) this.#stop();

    function spansAfter(count: number): Span[] {
      const [after, through] = spans[index] as Span;
      const left: Span[] = isLast && count === keys.length ? [] : [[keys[count - 1] ?? after, through]];
      return [...spans.slice(0, index), ...left, ...spans.slice(index + 1)];
    }
    const after = (count: number): ScanPosition => whole?.after(count) ?? positionOf(spansAfter(count));
    return { items, response, done: parts.length === 0, after };
  }

  readonly #stop = (reason?: unknown): void => {
    this.#requests.abort(reason);
    this.#changed.notify();
  };

  #schedule(): void {
    if (this.#requests.signal.aborted) return;
    const { concurrency, ordered } = this.settings;
    const { toFetch, toCut } = (ordered ? planOrdered : planUnordered)(this.#partition.parts, concurrency);
    const idle = (): number => this.#throttle.limit - this.#inFlight;

    for (const part of toFetch.slice(0, Math.max(idle(), 0))) this.#track(this.#fetch(part));
    for (const [place, part] of toCut.entries()) {
      const spare = Math.min(idle(), this.#budget.available);
      if (spare < 1) return;
      const probes = this.#partition.probe(part, Math.ceil(spare / (toCut.length - place)));
      this.#budget.spend(probes.length);
      for (const probe of probes) this.#track(probe);
    }
  }

  #track(request: Promise<void>): void {
    this.#inFlight++;
    request
      .then(() => {
        this.#inFlight--;
        this.#changed.notify();
        this.#schedule();
      })
      .catch(this.#stop);
  }

  async #fetch(part: Part): Promise<void> {
    part.fetching = true;
    await part.range.fetch((page) => {
      if (this.settings.ordered && !page.inOrder) {
        throw unorderedKeys("the server does not keep keys in order", { response: page.response });
      }
      const fetching = this.#partition.parts.filter((each) => each.fetching);
      this.#budget.earn(page.keys.length, fetching.length / this.#throttle.limit);
      this.#partition.observe(part, page);
      part.held.push(page);
      part.fetching = false;
      if (!this.settings.ordered) this.#arrivals.push(part);
    });
  }
}
