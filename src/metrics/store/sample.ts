// What is recorded of one call.

/** Where the time went, in milliseconds. With `retryDelay`, the phases add up to the duration. */
export interface Phases {
  /** Until an attempt is ready to go: credentials, serializing, signing. */
  prepare: number;
  /** Waiting for a free socket. Where the wait cannot be seen, as with HTTP/2, it is part of `server` instead. */
  queue?: number;
  /** From getting a socket to the response's headers, upload included, summed over the attempts. */
  server: number;
  /** From the last attempt's headers to the last byte, at the reader's pace. */
  download: number;
}

export const PHASES = ["prepare", "queue", "server", "download"] as const;

/** The phases that are present, in the order in which they happen. */
export function phaseEntries(phases: Phases | undefined): [phase: keyof Phases, ms: number][] {
  return PHASES.flatMap((phase) => (phases?.[phase] === undefined ? [] : [[phase, phases[phase]]]));
}

/** What responses report as consumed. A kind that no response has reported is absent. */
export interface Usage {
  /** DynamoDB's capacity units, those of indexes included. */
  readUnits?: number;
  writeUnits?: number;
  /** Bedrock's tokens. `inputTokens` does not include the tokens that were read from the cache or written to it. */
  inputTokens?: number;
  outputTokens?: number;
  cacheReadTokens?: number;
  cacheWriteTokens?: number;
}

export const USAGE_KINDS = [
  "readUnits",
  "writeUnits",
  "inputTokens",
  "outputTokens",
  "cacheReadTokens",
  "cacheWriteTokens",
] as const;

export function addUsage(holder: { usage?: Usage | undefined }, usage: Usage): void {
  const sums = (holder.usage ??= {});
  for (const kind of USAGE_KINDS) {
    if (usage[kind] !== undefined) sums[kind] = (sums[kind] ?? 0) + usage[kind];
  }
}

/** A table, bucket, queue, stream, function, log group or model that a call is about, and what it consumed there. */
export interface ResourceUse {
  name: string;
  usage?: Usage | undefined;
}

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
  /** The region that the last attempt was signed for. */
  region?: string | undefined;
  /** The header `x-amz-id-2`, which AWS Support asks for beside the request id. */
  extendedRequestId?: string | undefined;
  /** The request's body, once for each attempt that was answered. A stream of no stated length counts as 0. */
  bytesSent?: number | undefined;
  /** What arrived of the responses' bodies, over all attempts. */
  bytesReceived?: number | undefined;
  /** Where the time went, under the option `phases`. */
  phases?: Phases | undefined;
  /** The connections that the call opened, under the option `phases`. It is absent wherever `phases.queue` is. */
  connections?: number | undefined;
  /** The part of `phases.server` that went on DNS, TCP, TLS and a proxy's tunnel. */
  connectTime?: number | undefined;
  /** What the call is about. A batch or a transaction may name several tables. */
  resources?: ResourceUse[] | undefined;
  /** What the response reported as consumed, over all of `resources`. */
  usage?: Usage | undefined;
  /** From the start until the caller got an event stream's first event. For ConverseStream, its first content. */
  firstEvent?: number | undefined;
  /** Whether the call asked the server to hold its answer, as SQS's `WaitTimeSeconds` does. */
  longPoll?: boolean | undefined;
}

/** The sample of a call that begins now. */
export function newSample(metricId?: readonly string[], service?: string, operation?: string): MetricSample {
  return {
    service,
    operation,
    url: undefined,
    method: undefined,
    metricId,
    requestId: undefined,
    status: undefined,
    startTime: Date.now(),
    duration: 0,
    initialResponse: undefined,
    attemptDurations: [],
    retries: 0,
    retryDelay: 0,
    throttles: 0,
    error: undefined,
    bytesSent: 0,
    bytesReceived: 0,
    resources: undefined,
  };
}

/** What a registry keeps of each of its slowest calls. Durations are in milliseconds. */
export interface SlowCall extends Pick<MetricSample, "duration" | "retries" | "retryDelay" | "phases"> {
  /** `Service.Operation`, or a method and URL. */
  name: string;
  initialResponse?: number;
  status?: number;
  requestId?: string;
  /** Only the error's name is kept, because its message may hold secrets. */
  error?: string;
}

export function callName({ service, operation, method, url = "" }: MetricSample): string {
  return service ? `${service}.${operation}` : `${method} ${url}`;
}

/** A server chooses the names of its errors, so their length is capped. */
export const shortErrorName = (name: unknown): string => (typeof name === "string" ? name.slice(0, 128) : "Error");

export function toSlowCall(sample: MetricSample): SlowCall {
  const { duration, initialResponse, retries, retryDelay, status, requestId, phases } = sample;
  const error = sample.error && shortErrorName(sample.error.name);
  return { name: callName(sample), duration, initialResponse, retries, retryDelay, status, requestId, error, phases };
}
