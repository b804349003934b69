import { describe, isObject } from "../../common/expect.js";
import type { Client, Command, CommandConstructor, Fields, HttpResponse } from "../../common/sdk-shapes.js";
import { classify } from "../../paging/errors/classify.js";
import { PageFailure, requestFailed } from "../../paging/errors/failure.js";
import type { Send } from "../../paging/markers/marker-source.js";
import type { Interceptor } from "./interceptor.js";
import type { Credentials } from "./origin.js";
import { malformedPage } from "./response.js";

export interface Sender {
  readonly client: Client;
  readonly op: CommandConstructor;
  readonly interceptors: readonly Interceptor[];
  /** Called after a request that went over the wire, with the credentials that signed it. */
  readonly onSigned?: (credentials: Credentials | undefined) => Promise<void>;
}

/** Sends one page's request through the interceptors, and gives its response. Throws a `PageFailure`. */
export async function sendCommand(
  { client, op, interceptors, onSigned }: Sender,
  request: Fields,
  send: Send,
  changes?: Fields,
): Promise<Fields> {
  for (const interceptor of interceptors) interceptor.beforeSend?.(request);
  Object.assign(request, changes);
  const command = new op(request);
  for (const interceptor of interceptors) interceptor.addMiddleware?.(command);
  const wire = watchWire(command, client, interceptors);

  const sendNow = (abortSignal: AbortSignal): unknown => client.send(command, { abortSignal });
  const output = await send(sendNow, command).catch((cause: unknown) => {
    throw toSendFailure(cause, request);
  });

  let response = checkSuccess(output, request);
  const { httpResponse, credentials } = wire;
  if (httpResponse) await onSigned?.(credentials);
  for (const { afterHttpResponse, afterReceive } of interceptors) {
    if (afterHttpResponse && httpResponse) response = afterHttpResponse(response, { request, httpResponse });
    if (afterReceive) response = afterReceive(response, request);
  }
  return response;
}

interface Wire {
  httpResponse?: HttpResponse;
  credentials?: Credentials;
}

interface SigningContext {
  readonly __smithy_context?: { readonly selectedHttpAuthScheme?: { readonly identity?: Credentials } };
}

/** Notes the HTTP response and the credentials of the last attempt. A mock runs no middleware, so it leaves none. */
function watchWire(command: Command, client: Client, interceptors: readonly Interceptor[]): Wire {
  const wire: Wire = {};
  command.middlewareStack?.add(
    (next, context) => async (args) => {
      const result = await next(args);
      wire.httpResponse = result.response;
      wire.credentials = (context as SigningContext).__smithy_context?.selectedHttpAuthScheme?.identity;
      for (const { beforeDecode } of interceptors) {
        if (beforeDecode && result.response) await beforeDecode(result.response, client);
      }
      return result;
    },
    // With a low priority, this sees the response before the SDK decodes it. A document command's stack is merged in
    // twice, so the name must be allowed to come again.
    { step: "deserialize", priority: "low", name: "awsLazyPageWatchWire", override: true },
  );
  return wire;
}

/** The SDK throws when a call fails, and also when a 200 cannot be decoded. This tells the two apart. */
function toSendFailure(cause: unknown, request: Fields): PageFailure {
  if (cause instanceof PageFailure) return cause;
  const failure = requestFailed(cause, request);
  const { status = 0, category } = failure.facts;
  const isSuccess = status >= 200 && status < 300;
  if (!isSuccess || category !== "fault") return failure;

  const facts = { ...failure.facts, code: "malformed-page", retryable: isNoResult(cause) } as const;
  return new PageFailure(`its body cannot be decoded: ${failure.problem}`, facts);
}

/** How Node and Chrome, Safari and Firefox report that a property of `undefined` was read. */
const READ_OF_UNDEFINED = /^Cannot read propert|^undefined is not an object|\bis undefined$/m;

/**
 * Whether the body was cut short or is a proxy's page, in which case another try can help. A whole document with a value
 * that the SDK refuses, such as an unreadable date, will come again.
 */
function isNoResult(cause: unknown): boolean {
  if (!isObject(cause)) return false;
  // The SDK attaches the body to every error of its XML decoder, and to syntax errors in JSON.
  if (typeof cause.$responseBodyText === "string") return !isWholeXml(cause.$responseBodyText.trim());
  // Older SDKs read the result's element without checking that it is there, and JavaScript throws.
  const lacksResult = cause.name === "TypeError" && READ_OF_UNDEFINED.test(String(cause.message));
  return cause.name === "SyntaxError" || lacksResult;
}

function isWholeXml(body: string): boolean {
  const root = /^(?:<\?xml[^>]*>\s*)?<([\w:.-]+)/.exec(body)?.[1];
  return root !== undefined && root.toLowerCase() !== "html" && body.endsWith(`</${root}>`);
}

/** A custom client may resolve with a failing status, or with no response at all. */
function checkSuccess(response: unknown, request: Fields): Fields {
  if (!isObject(response)) throw malformedPage(`expected a response, got ${describe(response)}`, request, response);
  const verdict = classify({ $metadata: response.$metadata });
  if ((verdict.status ?? 0) >= 300) {
    throw new PageFailure("its status is no success", { code: "request-failed", ...verdict, request, response });
  }
  return response;
}
