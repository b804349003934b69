// The calls in flight. They form a linked list, because every call enters and leaves it, and a `Set` would rebuild its
// table every few calls.
import type { MetricSample } from "./sample.js";

/** A call that has begun, and whose sample is not complete yet. */
export interface OpenCall {
  readonly recorder: { readonly namespace: string };
  readonly sample: MetricSample;
  /** Each attempt that has begun. */
  readonly attempts: readonly { readonly failedAt?: number }[];
  /** Milliseconds since the call began. */
  readonly elapsed: () => number;
  older?: OpenCall;
  newer?: OpenCall;
}

export interface OpenCalls {
  newest?: OpenCall;
}

export function addOpenCall(calls: OpenCalls, call: OpenCall): void {
  call.older = calls.newest;
  if (calls.newest) calls.newest.newer = call;
  calls.newest = call;
}

export function removeOpenCall(calls: OpenCalls, call: OpenCall): void {
  const { older, newer } = call;
  if (older) older.newer = newer;
  if (newer) newer.older = older;
  else calls.newest = older;
  call.older = undefined;
  call.newer = undefined;
}
