import { aFunction, aPositiveInteger, check, checkOptions, hasMethod } from "../../common/expect.js";
import type { MetricSample, SlowCall } from "./sample.js";
import { addSavedTimer, checkSnapshot, saveTimer, type MetricSnapshot } from "./snapshot.js";
import { CATEGORIES, emptyTimer, timerId, type MetricCategory, type Timer } from "./timer.js";

/** Options of `new MetricRegistry()`. */
export interface MetricRegistryOptions {
  /** The most timers a category holds, 1,000 by default. Further samples go to its one overflow timer. */
  maxTimers?: number | undefined;
}

/** A call that has begun, and whose sample is not complete yet. */
export interface OpenCall {
  readonly recorder: { readonly namespace: string };
  readonly sample: MetricSample;
  /** Each attempt that has begun. */
  readonly attempts: readonly { readonly failedAt?: number }[];
  /** Milliseconds since the call began. */
  elapsed(): number;
  older?: OpenCall;
  newer?: OpenCall;
}

const DEFAULT_MAX_TIMERS = 1000;
const MAX_SLOW_CALLS = 5;

/** A program may load both the ESM and the CommonJS build, and they find each other's data under this key. */
export const SHARED_KEY = /* @__PURE__ */ Symbol.for("aws-lazy-page.metrics");

/** Registries are counted globally, so that two from different builds never share an id. */
function nextRegistryId(): number {
  const shared = globalThis as { [SHARED_KEY]?: number };
  shared[SHARED_KEY] = (shared[SHARED_KEY] ?? 0) + 1;
  return shared[SHARED_KEY];
}

/**
 * Holds the timers of any number of clients, in bounded memory.
 *
 * @example
 * const registry = new MetricRegistry();
 * s3.middlewareStack.use(metricsPlugin(registry));
 * console.log(formatReport(registry));
 */
export class MetricRegistry {
  // No member is #private: that would make the ESM and CommonJS declarations of this class incompatible.
  /** The most timers a category holds, besides its overflow timer. */
  readonly maxTimers: number;
  /** @internal */
  readonly id = nextRegistryId();
  /** @internal Each category's timers by `timerId`, in order of creation. */
  tables!: Record<MetricCategory, Map<string, Timer>>;
  /** @internal Slowest first. */
  slowest!: SlowCall[];
  /** @internal The calls in flight are a linked list, because a `Set` would rebuild its table every few calls. */
  newestCall: OpenCall | undefined;
  /** @internal */
  openCallCount = 0;
  /** @internal The list is replaced and never changed, so that a listener may add or remove another. */
  listeners: readonly ((sample: MetricSample) => unknown)[] = [];

  constructor(options: MetricRegistryOptions = {}) {
    checkOptions("options", options, { maxTimers: aPositiveInteger });
    this.maxTimers = options.maxTimers ?? DEFAULT_MAX_TIMERS;
    this.reset();
  }

  /** Drops every timer and the slowest calls. Listeners stay, and calls in flight are recorded when they finish. */
  reset(): void {
    this.tables = {
      url: new Map(),
      urlAndMethod: new Map(),
      metricId: new Map(),
      operation: new Map(),
      resource: new Map(),
    };
    this.slowest = [];
  }

  /** A copy of the contents as versioned JSON data, for `merge` in this or another process. */
  snapshot(): MetricSnapshot {
    const timers = CATEGORIES.flatMap((category) => Array.from(this.tables[category].values(), saveTimer));
    return jsonCopy({ version: 1, timers, slowest: this.slowest });
  }

  /** Adds a snapshot's samples exactly. A damaged snapshot, or one of an unknown version, throws and adds nothing. */
  merge(snapshot: MetricSnapshot): void {
    checkSnapshot(snapshot);
    for (const saved of snapshot.timers)
      addSavedTimer(this.timerFor(saved.category, saved.namespace, saved.labels), saved);
    for (const call of snapshot.slowest) this.addSlowCall(call);
  }

  /** Calls `listener` with each call as it finishes. Returns a function that stops it. */
  onSample(listener: (sample: MetricSample) => unknown): () => void {
    check("listener", listener, aFunction);
    // Each subscription gets its own wrapper, so that a function that subscribes twice can be stopped once.
    const subscription: typeof listener = (sample) => listener(sample);
    this.listeners = [...this.listeners, subscription];
    return () => {
      this.listeners = this.listeners.filter((other) => other !== subscription);
    };
  }

  /** @internal Finds or makes the timer with these labels. Past `maxTimers`, it gives the overflow timer. */
  timerFor(category: MetricCategory, namespace: string, labels: readonly string[]): Timer {
    const table = this.tables[category];
    const id = timerId(namespace, labels);
    const found = table.get(id);
    if (found) return found;

    const labelledTimers = table.size - Number(table.has(timerId(namespace, [])));
    if (labelledTimers >= this.maxTimers && labels.length > 0) return this.timerFor(category, namespace, []);
    const timer = emptyTimer(category, namespace, [...labels]);
    table.set(id, timer);
    return timer;
  }

  /** @internal */
  isAmongSlowest(duration: number): boolean {
    return this.slowest.length < MAX_SLOW_CALLS || duration > this.slowest[MAX_SLOW_CALLS - 1]!.duration;
  }

  /** @internal */
  addSlowCall(call: SlowCall): void {
    const calls = [...this.slowest, jsonCopy(call)];
    this.slowest = calls.sort((a, b) => b.duration - a.duration).slice(0, MAX_SLOW_CALLS);
  }

  /** @internal */
  addOpenCall(call: OpenCall): void {
    call.older = this.newestCall;
    if (call.older) call.older.newer = call;
    this.newestCall = call;
    this.openCallCount++;
  }

  /** @internal */
  removeOpenCall(call: OpenCall): void {
    const { older, newer } = call;
    if (older) older.newer = newer;
    if (newer) newer.older = older;
    else this.newestCall = older;
    call.older = undefined;
    call.newer = undefined;
    this.openCallCount--;
  }
}

/** Checks the shape and not the class, because the registry may come from the package's other build. */
export function checkRegistry(registry: MetricRegistry): void {
  check("registry", registry, { expected: "a MetricRegistry", accepts: (value) => hasMethod(value, "onSample") });
}

/** A deep copy without the fields that are undefined, so that it survives JSON unchanged. */
const jsonCopy = <T>(data: T): T => JSON.parse(JSON.stringify(data)) as T;
