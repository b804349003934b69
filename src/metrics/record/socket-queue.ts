// Tells when an attempt's wait for a free socket is over. The SDK does not show its `http.ClientRequest`, so that is
// found in one of three ways, and matched to the attempt by the header `amz-sdk-invocation-id`:
//
// 1. From Node 22.12, the diagnostics channel `http.client.request.created` gives every request as it is made.
// 2. `http.client.request.start` fires once a request has a socket and has ended. That is the end of the wait only for
//    a body that is written at once. For any other it would count the upload as a wait.
// 3. A streamed body is piped to its request.
//
// Where none applies, nothing is reported. The channels are subscribed to only while an attempt is being watched.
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
  off(event: "resume", listener: () => void): unknown;
}

type OnMessage = (message: { request: ClientRequest }, channel: string) => void;
type DiagnosticsChannel = Record<"subscribe" | "unsubscribe", (channel: string, onMessage: OnMessage) => void>;

/** Calls `onDequeued` at most once. The result must be called when the attempt ends. */
export type WatchQueue = (request: HttpRequest, onDequeued: () => void) => (answered: boolean) => void;

/** Makes the watcher of one client's attempts, or nothing where the runtime has no diagnostics channels. */
export function createQueueWatcher(): WatchQueue | undefined {
  const channels = globalThis.process?.getBuiltinModule?.("node:diagnostics_channel") as DiagnosticsChannel | undefined;
  if (!channels) return undefined;

  const watched = new Map<unknown, OnMessage>();
  let usesNodeHttp = false;
  const dispatch: OnMessage = (message, channel) => {
    const onMessage = watched.get(message.request.getHeader?.(INVOCATION_ID));
    if (!onMessage) return;
    usesNodeHttp = true;
    onMessage(message, channel);
  };
  const setSubscription = (action: keyof DiagnosticsChannel): void => {
    channels[action](CREATED, dispatch);
    channels[action](STARTED, dispatch);
  };

  return ({ headers, body }, onDequeued) => {
    const id = headers?.[INVOCATION_ID];
    if (!id) return () => {};
    const upload = isNodeStream(body) ? (body as unknown as Upload) : undefined;
    // The SDK may hold such a body back until the server asks for it.
    const expectsContinue = Boolean(headers.Expect ?? headers.expect);
    const isWrittenAtOnce = !upload && !expectsContinue;
    let isFound = false;
    let isOver = false;

    const dequeue = (): void => {
      if (!isOver) onDequeued();
      isOver = true;
    };
    const awaitSocket = (request: ClientRequest): void => {
      isFound = true;
      if (request.socket) dequeue();
      else request.once("socket", dequeue);
    };
    const onPiped = (): void => {
      const request = upload?._readableState?.pipes?.find((target) => target.getHeader?.(INVOCATION_ID) === id);
      if (!request) return;
      const mayHaveBeenHeldBack = expectsContinue && request.socket;
      if (!mayHaveBeenHeldBack) awaitSocket(request);
    };

    if (watched.size === 0) setSubscription("subscribe");
    watched.set(id, ({ request }, channel) => {
      if (channel === CREATED || isWrittenAtOnce) awaitSocket(request);
    });
    upload?.once("resume", onPiped);

    return (answered) => {
      // One that was aborted or timed out before it got a socket spent all its time waiting.
      const socketWouldShow = isFound || (isWrittenAtOnce && usesNodeHttp);
      if (!answered && socketWouldShow) dequeue();
      isOver = true;
      upload?.off("resume", onPiped);
      watched.delete(id);
      if (watched.size === 0) setSubscription("unsubscribe");
    };
  };
}
