import { shortErrorName } from "./error-counts.js";
import { jsonCopy } from "./json-copy.js";
import type { Phases } from "./phases.js";
import type { MetricSample } from "./sample.js";

const MAX_SLOW_CALLS = 5;

/** What a registry keeps of each of its slowest calls. Durations are in milliseconds. */
export interface SlowCall {
  /** `Service.Operation`, or a method and URL. */
  name: string;
  duration: number;
  initialResponse?: number;
  retries: number;
  retryDelay: number;
  status?: number;
  requestId?: string;
  /** The error's name alone: its message may hold secrets. */
  error?: string;
  phases?: Phases;
}

export function callName({ service, operation, method, url = "" }: MetricSample): string {
  return service ? `${service}.${operation}` : `${method} ${url}`;
}

export function toSlowCall(sample: MetricSample): SlowCall {
  return {
    name: callName(sample),
    duration: sample.duration,
    initialResponse: sample.initialResponse,
    retries: sample.retries,
    retryDelay: sample.retryDelay,
    status: sample.status,
    requestId: sample.requestId,
    error: sample.error && shortErrorName(sample.error.name),
    phases: sample.phases,
  };
}

export function isAmongSlowest(slowest: readonly SlowCall[], duration: number): boolean {
  return slowest.length < MAX_SLOW_CALLS || duration > slowest[MAX_SLOW_CALLS - 1]!.duration;
}

/** The slowest of the known calls and one more, slowest first. */
export function withSlowCall(slowest: readonly SlowCall[], call: SlowCall): SlowCall[] {
  const calls = [...slowest, jsonCopy(call)];
  return calls.sort((a, b) => b.duration - a.duration).slice(0, MAX_SLOW_CALLS);
}
