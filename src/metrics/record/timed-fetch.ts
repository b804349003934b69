import { aFunction, checkOptions, hasMethod } from "../../common/expect.js";
import { currentMetricId, metricIdParts, type MetricId } from "../../common/metric-id.js";
import { stripUrl } from "../store/metric-url.js";
import { checkRegistry, type MetricRegistry } from "../store/registry.js";
import type { MetricSample } from "../store/sample.js";
import { watchResponse } from "./body/fetch-response.js";
import { isWebStream } from "./body/web-stream.js";
import { beginAttempt, beginCall, endAttempt, finishCall } from "./call.js";
import { statusError, toError } from "./errors.js";
import { OPTION_RULES, type MetricsOptions } from "./options.js";
import { createRecorder, recordInitial } from "./recorder.js";

type FetchInput = string | URL | Request;

/** A `fetch` whose `init` also takes a `metricId`. */
export type TimedFetch = (
  input: FetchInput,
  init?: RequestInit & { metricId?: MetricId | undefined },
) => Promise<Response>;

/** Options of `timedFetch`: those of `metricsPlugin`, and the `fetch` to time. */
export interface TimedFetchOptions extends MetricsOptions<{
  service?: undefined;
  operation?: undefined;
  input: FetchInput;
}> {
  /** The function that makes the requests. The default is the global `fetch`. */
  fetch?: ((input: FetchInput, init?: RequestInit) => Promise<Response>) | undefined;
}

const BODILESS_STATUSES = [204, 205, 304];
const REQUEST_ID_HEADERS = ["x-amzn-requestid", "x-amz-request-id", "x-request-id"];

/**
 * Makes a `fetch` that records its calls in `registry` as `metricsPlugin` does, in every category but `operation`.
 * A call is finished when its body has been read. A status of 400 or more is an error, and finishes at its headers.
 *
 * @example
 * const fetch = timedFetch(registry);
 * const response = await fetch("https://example.com/prices", { metricId: "prices" });
 */
export function timedFetch(registry: MetricRegistry, options: TimedFetchOptions = {}): TimedFetch {
  checkRegistry(registry);
  checkOptions("options", options, { ...OPTION_RULES, fetch: aFunction });
  const recorder = createRecorder(registry, options);
  // Read now, so that the result may itself become the global `fetch`.
  const send = options.fetch ?? fetch;

  return async (input, init) => {
    const ownId = init?.metricId === undefined ? currentMetricId() : metricIdParts(init.metricId, "init.metricId");
    const { url, method, bodyLength } = readRequest(input, init);
    const call = beginCall(recorder, recorder.metricId(ownId, { input }));
    const { sample } = call;
    sample.url = url && recorder.url(url);
    sample.method = method;

    const attempt = beginAttempt(call);
    let response: Response;
    try {
      // `init` goes as it is: fetch ignores what it does not know, and a copy would lose inherited fields.
      response = await send(input, init);
    } catch (error) {
      endAttempt(call, attempt, false);
      finishCall(call, toError(error));
      throw error;
    }
    endAttempt(call, attempt, true);
    sample.bytesSent = bodyLength;
    describeResponse(sample, response);
    recordInitial(recorder, sample);

    if (willBeRead(response, method)) return watchResponse(response, call);
    finishCall(call, statusError(response.status));
    return response;
  };
}

function readRequest(input: FetchInput, init?: RequestInit): { url?: string; method: string; bodyLength: number } {
  const request = hasMethod(input, "clone") ? (input as Request) : undefined;
  const pageUrl = (globalThis as { location?: { href: string } }).location?.href;
  const statedLength = Number(request?.headers?.get("content-length")) || 0;
  return {
    url: stripUrl(request?.url ?? (input as string | URL), pageUrl),
    method: String(init?.method ?? request?.method ?? "GET").toUpperCase(),
    bodyLength: lengthOf(init?.body) ?? statedLength,
  };
}

/** A stream's length, or a form's, cannot be told without reading it. */
function lengthOf(body: RequestInit["body"]): number | undefined {
  const isText = typeof body === "string" || body instanceof URLSearchParams;
  if (isText) return new TextEncoder().encode(String(body)).length;
  const bytesOrBlob = body as { byteLength?: number; size?: number } | null | undefined;
  return bytesOrBlob?.byteLength ?? bytesOrBlob?.size;
}

function describeResponse(sample: MetricSample, { status, headers }: Response): void {
  sample.status = status;
  sample.throttles = status === 429 ? 1 : 0;
  sample.requestId = REQUEST_ID_HEADERS.map((name) => headers.get(name)).find(Boolean) ?? undefined;
  sample.extendedRequestId = headers.get("x-amz-id-2") ?? undefined;
}

function willBeRead({ status, headers, body }: Response, method: string): boolean {
  // `if (!response.ok) throw …` never reads a refusal's body, and the error must count all the same.
  if (status >= 400) return false;
  // Nobody reads an empty body, and Chromium gives one even where the status allows none.
  const isEmpty = method === "HEAD" || BODILESS_STATUSES.includes(status) || headers.get("content-length") === "0";
  return !isEmpty && isWebStream(body);
}
