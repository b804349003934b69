// The three middlewares that follow one `send` through its attempts to the end of its body. None changes what it
// passes on.
import { isThrottling } from "../../common/error-names.js";
import { currentMetricId } from "../../common/metric-id.js";
import type { Fields, HandlerArguments, HandlerOutput, Middleware } from "../../common/sdk-shapes.js";
import type { HttpRequest, HttpResponse, ResponseMetadata, SdkError } from "../../common/sdk-shapes.js";
import { isSuperseded } from "../../common/superseded.js";
import { watchBody, type FollowBody } from "./body.js";
import { statusError, TimedCall, toError } from "./call.js";
import { rememberLast, type CallDescription, type Recorder } from "./recorder.js";
import { watchSocketQueue, type ClientState } from "./socket-queue.js";

/** Where in the stack each middleware goes. */
export const PLACES = {
  /** Runs once for each `send`, outside retries, redirects and credentials. */
  Call: { step: "initialize", priority: "high" },
  /** Runs once for each attempt, outside the deserializer. */
  Decoding: { step: "deserialize", priority: "high" },
  /** Runs once for each attempt, next to the request handler. */
  Request: { step: "deserialize", priority: "low" },
};

type MetricsMiddleware = Record<keyof typeof PLACES, Middleware>;

export function createMiddleware(recorder: Recorder<CallDescription>, client: ClientState): MetricsMiddleware {
  const namesOf = rememberLast((clientName: string = "Unknown", commandName: string = "Unknown") => ({
    service: clientName.replace(/Client$/, ""),
    operation: commandName.replace(/Command$/, ""),
  }));

  // The inner middlewares find their invocation on the SDK's context, which is cheap. Under `cacheMiddleware`, though,
  // many calls share one context. So a context carries only its first call, and later calls put theirs on a copy of
  // `args`. (`args` itself is the user's command, and must not be changed.)
  const INVOCATION = Symbol();
  type Carrier = { [INVOCATION]?: Invocation };
  const invocationOf = (args: object, context: object): Invocation | undefined =>
    (args as Carrier)[INVOCATION] ?? (context as Carrier)[INVOCATION];

  return {
    Call: (next, context) => async (args) => {
      const { input } = args;
      const { service, operation } = namesOf(context.clientName, context.commandName);
      const metricId = recorder.metricId(currentMetricId(input), { service, operation, input });
      const invocation = new Invocation(new TimedCall(recorder, metricId, service, operation), input);

      const ownsContext = !(INVOCATION in context);
      if (ownsContext) (context as Carrier)[INVOCATION] = invocation;
      try {
        const result = await next(ownsContext ? args : Object.assign({ [INVOCATION]: invocation }, args));
        invocation.onResolved(result);
        return result;
      } catch (error) {
        invocation.onRejected(toError(error));
        throw error;
      } finally {
        // The key stays, to mark the context as used.
        if (ownsContext) (context as Carrier)[INVOCATION] = undefined;
      }
    },

    // Throttling often comes as a plain 400. Only the decoded error shows it, and the retry loop swallows that error.
    Decoding: (next, context) => (args) =>
      next(args).catch((error: unknown) => {
        invocationOf(args, context)?.onAttemptFailed(toError(error));
        throw error;
      }),

    Request: (next, context) => async (args) => {
      const endAttempt = invocationOf(args, context)?.onAttempt(args, client);
      let result;
      try {
        result = await next(args);
        return result;
      } finally {
        endAttempt?.(result?.response);
      }
    },
  };
}

/** One `send`. It holds the SDK's objects, and turns what they say into the figures of its call. */
class Invocation {
  /** What the SDK has shown of the latest attempt. */
  private latest: { request?: HttpRequest; response?: HttpResponse; followBody?: FollowBody; error?: Error } = {};

  constructor(
    private readonly call: TimedCall,
    private readonly input: Fields,
  ) {}

  /** Returns a function to call with the attempt's response, or with nothing if its connection fails. */
  onAttempt({ request, input = this.input }: HandlerArguments, client: ClientState): (response?: HttpResponse) => void {
    const { call } = this;
    const { recorder, sample } = call;
    // The SDK follows a redirect at once, so a wait after one is for credentials, and is no back-off.
    if (this.latest.response?.statusCode !== 301) call.addBackOff();
    const exchange: typeof this.latest = { request };
    this.latest = exchange;
    if (request) {
      const hidesKey = recorder.options.urls === "template" && sample.service === "S3";
      sample.url = recorder.url(requestUrl(request, hidesKey ? input?.Key : undefined));
      sample.method = request.method;
    }

    const attempt = call.beginAttempt();
    const onDequeued = (): void => void (attempt.dequeuedAt = call.elapsed());
    const stopWatching = request && recorder.options.phases ? watchSocketQueue(client, request, onDequeued) : undefined;

    return (response) => {
      stopWatching?.(Boolean(response));
      call.endAttempt(attempt, Boolean(response));
      if (!response) return;
      if (request?.body) sample.bytesSent! += bodyLength(request);
      exchange.response = response;
      exchange.followBody = watchBody(response, (count) => call.addBytesReceived(count));
    };
  }

  onAttemptFailed(error: Error): void {
    const attempt = this.call.attempts.at(-1);
    if (attempt) attempt.failedAt = this.call.elapsed();
    this.latest.error = error;
    if (isThrottling(error)) this.call.sample.throttles++;
  }

  onResolved({ output, response }: HandlerOutput): void {
    // Presigning runs the stack and makes up a result, but sends nothing.
    if (this.call.attempts.length === 0 && !response?.statusCode) return this.call.close();

    this.recordResponse(output?.$metadata);
    // The stream holds this callback, and so keeps the invocation alive for as long as anything can read it.
    const isStreaming = output && this.latest.followBody?.(output, (error) => this.onBodyEnded(error));
    if (isStreaming) this.call.awaitBody(this);
    else this.finish(undefined);
  }

  onRejected(error: Error): void {
    // An error other than the last attempt's means that the call was aborted during its back-off.
    if (error !== this.latest.error) this.call.addBackOff();
    this.recordResponse((error as SdkError).$metadata);
    this.finish(error);
  }

  private onBodyEnded(error: Error | undefined): void {
    if (!this.call.isOpen) return;
    // An event stream can be throttled after its 200.
    if (isThrottling(error)) this.call.sample.throttles++;
    this.finish(error);
  }

  private recordResponse(metadata: ResponseMetadata | undefined): void {
    const { sample } = this.call;
    const { response } = this.latest;
    // The SDK's figure is better than ours, which includes signing again. But a region redirect resets the SDK's.
    const sdkSawEveryAttempt = metadata && (metadata.attempts ?? 0) > sample.retries;
    if (sdkSawEveryAttempt) sample.retryDelay = metadata.totalRetryDelay ?? sample.retryDelay;
    sample.requestId = metadata?.requestId;
    this.call.recordResponse(response?.statusCode, (name) => response?.headers?.[name]);
  }

  private finish(error: Error | undefined): void {
    const { recorder, sample } = this.call;
    const { request } = this.latest;
    // Only listeners see the region, and it is slow to read.
    if (request && recorder.registry.listeners.length > 0) sample.region = signingRegion(request);

    const failure = error ?? statusError(sample.status);
    // The slower of two hedged requests is aborted on purpose.
    this.call.finish(failure && isSuperseded(this.input) ? undefined : failure);
  }
}

/** A request's URL, with `objectKey` as `{Key}`. The SDK keeps user, password and query in other fields. */
function requestUrl({ protocol, hostname, port, path }: HttpRequest, objectKey: unknown): string {
  const defaultPort = protocol === "https:" ? 443 : 80;
  const host = port && port !== defaultPort ? `${hostname}:${port}` : hostname;
  // The SDK sends a key that is not a string, such as a number, as its text.
  const shownPath = objectKey == null ? path : `${pathBeforeKey(path, `${objectKey as string}`)}/{Key}`;
  return `${protocol}//${host}${shownPath}`;
}

/** The key is the end of the path. The SDK does not encode its slashes, so counting them finds where it starts. */
function pathBeforeKey(path: string, key: string): string {
  let end = path.lastIndexOf("/");
  for (let slash = key.indexOf("/"); slash >= 0; slash = key.indexOf("/", slash + 1)) {
    end = path.lastIndexOf("/", end - 1);
  }
  return path.slice(0, end);
}

/** The region in the signature. After a redirect, or with an ARN, it differs from the client's setting. */
function signingRegion({ headers }: HttpRequest): string | undefined {
  return /\/\d{8}\/([\w-]+)\/[\w-]+\/aws4_request/.exec(headers?.authorization ?? "")?.[1];
}

/** The stated length of a request's body. An upload with a trailing checksum states it in a header of its own. */
function bodyLength({ headers }: HttpRequest): number {
  return Number(headers?.["x-amz-decoded-content-length"] ?? headers?.["content-length"]) || 0;
}
