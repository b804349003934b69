// The ways in which sending a command can fail, each as a `PageFailure` that says whether another try can help.
import { describe, isObject } from "../../common/expect.js";
import type { Fields } from "../../common/sdk-shapes.js";
import { classify } from "../../paging/errors/classify.js";
import { PageFailure, requestFailed } from "../../paging/errors/failure.js";

export function malformedPage(problem: string, request: unknown, response: unknown, cause?: unknown): PageFailure {
  return new PageFailure(problem, { code: "malformed-page", retryable: true, request, response, cause });
}

export function notAResult(operation: string, request: unknown, response: unknown): PageFailure {
  const problem = `the response is not a ${operation} result: its body may be empty, or a proxy's page`;
  return malformedPage(problem, request, response);
}

/** The SDK throws when a call fails, and also when a 200 cannot be decoded. This tells the two apart. */
export function toSendFailure(cause: unknown, request: Fields): PageFailure {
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
export function checkSuccess(response: unknown, request: Fields): Fields {
  if (!isObject(response)) throw malformedPage(`expected a response, got ${describe(response)}`, request, response);
  const { $metadata } = response as { readonly $metadata?: { readonly httpStatusCode?: number } };
  if (($metadata?.httpStatusCode ?? 0) < 300) return response;
  const verdict = classify({ $metadata });
  throw new PageFailure("its status is no success", { code: "request-failed", ...verdict, request, response });
}
