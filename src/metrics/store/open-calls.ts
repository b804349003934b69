import type { MetricSample } from "./sample.js";

/** A call that has begun, and whose sample is not complete yet. */
export interface OpenCall {
  readonly namespace: string;
  readonly sample: MetricSample;
  /** Each attempt that has begun. */
  readonly attempts: readonly { readonly answered?: boolean; readonly failedAt?: number }[];
  /** What reads the body, once the caller has it. If that is garbage-collected, the call will never finish. */
  readonly bodyReader?: WeakRef<object>;
  older?: OpenCall;
  newer?: OpenCall;
  elapsed(): number;
}

/** A linked list, because every call enters and leaves it, and a `Set` would rebuild its table every few calls. */
export class OpenCalls {
  newest: OpenCall | undefined;

  add(call: OpenCall): void {
    call.older = this.newest;
    if (this.newest) this.newest.newer = call;
    this.newest = call;
  }

  remove(call: OpenCall): void {
    const { older, newer } = call;
    if (older) older.newer = newer;
    if (newer) newer.older = older;
    else this.newest = older;
    call.older = call.newer = undefined;
  }
}
