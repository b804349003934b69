// The three middlewares that follow one `send` through its attempts to the end of its body. They pass everything on
// unchanged, except that the option `capacity` adds one field to a copy of DynamoDB's input.
import { isS3Throttling, isThrottling } from "../../common/error-names.js";
import { currentMetricId, tagInput } from "../../common/metric-id.js";
import type { Fields, HandlerArguments, HandlerContext, HandlerOutput, Middleware } from "../../common/sdk-shapes.js";
import type { HttpRequest, HttpResponse, ResponseMetadata, SdkError } from "../../common/sdk-shapes.js";
import { isSuperseded } from "../../common/superseded.js";
import { watchBody, type FollowBody } from "./body.js";
import { statusError, TimedCall, toError } from "./call.js";
import { ConnectionWatcher, type ClientState } from "./connections.js";
import type { CallDescription, Recorder } from "./recorder.js";
import {
  asksToWait,
  bodyLength,
  pathTemplateOf,
  requestOrigin,
  s3PathTemplate,
  signingRegion,
  waitsByDefault,
} from "./request.js";
import { findResources, RESOURCE_RULES, type ResourceRule } from "./resources.js";
import { readEventUsage, readUsage, reportsCapacity } from "./usage.js";

interface MetricsMiddleware {
  /** Runs once for each `send`, outside retries, redirects and credentials. */
  call: Middleware;
  /** Runs once for each attempt, outside the deserializer. */
  decoding: Middleware;
  /** Runs once for each attempt, next to the request handler. */
  request: Middleware;
}

/** What is the same for every call of one command, and so is worked out once. */
interface CommandFacts {
  readonly clientName: string | undefined;
  readonly service: string;
  readonly operation: string;
  readonly pathTemplate: string;
  readonly resourceRule: ResourceRule | undefined;
  readonly waitsByDefault: boolean;
  readonly asksForCapacity: boolean;
}

export function createMiddleware(recorder: Recorder<CallDescription>, client: ClientState): MetricsMiddleware {
  const factsByCommand = new Map<string | undefined, CommandFacts>();

  function factsOf(context: HandlerContext): CommandFacts {
    const { clientName, commandName } = context;
    const known = factsByCommand.get(commandName);
    if (known && known.clientName === clientName) return known;
    const service = clientName?.replace(/Client$/, "") ?? "Unknown";
    const operation = commandName?.replace(/Command$/, "") ?? "Unknown";
    const asksForCapacity = recorder.options.capacity === true && service === "DynamoDB" && reportsCapacity(operation);
    const facts = {
      clientName,
      service,
      operation,
      pathTemplate: pathTemplateOf(context),
      resourceRule: RESOURCE_RULES[service],
      waitsByDefault: waitsByDefault(operation),
      asksForCapacity,
    };
    factsByCommand.set(commandName, facts);
    return facts;
  }

  // The inner middlewares find their invocation on the SDK's context, which is cheap. Under `cacheMiddleware`, though,
  // many calls share one context. So a context carries only its first call, and later calls put theirs on a copy of
  // `args`. (`args` itself is the user's command, and must not be changed.)
  const INVOCATION = Symbol();
  type Carrier = { [INVOCATION]?: Invocation };
  const invocationOf = (args: object, context: object): Invocation | undefined =>
    (args as Carrier)[INVOCATION] ?? (context as Carrier)[INVOCATION];

  return {
    call: (next, context) => async (args) => {
      const facts = factsOf(context);
      const invocation = new Invocation(recorder, facts, args.input);
      if (facts.asksForCapacity) args = withConsumedCapacity(args);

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
    decoding: (next, context) => (args) =>
      Promise.resolve(next(args)).catch((error: unknown) => {
        invocationOf(args, context)?.onAttemptFailed(toError(error));
        throw error;
      }),

    request: (next, context) => async (args) => {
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

function withConsumedCapacity(args: HandlerArguments): HandlerArguments {
  if (args.input?.ReturnConsumedCapacity !== undefined) return args;
  const input = { ...args.input, ReturnConsumedCapacity: "TOTAL" };
  // A listing's id is tied to the very input object, and another registry's plugin must find it on the copy too.
  const metricId = currentMetricId(args.input);
  if (metricId) tagInput(input, metricId);
  return { ...args, input };
}

/** What the SDK has shown of the latest attempt. */
interface LatestAttempt {
  request?: HttpRequest;
  response?: HttpResponse;
  followBody?: FollowBody;
  error?: Error;
}

/** One `send`. It holds the SDK's objects, and turns what they say into the figures of its call. */
class Invocation {
  #latest: LatestAttempt = {};

  readonly #call: TimedCall;
  readonly #facts: CommandFacts;
  readonly #input: Fields;

  constructor(recorder: Recorder<CallDescription>, facts: CommandFacts, input: Fields = {}) {
    this.#facts = facts;
    this.#input = input;
    const { service, operation, resourceRule } = facts;
    const metricId = recorder.metricId(currentMetricId(input), { service, operation, input });
    const resources = resourceRule && findResources(resourceRule, input);
    this.#call = new TimedCall(recorder, metricId, service, operation);
    this.#call.sample.resources = resources;
    if (asksToWait(input) ?? facts.waitsByDefault) this.#call.sample.longPoll = true;
  }

  /** Returns a function to call with the attempt's response, or with nothing if its connection fails. */
  onAttempt(
    { request, input = this.#input }: HandlerArguments,
    client: ClientState,
  ): (response?: HttpResponse) => void {
    const call = this.#call;
    const { recorder, sample } = call;
    // The SDK follows a redirect at once, so a wait after one is for credentials, and is no back-off.
    if (this.#latest.error && this.#latest.response?.statusCode !== 301) call.addBackOff();
    const exchange: LatestAttempt = { request };
    this.#latest = exchange;
    if (request) {
      const path = recorder.options.urls === "template" ? this.#withoutParameters(request.path, input) : request.path;
      sample.url = recorder.url(requestOrigin(request) + path);
      sample.method = request.method;
    }
    // Old versions of the document client marshal the command's own input, and so discard our copy of it.
    if (this.#facts.asksForCapacity && input.ReturnConsumedCapacity === undefined) {
      recorder.warn("capacity could not be asked for; upgrade @aws-sdk/lib-dynamodb, or set ReturnConsumedCapacity");
    }

    const attempt = call.beginAttempt();
    const watcher =
      request && recorder.options.phases ? new ConnectionWatcher(client, call, attempt, request) : undefined;

    return (response) => {
      watcher?.stop(Boolean(response));
      call.endAttempt(attempt, Boolean(response));
      if (!response) return;
      if (request?.body) sample.bytesSent! += bodyLength(request);
      exchange.response = response;
      exchange.followBody = watchBody(response, (count) => call.addBytesReceived(count));
    };
  }

  #withoutParameters(path: string, input: Fields): string {
    if (this.#facts.service === "S3") return s3PathTemplate(path, input);
    // A protocol that posts everything to "/" ignores any template in the model.
    return path === "/" ? path : this.#facts.pathTemplate;
  }

  onAttemptFailed(error: Error): void {
    const attempt = this.#call.attempts.at(-1);
    if (attempt) attempt.failedAt = this.#call.elapsed();
    this.#latest.error = error;
    // S3's other 503s have a body, whose error name tells throttling from an outage.
    const isS3Head = this.#facts.service === "S3" && this.#call.sample.method === "HEAD";
    const isThrottled = isS3Head ? isS3Throttling(error) : isThrottling(error);
    if (isThrottled) this.#call.sample.throttles++;
  }

  onResolved({ output, response }: HandlerOutput): void {
    // Presigning runs the stack and makes up a result, but sends nothing.
    if (this.#call.attempts.length === 0 && !response?.statusCode) return this.#call.close();

    this.#recordResponse(output?.$metadata);
    if (output) readUsage(this.#call.sample, this.#input, output, this.#latest.response);
    // The stream holds these callbacks, and so keeps the invocation alive for as long as anything can read it.
    const isStreaming =
      output &&
      this.#latest.followBody?.(
        output,
        (error) => this.#onBodyEnded(error),
        (event) => this.#onEvent(event),
      );
    if (isStreaming) this.#call.awaitBody(this);
    else this.#finish(undefined);
  }

  onRejected(error: Error): void {
    // An error other than the last attempt's means that the call was aborted during its back-off.
    if (error !== this.#latest.error) this.#call.addBackOff();
    this.#recordResponse((error as SdkError).$metadata);
    this.#finish(error);
  }

  #onEvent(event: unknown): void {
    const call = this.#call;
    const facts = this.#facts;
    if (!call.isOpen) return;
    // ConverseStream announces its message at once, and what a user waits for is the first content.
    const isAwaited = facts.operation !== "ConverseStream" || (event as Fields | undefined)?.contentBlockDelta;
    if (isAwaited) call.sample.firstEvent ??= call.elapsed();
    if (facts.service === "BedrockRuntime") readEventUsage(call.sample, event);
  }

  #onBodyEnded(error: Error | undefined): void {
    if (!this.#call.isOpen) return;
    // An event stream can be throttled after its 200.
    if (isThrottling(error)) this.#call.sample.throttles++;
    this.#finish(error);
  }

  #recordResponse(metadata: ResponseMetadata | undefined): void {
    const { sample } = this.#call;
    const { response } = this.#latest;
    // The SDK's figure is better than ours, which includes signing again. But a region redirect resets the SDK's.
    const sdkSawEveryAttempt = metadata && (metadata.attempts ?? 0) > sample.retries;
    if (sdkSawEveryAttempt) sample.retryDelay = metadata.totalRetryDelay ?? sample.retryDelay;
    sample.requestId = metadata?.requestId;
    this.#call.recordResponse(response?.statusCode, response?.headers);
  }

  #finish(error: Error | undefined): void {
    const { recorder, sample } = this.#call;
    const { request } = this.#latest;
    // Only listeners see the region, and it is slow to read.
    if (request && recorder.registry.listeners.length > 0) sample.region = signingRegion(request);

    const failure = error ?? statusError(sample.status);
    // The slower of two hedged requests is aborted on purpose.
    this.#call.finish(failure && isSuperseded(this.#input) ? undefined : failure);
  }
}
