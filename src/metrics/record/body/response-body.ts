// The body of one attempt's response. Mostly the SDK reads it, and the call ends when `send` does. Where the output
// holds a stream, the caller reads it, and the call ends with that stream: see `follow`.
import { hasMethod } from "../../../common/expect.js";
import { incompleteBody, toError } from "../errors.js";
import type { HttpResponse } from "../sdk-shapes.js";
import { countBytes, isNodeStream, watchForFailure, type NodeStream } from "./node-stream.js";
import { isWebStream, watchWebStream } from "./web-stream.js";

type OnEnd = (error?: Error) => void;

const isStream = (value: unknown): boolean => hasMethod(value, Symbol.asyncIterator) || isWebStream(value);

export class ResponseBody {
  /** The body as it came, before a checksum or an event decoder wraps it. */
  readonly #raw: unknown;
  #webStreamEnded = false;
  #onWebStreamEnd: OnEnd | undefined;

  /** Must see the response before anything reads it. */
  constructor(response: HttpResponse, onBytes: (count: number) => void) {
    const raw = response.body;
    this.#raw = raw;
    if (isNodeStream(raw)) {
      countBytes(raw, onBytes);
    } else if (isWebStream(raw)) {
      response.body = watchWebStream(raw, onBytes, (error) => {
        this.#webStreamEnded = true;
        this.#onWebStreamEnd?.(error);
      });
    } else {
      const bytesOrBlob = raw as { length?: number; size?: number } | undefined;
      onBytes(bytesOrBlob?.length ?? bytesOrBlob?.size ?? 0);
    }
  }

  /**
   * Returns whether the output holds a stream that is still to be read. If so, `onEnd` is told when it has been, or
   * why not. It may be told more than once.
   */
  follow(output: object, onEnd: OnEnd): boolean {
    if (!isStream(this.#raw)) return false;
    const stream: unknown = Object.values(output).find(isStream);
    if (!stream) return false;

    if (isNodeStream(stream)) return this.#followNodeStream(stream, onEnd);
    if (isWebStream(stream)) {
      this.#onWebStreamEnd = onEnd;
      return isWebStream(this.#raw) && !this.#webStreamEnded;
    }
    this.#followEvents(stream as AsyncIterable<unknown>, onEnd);
    return true;
  }

  #followNodeStream(stream: NodeStream, onEnd: OnEnd): boolean {
    if (stream.readableEnded) return false;
    stream.on("end", onEnd);
    watchForFailure(stream, onEnd);
    // Some SDK versions do not pass a cut connection on to the checksum's stream.
    if (stream !== this.#raw) this.#onRawFailure(onEnd);
    return true;
  }

  /** An exception is an event like the others, in a body that ends well. Only the iterator shows it, by throwing. */
  #followEvents(events: AsyncIterable<unknown>, onEnd: OnEnd): void {
    const unwatched = { [Symbol.asyncIterator]: events[Symbol.asyncIterator].bind(events) };
    const hasRawEnded = (): boolean => this.#webStreamEnded || (this.#raw as NodeStream).readableEnded === true;
    let isReading = false;
    let rawFailure: Error | undefined;
    this.#onRawFailure((error) => {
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
        onEnd(hasRawEnded() ? rawFailure : incompleteBody());
      }
    };
  }

  #onRawFailure(onFailure: (error: Error) => void): void {
    if (isNodeStream(this.#raw)) watchForFailure(this.#raw, onFailure);
    this.#onWebStreamEnd = (error) => error && onFailure(error);
  }
}
