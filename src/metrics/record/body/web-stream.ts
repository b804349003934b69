import { hasMethod } from "../../../common/expect.js";
import { incompleteBody, toError } from "../errors.js";
import type { OnEnd } from "./follow.js";

export const isWebStream = (value: unknown): value is ReadableStream<Uint8Array> => hasMethod(value, "getReader");

/** A web stream has no events, so this makes one that passes each read through, and reads nothing ahead. */
export function watchWebStream(
  source: ReadableStream<Uint8Array>,
  onBytes: (count: number) => void,
  onEnd: OnEnd,
): ReadableStream<Uint8Array> {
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
