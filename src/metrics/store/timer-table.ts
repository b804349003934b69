import type { MetricCategory } from "./category.js";
import { emptyTimer, type Timer } from "./timer.js";

type Branch = Map<string, Branch> & { timer?: Timer };

/**
 * One category's timers. They hang in a tree by namespace and label, so that finding one builds no string.
 * The overflow timer has no labels, and hangs at the root, because all namespaces share it.
 */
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

  find(namespace: string, labels: readonly string[]): Timer | undefined {
    if (labels.length === 0) return this.#root.timer;
    let branch = this.#root.get(namespace);
    for (const label of labels) branch = branch?.get(label);
    return branch?.timer;
  }

  /** The timer that takes these labels' samples: their own, or past the cap the overflow timer. */
  findOrCreate(namespace: string, labels: readonly string[]): Timer {
    const found = this.find(namespace, labels);
    if (found) return found;
    if (labels.length === 0 || this.#room === 0) return (this.#root.timer ??= this.#create(namespace, []));

    this.#room--;
    let branch = this.#root;
    for (const label of [namespace, ...labels]) {
      if (!branch.has(label)) branch.set(label, new Map());
      branch = branch.get(label)!;
    }
    branch.timer = this.#create(namespace, labels);
    return branch.timer;
  }

  #create(namespace: string, labels: readonly string[]): Timer {
    const timer = emptyTimer(this.#category, namespace, [...labels]);
    this.timers.push(timer);
    return timer;
  }
}
