/** One finished call, retries included. Durations are in milliseconds. */
export interface MetricSample {
  /** Such as `"S3"`. Calls through `timedFetch` have none. */
  service: string | undefined;
  /** Such as `"GetObject"`. Calls through `timedFetch` have none. */
  operation: string | undefined;
  /** As in the timers' names. There is none under `urls: false`, or if the call failed before its first attempt. */
  url: string | undefined;
  method: string | undefined;
  metricId: readonly string[] | undefined;
  requestId: string | undefined;
  /** The HTTP status of the last attempt, if it was answered. */
  status: number | undefined;
  /** When the call began, in milliseconds since 1970. */
  startTime: number;
  /** From the start to the last byte, or to the failure. */
  duration: number;
  /** From the start to the headers of the last attempt, if it was answered. */
  initialResponse: number | undefined;
  /** For each attempt, from sending it to its headers or its failure. */
  attemptDurations: number[];
  /** Attempts after the first, region redirects included. */
  retries: number;
  /** The back-off between attempts. It is part of `duration`. */
  retryDelay: number;
  /** Attempts that the service throttled, whether or not a later one succeeded. */
  throttles: number;
  /** Why the call failed. A status of 400 or more that nothing threw for is an error named like `HTTP404`. */
  error: Error | undefined;
}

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
}

export function toSlowCall(sample: MetricSample): SlowCall {
  const { service, operation, method, url, duration, initialResponse, retries, retryDelay, status, requestId } = sample;
  const name = service ? `${service}.${operation}` : `${method} ${url ?? ""}`;
  const error = sample.error && String(sample.error.name);
  return { name, duration, initialResponse, retries, retryDelay, status, requestId, error };
}
