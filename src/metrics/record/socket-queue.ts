// Tells when an attempt's wait for a free socket is over. The SDK does not show its `http.ClientRequest`, so that is
// found in one of three ways, and matched to the attempt by the header `amz-sdk-invocation-id`:
//
// 1. From Node 22.12, the diagnostics channel `http.client.request.created` gives every request as it is made.
// 2. `http.client.request.start` fires once a request has a socket and has ended. That is the end of the wait only for
//    a body that is written at once. For any other it would count the upload as a wait.
// 3. A streamed body is piped to its request.
//
// Where none applies, nothing is reported. All clients share one subscription. It begins with an attempt, and ends
// when a plugin has been removed and no attempt is left: to subscribe for each would cost more than all the rest.
import { isNodeStream } from "./body/node-stream.js";
import type { HttpRequest } from "./sdk-shapes.js";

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

/** By invocation id. An attempt has a wait for each plugin of its client. */
const waits = /* @__PURE__ */ new Map<unknown, SocketWait[]>();
let isSubscribed = false;

function onMessage(message: unknown, channel: string | symbol): void {
  const { request } = message as { request: ClientRequest };
  for (const wait of waits.get(request.getHeader?.(INVOCATION_ID)) ?? []) wait.onMessage(request, channel);
}

function setSubscribed(wanted: boolean): void {
  if (wanted === isSubscribed) return;
  isSubscribed = wanted;
  const channels = globalThis.process?.getBuiltinModule?.("node:diagnostics_channel");
  for (const name of [CREATED, STARTED]) channels?.[wanted ? "subscribe" : "unsubscribe"](name, onMessage);
}

export function unsubscribeIfIdle(): void {
  if (waits.size === 0) setSubscribed(false);
}

/** One attempt's wait. It calls `onDequeued` at most once, and must be stopped when the attempt ends. */
export class SocketWait {
  readonly #client: ClientState;
  readonly #id: string | undefined;
  readonly #isWrittenAtOnce: boolean;
  #onDequeued: (() => void) | undefined;
  #hasRequest = false;

  constructor(client: ClientState, { headers = {}, body }: HttpRequest, onDequeued: () => void) {
    // The SDK may hold such a body back until the server asks for it.
    const expectsContinue = Boolean(headers.Expect ?? headers.expect);
    this.#client = client;
    this.#id = headers[INVOCATION_ID];
    this.#isWrittenAtOnce = !isNodeStream(body) && !expectsContinue;
    if (!this.#id) return;

    this.#onDequeued = onDequeued;
    waits.set(this.#id, [...(waits.get(this.#id) ?? []), this]);
    setSubscribed(true);
    if (isNodeStream(body)) this.#watchUpload(body as unknown as Upload, expectsContinue);
  }

  onMessage(request: ClientRequest, channel: string | symbol): void {
    this.#client.usesNodeHttp = true;
    if (channel === CREATED || this.#isWrittenAtOnce) this.#awaitSocket(request);
  }

  stop(answered: boolean): void {
    // One that was aborted or timed out before it got a socket spent all its time waiting.
    const socketWouldShow = this.#hasRequest || (this.#isWrittenAtOnce && this.#client.usesNodeHttp);
    if (!answered && socketWouldShow) this.#dequeue();
    this.#onDequeued = undefined;
    waits.delete(this.#id);
    if (this.#client.isRemoved) unsubscribeIfIdle();
  }

  #watchUpload(upload: Upload, expectsContinue: boolean): void {
    upload.once("resume", () => {
      const request = upload._readableState?.pipes?.find((target) => target.getHeader);
      const mayHaveBeenHeldBack = expectsContinue && request?.socket;
      if (request && !mayHaveBeenHeldBack) this.#awaitSocket(request);
    });
  }

  #awaitSocket(request: ClientRequest): void {
    this.#hasRequest = true;
    if (request.socket) this.#dequeue();
    else request.once("socket", () => this.#dequeue());
  }

  #dequeue(): void {
    this.#onDequeued?.();
    this.#onDequeued = undefined;
  }
}
