import { addBytesReceived, awaitBody, finishCall, type Call } from "../call.js";
import { watchWebStream } from "./web-stream.js";

/** Node cancels a body once its response is collected, so each watched body keeps its original alive. */
const originals = /* @__PURE__ */ new WeakMap<ReadableStream, Response>();

/** A response like `original`, whose body finishes the call. */
export function watchResponse(original: Response, call: Call): Response {
  const body = watchWebStream(
    original.body as ReadableStream<Uint8Array>,
    (count) => addBytesReceived(call, count),
    (error) => finishCall(call, error),
  );
  originals.set(body, original);
  awaitBody(call, body);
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
