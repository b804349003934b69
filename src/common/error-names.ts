// What the names of errors mean, for paging and metrics alike. Services spell one thing in many ways, such as
// Throttling, ThrottledException and EC2ThrottledException, so most patterns match a part of a name.

// These two lists are outside the table, so that a bundle that uses only `isThrottling` can leave the table out.
const THROTTLING = [
  /Throttl|SlowDown|TooManyRequests|ThroughputExceeded|PriorRequestNotComplete|TransactionInProgress/,
  // With any other word before "LimitExceeded", such as "Tag", the limit is on a number of things and not on a rate.
  /(^|Bandwidth|Client|Rate|Request)LimitExceeded/,
];
const QUOTA = [/QuotaExceeded|ResourceLimitExceeded/];

/** The names of each kind of error. Where a name fits several kinds, the first counts. */
const ERROR_NAMES = {
  throttling: THROTTLING,
  quota: QUOTA,
  unfinished: [/NotReady|(Scan|Setup)InProgress/],
  connection: [
    /Timeout|ETIMEDOUT|ECONN|EPIPE|ENOTFOUND|EAI_AGAIN|UNREACH|EADDRNOTAVAIL|ENETDOWN|EHOSTDOWN/,
    /UND_ERR_(SOCKET|CLOSED)|PREMATURE_CLOSE|HTTP2_(STREAM|SESSION|GOAWAY)|^NetworkError$/,
  ],
  abort: [/AbortError/],
  access: [
    /AccessDenied|Unauthorized|NotAuthorized|AuthFailure|Signature|CredentialsProvider|UnrecognizedClient/,
    /ExpiredToken|InvalidToken$|MissingAuthentication|TokenRefreshRequired/,
  ],
  missing: [/NoSuch|NotFound/],
  conflict: [/Conflict|ResourceInUse|ConcurrentModification/],
  unsupported: [/NotImplemented|UnsupportedOperation|UnknownOperation|InvalidAction/],
  unsendable: [/InvalidBucketName|EndpointError/],
} as const;

export type ErrorKind = keyof typeof ERROR_NAMES;

interface ErrorFields {
  readonly name?: unknown;
  readonly code?: unknown;
  readonly $metadata?: { readonly httpStatusCode?: unknown };
  readonly $retryable?: { readonly throttling?: unknown };
}

function fits(names: readonly unknown[], patterns: readonly RegExp[]): boolean {
  return names.some((name) => typeof name === "string" && patterns.some((pattern) => pattern.test(name)));
}

/** The first kind that one of an error's names fits. */
export function findErrorKind(names: readonly unknown[]): ErrorKind | undefined {
  const kinds = Object.keys(ERROR_NAMES) as ErrorKind[];
  return kinds.find((kind) => fits(names, ERROR_NAMES[kind]));
}

/** Whether the service asks for fewer requests. A full quota is never throttling, because waiting does not cure it. */
export function isThrottling(error: unknown, status?: number): boolean {
  const { name, code, $metadata, $retryable } = (error ?? {}) as ErrorFields;
  if ($retryable?.throttling || fits([name, code], THROTTLING)) return true;
  if (fits([name, code], QUOTA)) return false;
  return (status ?? $metadata?.httpStatusCode) === 429;
}

/** S3 asks for fewer requests with any 503. The answer to a HEAD has no body, and so no name to go by. */
export function isS3Throttling(error: unknown, status?: number): boolean {
  return (
    (status ?? (error as ErrorFields | undefined)?.$metadata?.httpStatusCode) === 503 || isThrottling(error, status)
  );
}
