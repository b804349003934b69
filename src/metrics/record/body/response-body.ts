// The body of one attempt's response. Mostly the SDK reads it, and the call ends when `send` does. Where the output
// holds a stream, the caller reads it, and the call ends with that stream. That may be the body as it came, which is
// called raw here, or a checksum's or an event decoder's wrapping of it.
import { hasMethod } from "../../../common/expect.js";
import type { HttpResponse } from "../../../common/sdk-shapes.js";
import { followEvents } from "./event-stream.js";
import type { FollowStream, OnEnd } from "./follow.js";
import { countBytes, followNodeStream, isNodeStream } from "./node-stream.js";
import { isWebStream, watchWebStream } from "./web-stream.js";

/** Returns whether the output holds a stream that is still to be read. If so, `onEnd` hears of its end. */
export type FollowBody = (output: object, onEnd: OnEnd) => boolean;

const isStream = (value: unknown): boolean => hasMethod(value, Symbol.asyncIterator) || isWebStream(value);

/** Counts the bytes of a response that nothing has read yet. A body that came whole leaves nothing to follow. */
export function watchBody(response: HttpResponse, onBytes: (count: number) => void): FollowBody | undefined {
  const raw: unknown = response.body;
  const followRaw = watchRawBody(response, onBytes);
  if (!isStream(raw)) return undefined;

  return (output, onEnd) => {
    const stream: unknown = Object.values(output).find(isStream);
    if (!stream) return false;
    if (isWebStream(stream)) return followRaw(onEnd);
    if (isNodeStream(stream)) {
      // Some SDK versions do not pass a cut connection on to the checksum's stream.
      if (stream !== raw) followRaw((error) => error && onEnd(error));
      return followNodeStream(stream, onEnd);
    }
    followEvents(stream as AsyncIterable<unknown>, followRaw, onEnd);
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
  // Any other iterable does not show its end.
  return () => true;
}
