// Tells when an attempt's wait for a free socket is over. The SDK does not show its `http.ClientRequest`, so that is
// found in one of three ways, and matched to the attempt by the header `amz-sdk-invocation-id`:
//
// 1. From Node 22.12, the diagnostics channel `http.client.request.created` gives every request as it is made.
// 2. `http.client.request.start` fires once a request has a socket and has ended. That is the end of the wait only for
//    a body that is written at once. For any other it would count the upload as a wait.
// 3. A streamed body is piped to its request.
//
// Where none applies, nothing is reported. All clients share one subscription. It begins with the first attempt,
// and ends when a plugin has been removed and no attempt is left. Subscribing for each attempt would be too slow.
import type { HttpRequest } from "../../common/sdk-shapes.js";
import { isNodeStream } from "./body.js";

const INVOCATION_ID = "amz-sdk-invocation-id";
const CREATED = "http.client.request.created";
const STARTED = "http.client.request.start";

interface ClientRequest {
  readonly socket?: unknown;
  getHeader?(name: string): unknown;
  once(event: "socket", listener: () => void): unknown;
}

interface Upload {
  readonly _readableState?: { readonly pipes?: readonly ClientRequest[] };
  once(event: "resume", listener: () => void): unknown;
}

/** What is known of one client with one plugin. */
export interface ClientState {
  usesNodeHttp?: boolean;
  isRemoved?: boolean;
}

type OnRequest = (request: ClientRequest, channel: string | symbol) => void;

/** By invocation id. An attempt has a watcher for each plugin of its client. */
const watchers = /* @__PURE__ */ new Map<unknown, OnRequest[]>();
let isSubscribed = false;

function onMessage(message: unknown, channel: string | symbol): void {
  const { request } = message as { request: ClientRequest };
  const id = request.getHeader?.(INVOCATION_ID);
  for (const onRequest of watchers.get(id) ?? []) onRequest(request, channel);
}

function setSubscribed(wanted: boolean): void {
  if (wanted === isSubscribed) return;
  isSubscribed = wanted;
  const channels = globalThis.process?.getBuiltinModule?.("node:diagnostics_channel");
  for (const name of [CREATED, STARTED]) channels?.[wanted ? "subscribe" : "unsubscribe"](name, onMessage);
}

export function unsubscribeIfIdle(): void {
  if (watchers.size === 0) setSubscribed(false);
}

/** Calls `onDequeued` at most once. Returns a function that must be called when the attempt ends. */
export function watchSocketQueue(
  client: ClientState,
  { headers = {}, body }: HttpRequest,
  onDequeued: () => void,
): ((answered: boolean) => void) | undefined {
  const id = headers[INVOCATION_ID];
  if (!id) return undefined;
  // The SDK may hold such a body back until the server asks for it.
  const expectsContinue = Boolean(headers.Expect ?? headers.expect);
  const isWrittenAtOnce = !isNodeStream(body) && !expectsContinue;
  let hasRequest = false;
  let isWaiting = true;

  function dequeue(): void {
    if (isWaiting) onDequeued();
    isWaiting = false;
  }

  function awaitSocket(request: ClientRequest): void {
    hasRequest = true;
    if (request.socket) dequeue();
    else request.once("socket", dequeue);
  }

  function onRequest(request: ClientRequest, channel: string | symbol): void {
    client.usesNodeHttp = true;
    if (channel === CREATED || isWrittenAtOnce) awaitSocket(request);
  }

  watchers.set(id, [...(watchers.get(id) ?? []), onRequest]);
  setSubscribed(true);
  if (isNodeStream(body)) watchUpload(body as unknown as Upload, expectsContinue, awaitSocket);

  return (answered) => {
    // An attempt that was aborted or timed out before it got a socket spent all its time waiting.
    const socketWouldShow = hasRequest || (isWrittenAtOnce && client.usesNodeHttp);
    if (!answered && socketWouldShow) dequeue();
    isWaiting = false;
    watchers.delete(id);
    if (client.isRemoved) unsubscribeIfIdle();
  };
}

function watchUpload(upload: Upload, expectsContinue: boolean, onPiped: (request: ClientRequest) => void): void {
  upload.once("resume", () => {
    const request = upload._readableState?.pipes?.find((target) => "getHeader" in target);
    const mayHaveBeenHeldBack = expectsContinue && request?.socket;
    if (request && !mayHaveBeenHeldBack) onPiped(request);
  });
}
