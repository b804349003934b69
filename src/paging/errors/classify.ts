// Decides what kind of failure an error or a response is. It looks at fields and not at classes, so it serves fetch and
// other HTTP clients as well as the SDK. An error's name counts before its status, because many services answer 400 to
// everything.
import { findErrorKind, isThrottling, type ErrorKind } from "../../common/error-names.js";
import { isObject } from "../../common/expect.js";
import { PaginationError, type ErrorCategory } from "./pagination-error.js";

export interface Classification {
  readonly category: ErrorCategory;
  readonly retryable: boolean;
  readonly status: number | undefined;
  readonly requestId: string | undefined;
}

interface ErrorFields {
  readonly name?: unknown;
  readonly code?: unknown;
  readonly Code?: unknown;
  readonly message?: unknown;
  readonly cause?: ErrorFields;
  readonly status?: unknown;
  readonly statusCode?: unknown;
  readonly response?: ErrorFields;
  readonly $response?: ErrorFields;
  readonly $metadata?: { readonly httpStatusCode?: unknown; readonly requestId?: string };
  readonly $retryable?: unknown;
}

const CATEGORY_BY_KIND: Readonly<Record<ErrorKind, ErrorCategory>> = {
  throttling: "busy",
  quota: "incorrect",
  unfinished: "busy",
  connection: "unavailable",
  abort: "interrupted",
  access: "forbidden",
  missing: "not-found",
  conflict: "conflict",
  unsupported: "unsupported",
  unsendable: "incorrect",
};

const CATEGORY_BY_STATUS: Readonly<Record<number, ErrorCategory>> = {
  401: "forbidden",
  403: "forbidden",
  404: "not-found",
  405: "unsupported",
  407: "forbidden",
  408: "unavailable",
  409: "conflict",
  410: "not-found",
  412: "conflict",
  499: "interrupted",
  501: "unsupported",
  502: "unavailable",
  503: "unavailable",
  504: "unavailable",
};

const RETRYABLE_CATEGORIES: readonly ErrorCategory[] = ["busy", "unavailable", "interrupted"];

/** These reports of a lost connection have no code, so each is known by its error's type and its exact text. */
const LOST_CONNECTION = new Set([
  // Node
  "TypeError: fetch failed",
  "TypeError: terminated",
  "Error: socket hang up",
  "Error: aborted",
  // The SDK's HTTP/2 handler, Axios, React Native and Cloudflare Workers
  "Error: Unexpected error: http2 request did not get a response",
  "AxiosError: Network Error",
  "TypeError: Network request failed",
  "Error: Network connection lost",
  // Chrome
  "TypeError: Failed to fetch",
  "TypeError: network error",
  // Firefox
  "TypeError: NetworkError when attempting to fetch resource",
  "TypeError: Error in body stream",
  "TypeError: Error in input stream",
  "TypeError: Content-Length header of network response exceeds response Body",
  // Safari
  "TypeError: Load failed",
  "TypeError: The network connection was lost",
  "TypeError: The Internet connection appears to be offline",
  "TypeError: The request timed out",
  "TypeError: Could not connect to the server",
  "TypeError: A server with the specified hostname could not be found",
]);

/** What may follow one of those texts: a full stop, or the host's name in brackets, which error trackers add. */
const TEXT_SUFFIX = /\.$| \([\w.:-]+\)$/;

/** Athena refuses to give a running query's results with the same error name as for a wrong request. */
const UNFINISHED_QUERY_MESSAGE = /^Query has not yet finished/;

/** The SDK throws a bare Error for a request that it cannot build. */
const UNSENDABLE_MESSAGE = /provided for input|Region is missing/;

/** The SDK wraps an error from another realm, as Node's are under Jest, and keeps only its name and message as text. */
const WRAPPED_ERROR_MESSAGE = /^AWS SDK error wrapper for (.*)/;

export function classify(outcome: unknown): Classification {
  if (outcome instanceof PaginationError) {
    const { category, retryable, status, requestId } = outcome;
    return { category, retryable, status, requestId };
  }
  const error: ErrorFields = isObject(outcome) ? outcome : {};
  const status = statusOf(error);
  const category = categoryOf(error, status);
  const isServerError = category === "fault" && status !== undefined && status >= 500;
  const retryable = RETRYABLE_CATEGORIES.includes(category) || isServerError || error.$retryable !== undefined;
  return { category, retryable, status, requestId: error.$metadata?.requestId };
}

/** The service's code for an error, such as `"NoSuchBucket"`, or the system's, such as `"ECONNRESET"`. */
export function errorCodeOf(error: unknown): string | undefined {
  const { Code, code, name }: ErrorFields = isObject(error) ? error : {};
  const codes = [Code, code, name].filter((value) => typeof value === "string");
  return codes.find((value) => value !== "Error");
}

function statusOf(error: ErrorFields): number | undefined {
  const candidates = [
    error.$metadata?.httpStatusCode,
    error.$response?.statusCode,
    error.status,
    error.statusCode,
    error.response?.status,
  ];
  return candidates.find((value) => typeof value === "number");
}

function categoryOf(error: ErrorFields, status = 0): ErrorCategory {
  if (isThrottling(error, status)) return "busy";

  const message = String(error.message);
  if (error.name === "InvalidRequestException" && UNFINISHED_QUERY_MESSAGE.test(message)) return "busy";

  const wrappedText = WRAPPED_ERROR_MESSAGE.exec(message)?.[1];
  const kind = findErrorKind([error.name, error.code, error.cause?.code, wrappedText]);
  if (kind) return CATEGORY_BY_KIND[kind];

  if (status >= 500) return CATEGORY_BY_STATUS[status] ?? "fault";
  if (status >= 300) return CATEGORY_BY_STATUS[status] ?? "incorrect";
  // The SDK adds a hint on a second line to an error that it meets while reading a body.
  const text = wrappedText ?? `${String(error.name)}: ${message.split("\n", 1)[0]}`;
  if (LOST_CONNECTION.has(text.replace(TEXT_SUFFIX, ""))) return "unavailable";
  if (status === 0 && UNSENDABLE_MESSAGE.test(message)) return "incorrect";
  return "fault";
}
