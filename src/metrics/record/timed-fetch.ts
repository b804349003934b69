import { isThrottling } from "../../common/error-names.js";
import { aFunction, checkOptions, hasMethod } from "../../common/expect.js";
import { currentMetricId, metricIdParts, type MetricId } from "../../common/metric-id.js";
import { originOf, stripUrl } from "../store/metric-url.js";
import { checkRegistry, type MetricRegistry } from "../store/registry.js";
import { isWebStream, watchWebStream } from "./body.js";
import { statusError, TimedCall, toError } from "./call.js";
import { OPTION_RULES, Recorder, type MetricsOptions } from "./recorder.js";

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

/**
 * Makes a `fetch` that records its calls in `registry` as `metricsPlugin` does, by origin, method and metric id.
 * A call is finished when its body has been read. A status of 400 or more is an error, and finishes at its headers.
 *
 * @example
 * const fetch = timedFetch(registry);
 * const response = await fetch("https://example.com/prices", { metricId: "prices" });
 */
export function timedFetch(registry: MetricRegistry, options: TimedFetchOptions = {}): TimedFetch {
  checkRegistry(registry);
  checkOptions("options", options, { ...OPTION_RULES, fetch: aFunction });
  const recorder = new Recorder(registry, options);
  // The global is read now, so that the caller may replace it with the function that is returned.
  const send = options.fetch ?? fetch;

  return async (input, init) => {
    const ownId = init?.metricId === undefined ? currentMetricId() : metricIdParts(init.metricId, "init.metricId");
    const request = hasMethod(input, "clone") ? (input as Request) : undefined;
    const pageUrl = (globalThis as { location?: { href: string } }).location?.href;
    const url = stripUrl(request?.url ?? (input as string | URL), pageUrl);
    const method = String(init?.method ?? request?.method ?? "GET").toUpperCase();
    const bodyLength = lengthOf(init?.body) ?? (Number(request?.headers?.get("content-length")) || 0);
    const call = new TimedCall(recorder, recorder.metricId(ownId, { input }));
    const { sample } = call;
    // No template is known for this path, and it may hold a secret, as a webhook's does.
    const hidesPath = recorder.options.urls === "template";
    sample.url = url && recorder.url(hidesPath ? originOf(url) : url);
    sample.method = method;

    const attempt = call.beginAttempt();
    let response: Response;
    try {
      // `init` is passed on as it is, because fetch ignores `metricId`, and a copy would lose inherited fields.
      response = await send(input, init);
    } catch (error) {
      call.endAttempt(attempt, false);
      call.finish(toError(error));
      throw error;
    }
    call.endAttempt(attempt, true);
    sample.bytesSent = bodyLength;
    sample.throttles = isThrottling(undefined, response.status) ? 1 : 0;
    call.recordResponse(response.status, Object.fromEntries(response.headers));

    if (willBeRead(response, method)) return watchResponse(response, call);
    call.finish(statusError(response.status));
    return response;
  };
}

/** A stream's length, or a form's, cannot be told without reading it. */
function lengthOf(body: RequestInit["body"]): number | undefined {
  const isText = typeof body === "string" || body instanceof URLSearchParams;
  if (isText) return new TextEncoder().encode(String(body)).length;
  const bytesOrBlob = body as { byteLength?: number; size?: number } | null | undefined;
  return bytesOrBlob?.byteLength ?? bytesOrBlob?.size;
}

function willBeRead({ status, headers, body }: Response, method: string): boolean {
  // `if (!response.ok) throw …` never reads a refusal's body, and the error must count all the same.
  if (status >= 400) return false;
  // Nobody reads an empty body, and Chromium gives one even where the status allows none.
  const isEmpty = method === "HEAD" || BODILESS_STATUSES.includes(status) || headers.get("content-length") === "0";
  return !isEmpty && isWebStream(body);
}

/** Node cancels a body once its response is collected, so each watched body keeps its original alive. */
const originals = /* @__PURE__ */ new WeakMap<ReadableStream, Response>();

/** A response like `original`, whose body finishes the call. */
function watchResponse(original: Response, call: TimedCall): Response {
  const body = watchWebStream(
    original.body as ReadableStream<Uint8Array>,
    (count) => call.addBytesReceived(count),
    (error) => call.finish(error),
  );
  originals.set(body, original);
  call.awaitBody(body);
  // The constructor refuses a status below 200, which another `fetch` may give.
  const status = original.status >= 200 ? original.status : 500;
  return mirror(new Response(body, { status, headers: original.headers }), original);
}

/** Gives a response, and each of its clones, the fields that its constructor cannot set. */
function mirror(response: Response, original: Response): Response {
  for (const field of ["url", "redirected", "type", "status", "statusText", "ok", "headers"] as const) {
    Object.defineProperty(response, field, { value: original[field], configurable: true });
  }
  const clone = (): Response => mirror(Response.prototype.clone.call(response), original);
  return Object.defineProperty(response, "clone", { value: clone, configurable: true, writable: true });
}
