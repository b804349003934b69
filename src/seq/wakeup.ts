/** Lets loops sleep until shared state changes. A sleeper checks its own condition again on waking. */
export class Wakeup {
  #sleepers: (() => void)[] = [];

  wait(): Promise<void> {
    return new Promise((resolve) => this.#sleepers.push(resolve));
  }

  readonly notify = (): void => {
    if (this.#sleepers.length === 0) return;
    const sleepers = this.#sleepers;
    this.#sleepers = [];
    for (const wake of sleepers) wake();
  };
}
