import type { Awaitable, CallbackContext, Operator } from "../types.js";

export type Reducer<Total, Item> = (
  total: Total,
  item: Item,
  index: number,
  context: CallbackContext,
) => Awaitable<Total>;

/** One run of `reduce`. The total is kept outside the operator, so that a failure can report it. */
export class Reduction<Total, Item> {
  total: Total | undefined;
  #hasTotal: boolean;
  #isUnseenItem = false;

  /** `initial` is a list, because `undefined` is an initial value like any other. */
  constructor(
    private readonly reducer: Reducer<Total, Item>,
    initial: readonly Total[],
  ) {
    this.total = initial[0];
    this.#hasTotal = initial.length > 0;
  }

  /** Without an initial value, the first item reaches the reducer only with the second. */
  get reducerHasSeenAll(): boolean {
    return this.#hasTotal && !this.#isUnseenItem;
  }

  /** Folds the items, and yields the total. */
  readonly fold: Operator<Item, Total> = (items, signal) => this.#fold(items, signal);

  async *#fold(items: AsyncIterable<Item>, signal: AbortSignal): AsyncGenerator<Total[], void> {
    let index = 0;
    for await (const item of items) {
      this.#isUnseenItem = !this.#hasTotal;
      if (this.#hasTotal) this.total = await this.reducer(this.total as Total, item, index, { signal });
      else this.total = item as unknown as Total;
      this.#hasTotal = true;
      index++;
    }
    if (!this.#hasTotal) throw new TypeError("Expected an initial value for reduce, because there are no items");
    yield [this.total as Total];
  }
}
