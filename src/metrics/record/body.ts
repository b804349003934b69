// Watches a response's body without reading it. Usually the SDK reads the body, and the call ends when `send` does.
// If the output holds a stream, the caller reads it, and the call ends with that stream. The stream is either the raw
// body, or a wrapper around it that checks a checksum or decodes events.
import type { HttpResponse } from "../../common/sdk-shapes.js";
import { namedError, toError } from "./call.js";

/** Is called when a stream has been read to its end, or with the error that stopped it. It may be called again. */
type OnEnd = (error?: Error) => void;

/** Returns whether a stream is still to be read. If so, `onEnd` hears of its end. */
type FollowStream = (onEnd: OnEnd) => boolean;

/** Is called with each event of an event stream, just before the caller gets it. */
type OnEvent = (event: unknown) => void;

/** Returns whether the output holds a stream that is still to be read. If so, `onEnd` hears of its end. */
export type FollowBody = (output: object, onEnd: OnEnd, onEvent: OnEvent) => boolean;

const incompleteBody = (): Error => namedError("IncompleteBody", "The body was closed before its end");

// These checks run for every call. They do not use `hasMethod`, whose computed key is several times slower.
export const isNodeStream = (value: unknown): value is NodeStream =>
  typeof (value as NodeStream | undefined)?.on === "function";
export const isWebStream = (value: unknown): value is ReadableStream<Uint8Array> =>
  typeof (value as ReadableStream | undefined)?.getReader === "function";
const isStream = (value: unknown): boolean =>
  typeof value === "object" && value !== null && (Symbol.asyncIterator in value || isWebStream(value));

/** Counts the bytes of a response that nothing has read yet. Returns nothing if the body is not a stream. */
export function watchBody(response: HttpResponse, onBytes: (count: number) => void): FollowBody | undefined {
  const raw: unknown = response.body;
  const followRaw = watchRawBody(response, onBytes);
  if (!isStream(raw)) return undefined;

  return (output, onEnd, onEvent) => {
    const stream: unknown = Object.values(output).find(isStream);
    if (!stream) return false;
    if (isWebStream(stream)) return followRaw(onEnd);
    if (isNodeStream(stream)) {
      // Some SDK versions do not pass a cut connection on to the checksum's stream.
      if (stream !== raw) followRaw((error) => error && onEnd(error));
      return followNodeStream(stream, onEnd);
    }
    followEvents(stream as AsyncIterable<unknown>, followRaw, onEnd, onEvent);
    return true;
  };
}

function watchRawBody(response: HttpResponse, onBytes: (count: number) => void): FollowStream {
  const raw: unknown = response.body;
  if (isNodeStream(raw)) {
    countBytes(raw, onBytes);
    return (onEnd) => followNodeStream(raw, onEnd);
  }

  if (isWebStream(raw)) {
    let isOpen = true;
    let follower: OnEnd | undefined;
    response.body = watchWebStream(raw, onBytes, (error) => {
      isOpen = false;
      follower?.(error);
    });
    return (onEnd) => {
      follower = onEnd;
      return isOpen;
    };
  }

  const bytesOrBlob = raw as { length?: number; size?: number } | undefined;
  onBytes(bytesOrBlob?.length ?? bytesOrBlob?.size ?? 0);
  // Any other kind of iterable has no way to report its end.
  return () => true;
}

/** The part of Node's `Readable` that is needed here. */
interface NodeStream {
  readonly readableEnded?: boolean;
  readonly readableLength?: number;
  readonly destroyed?: boolean;
  readonly errored?: unknown;
  on(event: string, listener: () => void): unknown;
  push(chunk: { length: number } | null, encoding?: string): boolean;
}

/** Adds no `data` listener, which would lose bytes, and no `error` listener, which would hide failures. */
function followNodeStream(stream: NodeStream, onEnd: OnEnd): boolean {
  if (stream.readableEnded) return false;
  const onClose = (): void => {
    if (stream.readableEnded) return;
    onEnd(stream.errored ? toError(stream.errored) : incompleteBody());
  };
  stream.on("end", onEnd);
  stream.on("close", onClose);
  if (stream.destroyed) onClose();
  return true;
}

/** Reports the bytes that have arrived, and each chunk that follows. All of them pass through `push`. */
function countBytes(stream: NodeStream, onBytes: (count: number) => void): void {
  onBytes(stream.readableLength ?? 0);
  if (!stream.push) return;
  const push = stream.push.bind(stream);
  stream.push = (chunk, encoding) => {
    onBytes(chunk?.length ?? 0);
    return push(chunk, encoding);
  };
}

/** A service sends an exception as one more event, and ends the body normally. So the iterator must be watched too. */
function followEvents(events: AsyncIterable<unknown>, followRaw: FollowStream, onEnd: OnEnd, onEvent: OnEvent): void {
  const unwatched = { [Symbol.asyncIterator]: events[Symbol.asyncIterator].bind(events) };
  let isReading = false;
  let rawFailure: Error | undefined;
  let isRawOpen = followRaw((error) => {
    if (!error) {
      isRawOpen = false;
      return;
    }
    rawFailure ??= error;
    // The SDK closes the body on an exception. If a read is under way, it will throw that more telling error.
    if (!isReading) onEnd(error);
  });

  events[Symbol.asyncIterator] = async function* () {
    try {
      isReading = true;
      for await (const event of unwatched) {
        isReading = false;
        onEvent(event);
        yield event;
        isReading = true;
      }
      onEnd(rawFailure);
    } catch (error) {
      onEnd(toError(error));
      throw error;
    } finally {
      // This report counts only if the caller left the loop early. Otherwise one of the two above came first.
      onEnd(isRawOpen ? incompleteBody() : rawFailure);
    }
  };
}

/** A web stream has no events, so this makes one that passes each read through, and reads nothing ahead. */
export function watchWebStream(
  source: ReadableStream<Uint8Array>,
  onBytes: (count: number) => void,
  onEnd: OnEnd,
): ReadableStream<Uint8Array> {
  // The source is locked only at the first read, because Node frees a forgotten response only if its body is unlocked.
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  const passThrough = {
    type: isByteStream(source) ? "bytes" : undefined,

    async pull(controller: ReadableByteStreamController) {
      if (!reader) {
        reader = source.getReader();
        reader.closed.catch((error: unknown) => {
          onEnd(toError(error));
          controller.error(error);
        });
      }
      const { done, value } = await reader.read();
      if (!done) {
        onBytes(value.length);
        return controller.enqueue(value);
      }
      onEnd();
      controller.close();
      // A read into the caller's own buffer stays pending until it is answered.
      (controller.byobRequest as { respond(bytes: number): void } | undefined)?.respond(0);
    },

    cancel(reason: unknown) {
      onEnd(incompleteBody());
      return (reader ?? source).cancel(reason);
    },
  };
  return new ReadableStream(passThrough as object, { highWaterMark: 0 });
}

function isByteStream(stream: ReadableStream): boolean {
  try {
    stream.getReader({ mode: "byob" }).releaseLock();
    return true;
  } catch {
    return false;
  }
}
