// One `send`, followed through its attempts to the end of its body. The middleware says what happens, and these
// functions turn what the SDK's objects say into the figures of a `Call`.
import { isThrottling } from "../../common/error-names.js";
import type {
  Fields,
  HandlerArguments,
  HandlerOutput,
  HttpRequest,
  HttpResponse,
  ResponseMetadata,
  SdkError,
} from "../../common/sdk-shapes.js";
import { isSuperseded } from "../../common/superseded.js";
import { watchBody, type FollowBody } from "./body/response-body.js";
import {
  addBackOff,
  addBytesReceived,
  awaitBody,
  beginAttempt,
  closeCall,
  endAttempt,
  finishCall,
  type Call,
} from "./call.js";
import { statusError } from "./errors.js";
import { recordInitial } from "./recorder.js";
import { bodyLength, requestUrl, signingRegion } from "./request.js";
import { watchSocketQueue, type ClientState } from "./socket-queue.js";

/** What the SDK has shown of an attempt so far. */
interface Exchange {
  readonly request?: HttpRequest;
  response?: HttpResponse;
  followBody?: FollowBody;
  error?: Error;
}

export interface Invocation {
  readonly call: Call;
  readonly input: Fields;
  latest: Exchange;
}

/** Returns a function to call with the attempt's response, or with nothing if its connection fails. */
export function onAttempt(
  invocation: Invocation,
  { request, input }: HandlerArguments,
  client: ClientState,
): (response?: HttpResponse) => void {
  const { call, latest } = invocation;
  // A redirect is followed at once, so any wait after one is for credentials.
  if (latest.response?.statusCode !== 301) addBackOff(call);
  const exchange: Exchange = { request };
  invocation.latest = exchange;
  // A middleware may have dropped the input from the attempt's arguments.
  if (request) describeRequest(call, request, input ?? invocation.input);

  const attempt = beginAttempt(call);
  let stopWatchingQueue: ((answered: boolean) => void) | undefined;
  if (request && call.recorder.phases) {
    stopWatchingQueue = watchSocketQueue(client, request, () => (attempt.dequeuedAt = call.elapsed()));
  }

  return (response) => {
    const answered = Boolean(response);
    stopWatchingQueue?.(answered);
    endAttempt(call, attempt, answered);
    if (!response) return;
    if (request?.body) call.sample.bytesSent! += bodyLength(request);
    exchange.response = response;
    exchange.followBody = watchBody(response, (count) => addBytesReceived(call, count));
  };
}

export function onAttemptFailed({ call, latest }: Invocation, error: Error): void {
  const attempt = call.attempts.at(-1);
  if (attempt) attempt.failedAt = call.elapsed();
  latest.error = error;
  if (isThrottling(error)) call.sample.throttles++;
}

export function onResolved(invocation: Invocation, { output, response }: HandlerOutput): void {
  const { call, latest } = invocation;
  // Presigning runs the stack and makes up a result, but sends nothing.
  if (call.attempts.length === 0 && !response?.statusCode) return closeCall(call);

  recordResponse(invocation, output?.$metadata);
  // The stream holds the callback, and so the invocation, for as long as anything can read it.
  const isStreaming = output && latest.followBody?.(output, (error) => onBodyEnded(invocation, error));
  if (isStreaming) awaitBody(call, invocation);
  else finish(invocation, undefined);
}

export function onRejected(invocation: Invocation, error: Error): void {
  const { call, latest } = invocation;
  // An abort during the back-off throws an error of its own.
  if (error !== latest.error) addBackOff(call);
  recordResponse(invocation, (error as SdkError).$metadata);
  finish(invocation, error);
}

function onBodyEnded(invocation: Invocation, error: Error | undefined): void {
  const { call } = invocation;
  if (!call.isOpen) return;
  // An event stream can be throttled after its 200.
  if (isThrottling(error)) call.sample.throttles++;
  finish(invocation, error);
}

function finish({ call, input, latest }: Invocation, error: Error | undefined): void {
  const { recorder, sample } = call;
  // Only listeners see the region, and it is slow to read.
  if (latest.request && recorder.registry.listeners.length > 0) sample.region = signingRegion(latest.request);

  const failure = error ?? statusError(sample.status);
  // The loser of a hedged request is aborted on purpose.
  const isExpected = failure && isSuperseded(input);
  finishCall(call, isExpected ? undefined : failure);
}

function describeRequest({ recorder, sample }: Call, request: HttpRequest, input: Fields | undefined): void {
  const hidesKey = recorder.urls === "template" && sample.service === "S3";
  const objectKey = hidesKey ? input?.Key : undefined;
  sample.url = recorder.url(requestUrl(request, objectKey));
  sample.method = request.method;
}

function recordResponse({ call, latest }: Invocation, metadata: ResponseMetadata | undefined): void {
  const { recorder, sample } = call;
  const headers = latest.response?.headers ?? {};
  // The SDK's own figure leaves out the time to sign again, but it starts afresh after a region redirect.
  const sdkSawEveryAttempt = metadata && (metadata.attempts ?? 0) > sample.retries;
  if (sdkSawEveryAttempt) sample.retryDelay = metadata.totalRetryDelay ?? sample.retryDelay;
  sample.status = latest.response?.statusCode;
  sample.requestId = metadata?.requestId ?? headers["x-amz-request-id"] ?? headers["x-amzn-requestid"];
  sample.extendedRequestId = headers["x-amz-id-2"];
  recordInitial(recorder, sample);
}
