import { isObject } from "../../common/expect.js";
import { PaginationError, type ErrorCategory } from "./pagination-error.js";

/** What can be told from an error or a response. Read by shape, so that it serves `fetch` as well as the SDK. */
export interface Verdict {
  readonly category: ErrorCategory;
  readonly retryable: boolean;
  readonly status: number | undefined;
  readonly requestId: string | undefined;
}

interface Clues {
  readonly name?: unknown;
  readonly code?: unknown;
  readonly cause?: Clues;
  readonly message?: unknown;
  readonly status?: unknown;
  readonly statusCode?: unknown;
  readonly response?: Clues;
  readonly $response?: Clues;
  readonly $metadata?: { readonly httpStatusCode?: unknown; readonly requestId?: string };
  readonly $retryable?: { readonly throttling?: boolean };
}

// Names come before statuses: many services answer 400 to everything, throttling included.
const byName: readonly (readonly [RegExp, ErrorCategory])[] = [
  [/Throttl|SlowDown|TooManyRequests|LimitExceededException|(Request|Bandwidth)LimitExceeded/, "busy"],
  [/ThroughputExceeded|PriorRequestNotComplete|TransactionInProgress/, "busy"],
  [/Timeout|ETIMEDOUT|ECONN|EPIPE|ENOTFOUND|EAI_AGAIN|UNREACH|EADDRNOTAVAIL|E(NET|HOST)DOWN/, "unavailable"],
  [/UND_ERR_(SOCKET|CLOSED)|PREMATURE_CLOSE|HTTP2_(STREAM|SESSION|GOAWAY)/, "unavailable"],
  [/AbortError/, "interrupted"],
  [/AccessDenied|Unauthorized|NotAuthorized|AuthFailure|Signature|CredentialsProvider|UnrecognizedClient/, "forbidden"],
  [/ExpiredToken|InvalidToken\b|MissingAuthentication|TokenRefreshRequired/, "forbidden"],
  [/NoSuch|NotFound/, "not-found"],
  [/Conflict|ResourceInUse|ConcurrentModification/, "conflict"],
  [/NotImplemented|UnsupportedOperation|UnknownOperation|InvalidAction/, "unsupported"],
  [/InvalidBucketName|EndpointError/, "incorrect"],
];

const byStatus: Readonly<Record<number, ErrorCategory>> = {
  401: "forbidden",
  403: "forbidden",
  404: "not-found",
  405: "unsupported",
  407: "forbidden",
  408: "unavailable",
  409: "conflict",
  410: "not-found",
  412: "conflict",
  429: "busy",
  499: "interrupted",
  501: "unsupported",
  502: "unavailable",
  503: "unavailable",
  504: "unavailable",
};

// These have no name of their own: a connection lost by `fetch` or HTTP/2, and a request that the SDK cannot build.
const LOST_CONNECTION =
  /fetch failed|Failed to fetch|Load failed|Network ?Error|hang up|(^|: )(terminated|aborted)$|http2 request did not/im;
const UNSENDABLE = /provided for input|Region is missing/;

export function classify(outcome: unknown): Verdict {
  if (outcome instanceof PaginationError) {
    const { category, retryable, status, requestId } = outcome;
    return { category, retryable, status, requestId };
  }
  const clues: Clues = isObject(outcome) ? outcome : {};
  const { $metadata, $response, $retryable, response } = clues;
  const status = [
    $metadata?.httpStatusCode,
    $response?.statusCode,
    clues.status,
    clues.statusCode,
    response?.status,
  ].find((each) => typeof each === "number");
  const category = categoryOf(clues, status ?? 0);
  const passing =
    ["busy", "unavailable", "interrupted"].includes(category) || (category === "fault" && (status ?? 0) >= 500);
  return { category, retryable: passing || $retryable !== undefined, status, requestId: $metadata?.requestId };
}

function categoryOf({ name, code, cause, message, $retryable }: Clues, status: number): ErrorCategory {
  if (status === 429 || $retryable?.throttling) return "busy";
  // Of an error from another realm, as Node's are under Jest, the SDK keeps only the text.
  const wrapped = /^AWS SDK error wrapper.*/.exec(String(message))?.[0];
  const names = [name, code, cause?.code, wrapped].filter((each) => typeof each === "string").join(" ");
  const named = byName.find(([pattern]) => pattern.test(names));
  if (named) return named[1];
  if (status < 300 && LOST_CONNECTION.test(String(message))) return "unavailable";
  if (!status && UNSENDABLE.test(String(message))) return "incorrect";
  return byStatus[status] ?? (status >= 300 && status < 500 ? "incorrect" : "fault");
}
