/** A queue that is emptied after every item would otherwise make a new array for each. */
const MIN_COMPACTED = 32;

/** First in, first out, in constant time. `Array.shift` copies a long array each time. */
export class Queue<T> {
  #items: (T | undefined)[] = [];
  #head = 0;

  get size(): number {
    return this.#items.length - this.#head;
  }

  get first(): T | undefined {
    return this.#items[this.#head];
  }

  push(item: T): void {
    this.#items.push(item);
  }

  shift(): T | undefined {
    if (this.size === 0) return undefined;
    const item = this.first;
    this.#items[this.#head] = undefined;
    this.#head++;

    const isWorthCompacting = this.#head >= MIN_COMPACTED && this.#head >= this.size;
    if (isWorthCompacting) {
      this.#items = this.#items.slice(this.#head);
      this.#head = 0;
    }
    return item;
  }
}
