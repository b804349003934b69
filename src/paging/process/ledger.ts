import { Queue } from "../../seq/queue.js";

export type LazyPosition = () => unknown;

export interface LedgerEntry {
  /** The position after this call's items, and after any empty pages that follow them. */
  position: LazyPosition;
  endsPage: boolean;
  finished: boolean;
}

/** Calls start in order and finish in any. The ledger knows the position before the first that has not finished. */
export class Ledger {
  readonly #entries = new Queue<LedgerEntry>();
  readonly #onPageFinished: () => void;
  #newest: LedgerEntry | undefined;
  #position: LazyPosition;

  constructor(start: unknown, onPageFinished: () => void) {
    this.#position = () => start;
    this.#onPageFinished = onPageFinished;
  }

  /** The calls from the oldest unfinished one on. */
  get size(): number {
    return this.#entries.size;
  }

  position(): unknown {
    return this.#position();
  }

  start(position: LazyPosition, endsPage: boolean): LedgerEntry {
    this.#newest = { position, endsPage, finished: false };
    this.#entries.push(this.#newest);
    return this.#newest;
  }

  finish(entry: LedgerEntry): void {
    entry.finished = true;
    let hasPageFinished = false;
    for (let oldest = this.#entries.first; oldest?.finished; oldest = this.#entries.first) {
      this.#entries.shift();
      this.#position = oldest.position;
      hasPageFinished ||= oldest.endsPage;
    }
    if (hasPageFinished) this.#onPageFinished();
  }

  /** An empty page is finished as soon as everything before it is. */
  addEmptyPage(position: LazyPosition): void {
    if (this.#newest && this.size > 0) {
      this.#newest.position = position;
      this.#newest.endsPage = true;
    } else {
      this.finish(this.start(position, true));
    }
  }
}
