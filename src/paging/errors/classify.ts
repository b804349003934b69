// Decides what kind of failure an error or a response is. It reads by shape, so that it serves fetch and other HTTP
// clients as well as the SDK. A name decides before a status, because many services answer 400 to everything.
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

/** Fetch reports a lost connection as a bare TypeError, so there is no code to go by. */
const LOST_CONNECTION_MESSAGES: readonly RegExp[] = [
  // Node, and the SDK's HTTP/2 handler
  /fetch failed|hang up|(^|: )(terminated|aborted)$|http2 request did not/im,
  // Chrome and React Native
  /Failed to fetch|Network ?Error|Network request failed/i,
  // Firefox
  /Error in (body|input) stream|network response exceeds response Body/i,
  // Safari
  /Load failed|network connection was lost|connection appears to be offline|The request timed out/i,
  /Could not connect to the server|hostname could not be found/i,
];

/** The SDK throws a bare Error for a request that it cannot build. */
const UNSENDABLE_MESSAGE = /provided for input|Region is missing/;

/** Of an error from another realm, as Node's are under Jest, the SDK keeps only the text. The code is in there. */
const WRAPPED_ERROR_MESSAGE = /^AWS SDK error wrapper.*/;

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
  const wrappedText = WRAPPED_ERROR_MESSAGE.exec(message)?.[0];
  const kind = findErrorKind([error.name, error.code, error.cause?.code, wrappedText]);
  if (kind) return CATEGORY_BY_KIND[kind];

  if (status >= 500) return CATEGORY_BY_STATUS[status] ?? "fault";
  if (status >= 300) return CATEGORY_BY_STATUS[status] ?? "incorrect";
  if (LOST_CONNECTION_MESSAGES.some((pattern) => pattern.test(message))) return "unavailable";
  if (status === 0 && UNSENDABLE_MESSAGE.test(message)) return "incorrect";
  return "fault";
}
