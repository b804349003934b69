import { isObject } from "../../common/expect.js";
import { Call } from "./call.js";
import { requestUrl } from "./request-url.js";
import type { Args, HttpResponse, Metadata, Result, SdkError } from "./sdk-shapes.js";
import { watchForFailure, watchWebStream, type NodeStream } from "./watch-body.js";

/** The codes that the SDK's own retry strategy takes for throttling. */
const THROTTLING =
  /Throttl|SlowDown|PriorRequestNot|ThroughputExceeded|TooManyRequests|TransactionInProgress|^(Bandwidth|Request)?LimitExceeded/;

interface Attempt {
  readonly args: Args;
  readonly sentAt: number;
  response?: HttpResponse;
  /** The body as it came, before a checksum wraps it. */
  body?: unknown;
  /** Whether it is a web stream that is still to be read. */
  open?: boolean;
  error?: SdkError;
  failedAt?: number;
}

const isStream = (value: unknown): boolean =>
  isObject(value) && (Symbol.asyncIterator in value || "getReader" in value);
const isNodeStream = (value: unknown): value is NodeStream => !!(value as Partial<NodeStream> | undefined)?.on;

/** One `send`, followed through its attempts to the end of its body. */
export class Invocation extends Call {
  /** The command's input, for when a middleware has dropped it from an attempt's arguments. */
  input: Args["input"] | undefined;
  #attempt: Attempt | undefined;
  #handedOver = false;

  sending(args: Args): void {
    const { sample } = this;
    const sentAt = this.elapsed();
    if (this.#attempt) {
      sample.retries++;
      sample.retryDelay += sentAt - (this.#attempt.failedAt ?? sentAt);
      sample.initialResponse = undefined;
    }
    this.#attempt = { args, sentAt };
  }

  /** The attempt's headers came, or with no response, its connection failed. */
  answered(response?: HttpResponse): void {
    const attempt = this.#attempt!;
    const now = this.elapsed();
    this.sample.attemptDurations.push(now - attempt.sentAt);
    if (!response) return;
    this.sample.initialResponse = now;
    attempt.response = response;
    attempt.body = response.body;
    if (!(response.body as Partial<ReadableStream> | undefined)?.getReader) return;
    attempt.open = true;
    response.body = watchWebStream(response.body as ReadableStream<Uint8Array>, (error) => {
      attempt.open = false;
      if (this.#handedOver) this.finish(error);
    });
  }

  attemptFailed(error: SdkError): void {
    if (this.#attempt) Object.assign(this.#attempt, { error, failedAt: this.elapsed() });
    if (error.$metadata?.httpStatusCode === 429 || error.$retryable?.throttling || THROTTLING.test(error.name)) {
      this.sample.throttles++;
    }
  }

  resolved({ response, output }: Result): void {
    // Presigning runs the stack and makes up a result, but sends nothing.
    if (!this.#attempt && !response?.statusCode) return;
    this.#settle(output?.$metadata);
    const { body, open } = this.#attempt ?? {};
    // A checksum may have read the raw body already, and still hold its bytes for the user.
    const unread = open ?? (isNodeStream(body) && (!body.readableEnded || response?.body !== body));
    const member = unread && Object.values(output ?? {}).find(isStream);
    // An event stream is no stream of bytes, and ends with the body beneath it.
    const watched = isNodeStream(member) ? member : body;
    if (member && open) this.#handedOver = true;
    else if (member && isNodeStream(watched) && !watched.readableEnded) this.#awaitEnd(watched, body);
    else this.finish();
  }

  rejected(error: SdkError): void {
    const attempt = this.#attempt;
    // An abort during the back-off throws an error of its own.
    if (attempt?.failedAt && attempt.error !== error) this.sample.retryDelay += this.elapsed() - attempt.failedAt;
    this.#settle(error.$metadata);
    this.finish(error);
  }

  #awaitEnd(stream: NodeStream, raw: unknown): void {
    const onEnd = (error?: Error): void => this.finish(error);
    stream.on("end", onEnd);
    watchForFailure(stream, onEnd);
    // Some SDK versions do not pass a cut connection on to the checksum's stream.
    if (raw !== stream && isNodeStream(raw)) watchForFailure(raw, onEnd);
  }

  #settle(metadata: Metadata | undefined): void {
    const { sample, recorder } = this;
    const { args, response } = this.#attempt ?? {};
    // The SDK's own figure leaves out the time to sign again, but it starts afresh after a region redirect.
    if (metadata?.attempts === sample.retries + 1) sample.retryDelay = metadata.totalRetryDelay ?? sample.retryDelay;
    sample.status = response?.statusCode;
    sample.requestId =
      metadata?.requestId ?? response?.headers?.["x-amz-request-id"] ?? response?.headers?.["x-amzn-requestid"];
    if (args?.request) {
      sample.method = args.request.method;
      const objectKey = recorder.hidesKeys && sample.service === "S3" ? (args.input ?? this.input)?.Key : undefined;
      sample.url = recorder.url(requestUrl(args.request, objectKey));
    }
    recorder.recordInitial(sample);
  }
}
