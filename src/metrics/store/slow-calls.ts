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
  const { duration, initialResponse, retries, retryDelay, status, requestId, phases } = sample;
  const error = sample.error && String(sample.error.name);
  return { name: callName(sample), duration, initialResponse, retries, retryDelay, status, requestId, error, phases };
}

/** Also drops the fields that are undefined, so that a snapshot survives JSON unchanged. */
export const copySlowCall = (call: SlowCall): SlowCall => JSON.parse(JSON.stringify(call)) as SlowCall;

export function isAmongSlowest(slowest: readonly SlowCall[], duration: number): boolean {
  return slowest.length < MAX_SLOW_CALLS || duration > slowest[MAX_SLOW_CALLS - 1]!.duration;
}

/** The slowest of the known calls and one more, slowest first. */
export function withSlowCall(slowest: readonly SlowCall[], call: SlowCall): SlowCall[] {
  const calls = [...slowest, copySlowCall(call)];
  return calls.sort((a, b) => b.duration - a.duration).slice(0, MAX_SLOW_CALLS);
}
