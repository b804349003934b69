import { incompleteBody, toError } from "../errors.js";
import type { FollowStream, OnEnd } from "./follow.js";

/** An exception is an event like the others, in a body that ends well. Only the iterator shows it, by throwing. */
export function followEvents(events: AsyncIterable<unknown>, followRaw: FollowStream, onEnd: OnEnd): void {
  const unwatched = { [Symbol.asyncIterator]: events[Symbol.asyncIterator].bind(events) };
  let isReading = false;
  let rawFailure: Error | undefined;
  let isRawOpen = followRaw((error) => {
    if (!error) {
      isRawOpen = false;
      return;
    }
    rawFailure ??= error;
    // The SDK closes the body on an exception. A read that is under way gives the better name.
    if (!isReading) onEnd(error);
  });

  events[Symbol.asyncIterator] = async function* () {
    try {
      isReading = true;
      for await (const event of unwatched) {
        isReading = false;
        yield event;
        isReading = true;
      }
      onEnd(rawFailure);
    } catch (error) {
      onEnd(toError(error));
      throw error;
    } finally {
      // This is the first report only if the caller left the loop.
      onEnd(isRawOpen ? incompleteBody() : rawFailure);
    }
  };
}
