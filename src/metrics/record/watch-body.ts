import { namedError, toError } from "./call.js";

/** Told that a body was read to its end, or why not. It may be told more than once. */
export type OnEnd = (error?: Error) => void;

/** The part of Node's `Readable` that is needed here. */
export interface NodeStream {
  readonly readableEnded?: boolean;
  readonly destroyed?: boolean;
  readonly errored?: unknown;
  on(event: string, listener: () => void): unknown;
}

const cutShort = (): Error => namedError("IncompleteBody", "The body was closed before its end");

/**
 * Reports a Node stream that fails or closes early. A `data` listener would lose bytes and an `error` listener would
 * hide failures from the user, so neither is added.
 */
export function watchForFailure(stream: NodeStream, onEnd: OnEnd): void {
  const onClose = (): void => {
    if (!stream.readableEnded) onEnd(stream.errored ? toError(stream.errored) : cutShort());
  };
  if (stream.destroyed) onClose();
  else stream.on("close", onClose);
}

/** A web stream has no events, so this makes one that passes each read through, and reads nothing ahead. */
export function watchWebStream(source: ReadableStream<Uint8Array>, onEnd: OnEnd): ReadableStream<Uint8Array> {
  // Taken at the first read: Node frees the connection of a forgotten response only if its body is unlocked.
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
      if (!done) return controller.enqueue(value);
      onEnd();
      controller.close();
      (controller.byobRequest as { respond(bytes: number): void } | undefined)?.respond(0);
    },
    cancel(reason: unknown) {
      onEnd(cutShort());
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
