import { emptyTimer, type MetricCategory, type Timer } from "./timer.js";

type Branch = Map<string, Branch> & { timer?: Timer };

/** One category's timers. They hang in a tree by namespace and label, so that finding one builds no string. */
export class TimerTable {
  /** In order of creation, the overflow timer included. */
  readonly timers: Timer[] = [];
  readonly #root: Branch = new Map();
  readonly #category: MetricCategory;
  #room: number;

  constructor(category: MetricCategory, maxTimers: number) {
    this.#category = category;
    this.#room = maxTimers;
  }

  /** No labels name the overflow timer, which all namespaces share. */
  find(namespace: string, labels: readonly string[]): Timer | undefined {
    let branch = labels.length ? this.#root.get(namespace) : this.#root;
    for (const label of labels) branch = branch?.get(label);
    return branch?.timer;
  }

  /** The timer that takes these labels' samples: their own, made if need be, or past the cap the overflow timer. */
  obtain(namespace: string, labels: readonly string[]): Timer {
    const found = this.find(namespace, labels);
    if (found) return found;
    let branch = this.#root;
    if (labels.length) {
      if (this.#room === 0) return this.obtain(namespace, []);
      this.#room--;
      for (const label of [namespace, ...labels]) {
        if (!branch.has(label)) branch.set(label, new Map());
        branch = branch.get(label)!;
      }
    }
    branch.timer = emptyTimer(this.#category, namespace, [...labels]);
    this.timers.push(branch.timer);
    return branch.timer;
  }
}
