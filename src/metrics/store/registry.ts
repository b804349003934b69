import { aFunction, aPositiveInteger, check, checkOptions, hasMethod } from "../../common/expect.js";
import { CATEGORIES } from "./category.js";
import { checkSnapshot } from "./check-snapshot.js";
import { jsonCopy } from "./json-copy.js";
import type { OpenCalls } from "./open-calls.js";
import type { MetricSample } from "./sample.js";
import { withSlowCall, type SlowCall } from "./slow-calls.js";
import { addSavedTimer, saveTimer, type MetricSnapshot } from "./snapshot.js";
import { findOrCreateTimer, type TimerTables } from "./timer-table.js";

/** Options of `new MetricRegistry()`. */
export interface MetricRegistryOptions {
  /** The most timers a category holds, 1,000 by default. Further samples go to its one overflow timer. */
  maxTimers?: number | undefined;
}

const DEFAULT_MAX_TIMERS = 1000;

/** The same symbol in the ESM and CommonJS builds. */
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
  /** @internal */
  tables!: TimerTables;
  /** @internal Slowest first. */
  slowest!: SlowCall[];
  /** @internal */
  readonly openCalls: OpenCalls = {};
  /** @internal Replaced and never changed, so that a listener may start or stop another. */
  listeners: readonly ((sample: MetricSample) => unknown)[] = [];

  constructor(options: MetricRegistryOptions = {}) {
    checkOptions("options", options, { maxTimers: aPositiveInteger });
    this.maxTimers = options.maxTimers ?? DEFAULT_MAX_TIMERS;
    this.reset();
  }

  /** Drops every timer and the slowest calls. Listeners stay, and calls in flight are recorded when they finish. */
  reset(): void {
    this.tables = { url: new Map(), urlAndMethod: new Map(), metricId: new Map(), operation: new Map() };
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
    for (const saved of snapshot.timers) {
      const timer = findOrCreateTimer(this, saved.category, saved.namespace, saved.labels);
      addSavedTimer(timer, saved);
    }
    for (const call of snapshot.slowest) this.slowest = withSlowCall(this.slowest, call);
  }

  /** Calls `listener` with each call as it finishes. Returns a function that stops it. */
  onSample(listener: (sample: MetricSample) => unknown): () => void {
    check("listener", listener, aFunction);
    // A wrapper of its own lets one function subscribe twice and stop once.
    const subscription: typeof listener = (sample) => listener(sample);
    this.listeners = [...this.listeners, subscription];
    return () => {
      this.listeners = this.listeners.filter((other) => other !== subscription);
    };
  }
}

/** Goes by shape, because the registry may come from the other build. */
export function checkRegistry(registry: MetricRegistry): void {
  check("registry", registry, { expected: "a MetricRegistry", accepts: (value) => hasMethod(value, "onSample") });
}
