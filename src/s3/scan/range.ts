import { PageFailure } from "../../paging/errors/failure.js";
import type { NextPage, SourcePage } from "../../paging/source.js";
import type { Fields } from "../../common/sdk-shapes.js";
import { areAscending, isBefore } from "../keys/key-order.js";
import type { KeyPosition as Position } from "../resume/key-position.js";
import { keysOf } from "../resume/page-keys.js";
import type { Channel, ScanTarget } from "./scan-target.js";

/** How often a listing may pass over a key that exists, before that is put down to the server and not to a race. */
const MOST_DOUBTS = 6;

/** The part of one response that belongs to a range. */
export interface RangePage {
  readonly items: unknown[];
  readonly keys: readonly string[];
  readonly response: Fields;
  readonly inOrder: boolean;
  readonly isLast: boolean;
  /** Set while the range is the whole listing, whose own positions then hold on any server. */
  readonly whole: SourcePage<unknown, Fields, Position> | undefined;
}

export const unorderedKeys = (problem: string, facts: { request?: unknown; response?: unknown }): PageFailure =>
  new PageFailure(`${problem}, so a scan cannot be exact here. Use listObjects, which needs no order`, {
    code: "unordered-keys",
    ...facts,
  });

/**
 * Lists the keys up to and including `through`, which was a real key when the range was cut. The next range starts
 * after that key, so a range that meets it has left nothing out, in whatever order the server lists and starts after keys.
 */
export class Range {
  finished = false;
  #pages: NextPage<unknown, Fields, Position> | undefined;

  constructor(
    private readonly target: ScanTarget,
    private readonly channel: Channel,
    private at: Position,
    /** The last key fetched. */
    public frontier: string | undefined,
    public through: string | undefined,
    /** Whether this is the one range of a scan that has never been cut. */
    public isWhole: boolean,
  ) {}

  /** Whether a key lies in what has yet to be fetched, short of the end. */
  holds(key: string): boolean {
    const { frontier, through, finished } = this;
    return (
      !finished &&
      (frontier === undefined || isBefore(frontier, key)) &&
      (through === undefined || isBefore(key, through))
    );
  }

  /** Ends this range at a key that it holds, and returns the rest. */
  cutAt(key: string): Range {
    const rest = new Range(this.target, this.channel, { startAfter: key }, key, this.through, false);
    this.through = key;
    this.isWhole = false;
    return rest;
  }

  /** Fetches the next page. `accept` is called in the same turn as the range moves on, so that no cut comes between. */
  async fetch(accept: (page: RangePage) => void): Promise<void> {
    for (let doubts = 1; ; doubts++) {
      const page = await this.#nextPage();
      const keys = keysOf(page);
      const { response } = page;
      const inOrder = areAscending(keys, this.frontier);
      if (!inOrder && (!this.isWhole || keys.includes(this.frontier as string))) {
        throw unorderedKeys("the server does not keep keys in order, or ignores StartAfter", { response });
      }

      const { through } = this;
      const count = through === undefined ? keys.length : countUpTo(keys, through);
      const meetsEnd = through !== undefined && keys[count - 1] === through;
      const passesEnd = through !== undefined && !meetsEnd && (count < keys.length || page.done);
      if (passesEnd && (await this.#exists(through))) {
        if (doubts >= MOST_DOUBTS)
          throw unorderedKeys("the server's order passes over a key that exists", { response });
      } else if (through === this.through) {
        this.frontier = keys[count - 1] ?? this.frontier;
        this.finished = page.done || meetsEnd || passesEnd;
        this.at = { ...page.after(page.items.length), key: undefined };
        const kept = { items: page.items.slice(0, count), keys: keys.slice(0, count) };
        return accept({ ...kept, response, inOrder, isLast: this.finished, whole: this.isWhole ? page : undefined });
      }
      this.#pages = undefined;
    }
  }

  async #nextPage(): Promise<SourcePage<unknown, Fields, Position>> {
    const page = await (this.#pages ??= this.target.pages(this.at, this.channel))();
    // The loop ends only after a page that says it is the last, and such a page finishes the range.
    return page as SourcePage<unknown, Fields, Position>;
  }

  async #exists(key: string): Promise<boolean> {
    return this.target.has(key, this.channel).catch((failure: unknown) => {
      // A policy may allow one exact prefix and no other. The key is then taken to have been deleted.
      if (failure instanceof PageFailure && failure.problem.startsWith("AccessDenied")) return false;
      throw failure;
    });
  }
}

function countUpTo(keys: readonly string[], through: string): number {
  const last = keys.at(-1);
  return last === undefined || !isBefore(through, last) ? keys.length : keys.findIndex((key) => isBefore(through, key));
}
