import { aFunction, checkOptions, hasMethod } from "../../common/expect.js";
import { currentMetricId, metricIdParts, type MetricId } from "../../common/metric-id.js";
import { Call, toError } from "./call.js";
import { stripUrl } from "../store/metric-url.js";
import { optionRules, type MetricsOptions } from "./options.js";
import { createRecorder } from "./recorder.js";
import { checkRegistry, type MetricRegistry } from "../store/registry.js";
import { watchWebStream, type OnEnd } from "./watch-body.js";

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
  checkOptions("options", options, { ...optionRules, fetch: aFunction });
  const recorder = createRecorder(registry, options);
  const { fetch: ownFetch } = options;
  // Read now, so that the result may itself become the global `fetch`.
  const send = ownFetch ?? fetch;

  return async (input, init) => {
    const ownId = init?.metricId === undefined ? currentMetricId() : metricIdParts(init.metricId, "init.metricId");
    const call = new Call(recorder, recorder.metricId(ownId, { input }));
    const { sample } = call;
    const request = hasMethod(input, "clone") ? (input as Request) : undefined;
    const base = (globalThis as { location?: { href: string } }).location?.href;
    const url = stripUrl(request?.url ?? (input as string | URL), base);
    sample.url = url && recorder.url(url);
    sample.method = String(init?.method ?? request?.method ?? "GET").toUpperCase();

    let response: Response;
    try {
      // `init` goes as it is: fetch ignores what it does not know, and a copy would lose inherited fields.
      response = await send(input, init);
    } catch (error) {
      sample.attemptDurations.push(call.elapsed());
      call.finish(toError(error));
      throw error;
    }

    const { status, headers } = response;
    sample.initialResponse = call.elapsed();
    sample.attemptDurations.push(sample.initialResponse);
    sample.status = status;
    sample.throttles = status === 429 ? 1 : 0;
    sample.requestId = REQUEST_ID_HEADERS.map((name) => headers.get(name)).find(Boolean) ?? undefined;
    recorder.recordInitial(sample);
    // Nobody reads an empty body, and Chromium gives one even where the status allows none.
    const empty =
      sample.method === "HEAD" || BODILESS_STATUSES.includes(status) || headers.get("content-length") === "0";
    // `if (!response.ok) throw …` never reads a refusal's body, and the error must count all the same.
    if (!empty && status < 400 && hasMethod(response.body, "getReader")) {
      return watchResponse(response, (error) => call.finish(error));
    }
    call.finish();
    return response;
  };
}

/** Node cancels a body once its response is collected, so each watched body keeps its original alive. */
const originals = /* @__PURE__ */ new WeakMap<ReadableStream, Response>();

function watchResponse(original: Response, onEnd: OnEnd): Response {
  const body = watchWebStream(original.body as ReadableStream<Uint8Array>, onEnd);
  originals.set(body, original);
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
