// One `send`, followed through its attempts to the end of its body. The middleware tells it what happens, and it
// turns what the SDK's objects say into the figures of a `Call`.
import { isThrottling } from "../../common/error-names.js";
import { isSuperseded } from "../../common/superseded.js";
import { ResponseBody } from "./body/response-body.js";
import type { Call } from "./call.js";
import type { Recorder } from "./recorder.js";
import { bodyLength, requestUrl, signingRegion } from "./request.js";
import type { Args, HttpRequest, HttpResponse, Metadata, Result, SdkError } from "./sdk-shapes.js";
import { SocketWait, type ClientState } from "./socket-queue.js";

export class Invocation {
  readonly #call: Call;
  readonly #recorder: Recorder;
  readonly #input: Args["input"];
  // These three belong to the latest attempt.
  #response: HttpResponse | undefined;
  #body: ResponseBody | undefined;
  #attemptError: Error | undefined;

  constructor(call: Call, recorder: Recorder, input: Args["input"]) {
    this.#call = call;
    this.#recorder = recorder;
    this.#input = input;
  }

  /** Returns a function to call with the attempt's response, or with nothing if its connection fails. */
  beginAttempt({ request, input }: Args, client: ClientState): (response?: HttpResponse) => void {
    const call = this.#call;
    this.#response = undefined;
    this.#body = undefined;
    // A middleware may have dropped the input from the attempt's arguments.
    if (request) this.#describeRequest(request, input ?? this.#input);
    const attempt = call.beginAttempt();
    let socketWait: SocketWait | undefined;
    if (request && this.#recorder.measuresPhases) {
      socketWait = new SocketWait(client, request, () => (attempt.dequeuedAt = call.elapsed()));
    }

    return (response) => {
      const answered = Boolean(response);
      socketWait?.stop(answered);
      call.endAttempt(attempt, answered);
      if (!response) return;
      if (request) call.sample.bytesSent! += bodyLength(request);
      this.#response = response;
      this.#body = new ResponseBody(response, (count) => call.addBytesReceived(count));
    };
  }

  attemptFailed(error: Error): void {
    const call = this.#call;
    const attempt = call.attempts.at(-1);
    if (attempt) attempt.failedAt = call.elapsed();
    this.#attemptError = error;
    if (isThrottling(error)) call.sample.throttles++;
  }

  resolved(result: Result): void {
    const call = this.#call;
    const output = result.output ?? {};
    // Presigning runs the stack and makes up a result, but sends nothing.
    if (call.attempts.length === 0 && !result.response?.statusCode) return call.close();

    this.#recordResponse(output.$metadata);
    // The stream holds the callback, and so this invocation, for as long as anything can read it.
    const isStreaming = this.#body?.follow(output, (error) => this.#bodyEnded(error));
    if (isStreaming) call.awaitBody(this);
    else this.#finish(undefined);
  }

  rejected(error: SdkError): void {
    const call = this.#call;
    const failedAt = call.attempts.at(-1)?.failedAt;
    // An abort during the back-off throws an error of its own.
    if (failedAt !== undefined && error !== this.#attemptError) call.sample.retryDelay += call.elapsed() - failedAt;
    this.#recordResponse(error.$metadata);
    this.#finish(error);
  }

  #bodyEnded(error: Error | undefined): void {
    if (!this.#call.isOpen) return;
    // An event stream can be throttled after its 200.
    if (error && isThrottling(error)) this.#call.sample.throttles++;
    this.#finish(error);
  }

  #finish(error: Error | undefined): void {
    const failure = error ?? this.#call.statusError();
    // The loser of a hedged request is aborted on purpose.
    const isExpected = failure && isSuperseded(this.#input);
    this.#call.finish(isExpected ? undefined : failure);
  }

  #describeRequest(request: HttpRequest, input: Args["input"] | undefined): void {
    const { sample } = this.#call;
    const hidesKey = this.#recorder.hidesKeys && sample.service === "S3";
    const objectKey = hidesKey ? input?.Key : undefined;
    sample.url = this.#recorder.url(requestUrl(request, objectKey));
    sample.method = request.method;
    sample.region = signingRegion(request);
  }

  #recordResponse(metadata: Metadata | undefined): void {
    const { sample } = this.#call;
    const headers = this.#response?.headers ?? {};
    // The SDK's own figure leaves out the time to sign again, but it starts afresh after a region redirect.
    const sdkSawEveryAttempt = metadata?.attempts === sample.retries + 1;
    if (sdkSawEveryAttempt) sample.retryDelay = metadata.totalRetryDelay ?? sample.retryDelay;
    sample.status = this.#response?.statusCode;
    sample.requestId = metadata?.requestId ?? headers["x-amz-request-id"] ?? headers["x-amzn-requestid"];
    sample.extendedRequestId = metadata?.extendedRequestId ?? headers["x-amz-id-2"];
    this.#recorder.recordInitial(sample);
  }
}
