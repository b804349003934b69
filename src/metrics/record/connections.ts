// Sees how long an attempt waits for a free socket, and whether it opens a new connection. The SDK shows neither, so
// this listens to the diagnostics channels of `node:http` and undici. It matches their requests to the SDK's attempts
// by the header `amz-sdk-invocation-id`. Where no channel tells, as with Node's HTTP/2, nothing is reported.
//
// All clients share one subscription. It begins with the first attempt, and ends when a plugin has been removed and no
// attempt is left. Subscribing for each attempt would be too slow.
import type { HttpRequest } from "../../common/sdk-shapes.js";
import { isNodeStream } from "./body.js";
import type { Attempt, TimedCall } from "./call.js";

const INVOCATION_ID = "amz-sdk-invocation-id";

interface Socket {
  readonly connecting?: boolean;
  readonly encrypted?: boolean;
  readonly secureConnecting?: boolean;
  /** The socket under a TLS socket, such as a proxy's tunnel. */
  readonly _parent?: Socket | null;
  once(event: string, listener: () => void): unknown;
}

interface NodeRequest {
  readonly socket?: Socket | null;
  readonly agent?: { readonly maxSockets?: number; readonly maxTotalSockets?: number };
  getHeader?(name: string): unknown;
  once(event: "socket", listener: (socket: Socket) => void): unknown;
}

interface UndiciRequest {
  /** Names and values in turn. */
  readonly headers: unknown[];
}

interface Upload {
  readonly _readableState?: { readonly pipes?: readonly NodeRequest[] };
  once(event: "resume", listener: () => void): unknown;
  off(event: "resume", listener: () => void): unknown;
}

/** What is known of one client with one plugin. */
export interface ClientState {
  /** The HTTP library that the client's earlier requests went through. */
  library?: "node" | "undici";
  /** Whether the client's agent opens a connection for every request that needs one, so that none ever queues. */
  hasNoLimit?: boolean;
  isRemoved?: boolean;
}

/** By invocation id. An attempt has a watcher for each plugin of its client. */
const watchers = /* @__PURE__ */ new Map<unknown, ConnectionWatcher[]>();
/** When each socket that has carried no request yet began to connect. */
const unusedSockets = /* @__PURE__ */ new WeakMap<Socket, number>();
let isSubscribed = false;

const watchersOfNode = (request: NodeRequest): ConnectionWatcher[] =>
  watchers.get(request.getHeader?.(INVOCATION_ID)) ?? [];

function watchersOfUndici({ headers }: UndiciRequest): ConnectionWatcher[] {
  const index = headers.indexOf(INVOCATION_ID);
  return index < 0 ? [] : (watchers.get(headers[index + 1]) ?? []);
}

/** The socket of a TLS connection through a proxy was opened when the tunnel under it was. */
function openedAt(socket: Socket | null | undefined): number | undefined {
  return socket ? (unusedSockets.get(socket) ?? openedAt(socket._parent)) : undefined;
}

function markUsed(socket: Socket | null | undefined): void {
  for (let layer = socket; layer; layer = layer._parent) unusedSockets.delete(layer);
}

const CHANNELS = {
  "net.client.socket"({ socket }: { socket: Socket }): void {
    unusedSockets.set(socket, performance.now());
  },
  // Node has this channel from 22.12.
  "http.client.request.created"({ request }: { request: NodeRequest }): void {
    for (const watcher of watchersOfNode(request)) watcher.onNodeRequest(request);
  },
  // This fires once a request has its socket and all of its body. For a streamed body, that is too late.
  "http.client.request.start"({ request }: { request: NodeRequest }): void {
    for (const watcher of watchersOfNode(request)) if (watcher.isWrittenAtOnce) watcher.onNodeRequest(request);
    markUsed(request.socket);
  },
  // An undici pool creates a request only when one of its connections is free to take it.
  "undici:request:create"({ request }: { request: UndiciRequest }): void {
    for (const watcher of watchersOfUndici(request)) watcher.onUndiciRequest();
  },
  "undici:client:connected"({ socket }: { socket: Socket }): void {
    unusedSockets.set(socket, openedAt(socket) ?? -Infinity);
  },
  "undici:client:sendHeaders"({ request, socket }: { request: UndiciRequest; socket: Socket }): void {
    for (const watcher of watchersOfUndici(request)) watcher.onUndiciSocket(socket);
    markUsed(socket);
  },
};

function setSubscribed(wanted: boolean): void {
  if (wanted === isSubscribed) return;
  isSubscribed = wanted;
  const channels = globalThis.process?.getBuiltinModule?.("node:diagnostics_channel");
  for (const [name, listener] of Object.entries(CHANNELS)) {
    channels?.[wanted ? "subscribe" : "unsubscribe"](name, listener as (message: unknown) => void);
  }
}

export function unsubscribeIfIdle(): void {
  if (watchers.size === 0) setSubscribed(false);
}

/** Fills in one attempt's `dequeuedAt`, `isConnecting` and `connectedAt`, until it is stopped. */
export class ConnectionWatcher {
  readonly isWrittenAtOnce: boolean;
  readonly #id: string | undefined;
  #hasRequest = false;
  #isStopped = false;
  #stopWatchingUpload: (() => void) | undefined;
  readonly #client: ClientState;
  readonly #call: TimedCall;
  readonly #attempt: Attempt;

  constructor(client: ClientState, call: TimedCall, attempt: Attempt, { headers = {}, body }: HttpRequest) {
    this.#client = client;
    this.#call = call;
    this.#attempt = attempt;
    // The SDK may hold such a body back until the server asks for it.
    const expectsContinue = Boolean(headers.Expect ?? headers.expect);
    this.isWrittenAtOnce = !isNodeStream(body) && !expectsContinue;
    this.#id = headers[INVOCATION_ID];
    if (!this.#id) return;
    watchers.set(this.#id, [...(watchers.get(this.#id) ?? []), this]);
    setSubscribed(true);
    if (isNodeStream(body)) this.#watchUpload(body as unknown as Upload, expectsContinue);
  }

  /** Before Node 22.12, a streamed upload's request can be found only as the target of the stream's pipe. */
  #watchUpload(upload: Upload, expectsContinue: boolean): void {
    const onResume = (): void => {
      const request = upload._readableState?.pipes?.find((target) => "getHeader" in target);
      const mayHaveBeenHeldBack = expectsContinue && request?.socket;
      if (request && !mayHaveBeenHeldBack) this.onNodeRequest(request);
    };
    upload.once("resume", onResume);
    this.#stopWatchingUpload = () => upload.off("resume", onResume);
  }

  onNodeRequest(request: NodeRequest): void {
    if (this.#hasRequest) return;
    this.#hasRequest = true;
    this.#client.library = "node";
    this.#client.hasNoLimit = request.agent?.maxSockets === Infinity && request.agent.maxTotalSockets === Infinity;
    if (request.socket) this.#onNodeSocket(request.socket);
    else request.once("socket", (socket) => this.#onNodeSocket(socket));
  }

  #onNodeSocket(socket: Socket): void {
    if (this.#isStopped) return;
    const attempt = this.#attempt;
    const call = this.#call;
    const isHandshaking = socket.connecting || socket.secureConnecting;
    const opened = openedAt(socket);
    if (!isHandshaking && opened === undefined) return this.#dequeueNow();

    // Node's agents hand a socket over as it begins to connect. A proxy's agent waits until its tunnel is open.
    this.#beginConnecting(opened ?? (socket.connecting ? performance.now() : -Infinity));
    const onConnected = (): void => void (attempt.connectedAt = call.elapsed());
    if (isHandshaking) socket.once(socket.encrypted ? "secureConnect" : "connect", onConnected);
    else onConnected();
  }

  /** undici names a request's socket only once it is connected. Until then, the attempt counts as connecting. */
  onUndiciRequest(): void {
    this.#client.library = "undici";
    this.#beginConnecting(performance.now());
  }

  onUndiciSocket(socket: Socket): void {
    const opened = unusedSockets.get(socket);
    if (opened === undefined) return this.#dequeueNow();
    this.#beginConnecting(opened);
    this.#attempt.connectedAt = this.#call.elapsed();
  }

  #dequeueNow(): void {
    this.#attempt.dequeuedAt = this.#call.elapsed();
    this.#attempt.isConnecting = false;
  }

  /** `time` is by `performance.now()`. If it is unknown, `-Infinity` stands for the earliest that is possible. */
  #beginConnecting(time: number): void {
    const attempt = this.#attempt;
    const call = this.#call;
    const ago = Math.max(performance.now() - time, 0);
    attempt.dequeuedAt = Math.max(call.elapsed() - ago, attempt.dequeuedAt ?? attempt.sentAt);
    attempt.isConnecting = true;
  }

  stop(answered: boolean): void {
    const client = this.#client;
    const socketWouldShow = this.#hasRequest || client.library === "undici" || (client.library && this.isWrittenAtOnce);
    if (!answered && socketWouldShow && this.#attempt.dequeuedAt === undefined) {
      // The attempt ended before it had a socket. It was in the queue, or if there is none, waiting for a tunnel.
      if (client.hasNoLimit) this.#beginConnecting(-Infinity);
      else this.#dequeueNow();
    }
    this.#isStopped = true;
    this.#stopWatchingUpload?.();
    watchers.delete(this.#id);
    if (client.isRemoved) unsubscribeIfIdle();
  }
}
