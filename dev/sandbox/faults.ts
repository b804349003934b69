import { invalidMarker, ServiceError, type Reply, type Service } from "./exchange.js";

/** A way to answer one request wrongly. */
export type Fault =
  /** Resets the connection before any header. */
  | "reset"
  /** Sends the headers and half of the body, then drops the connection. */
  | "reset-in-body"
  /** Sends nothing until the client gives up. For a delay that ends, use `latencyMs`. */
  | "stall"
  /** Sends the headers and half of the body, then nothing. */
  | "stall-in-body"
  /** 503 ServiceUnavailable. */
  | "unavailable"
  /** 503 SlowDown from S3, 400 Throttling from IAM. */
  | "throttle"
  /** The session's credentials have run out. */
  | "expired-token"
  /** The session's credentials are not valid. */
  | "invalid-token"
  /** The marker or continuation token is refused. */
  | "invalid-marker"
  /** The first half of the XML, with a Content-Length that agrees. */
  | "cut-xml"
  /** 200 with no body. */
  | "empty"
  /** 200 with a proxy's sign-in page. */
  | "html"
  /** The page that gave out this request's marker, again. Does nothing to a first page. */
  | "repeat-page"
  /** The right page, still truncated, without its next marker. Does nothing to a page that has none. */
  | "missing-marker"
  /** Any error, in the service's own format. */
  | { status: number; code: string; message?: string; headers?: Record<string, string> }
  /** Any response at all. The status defaults to 200. */
  | { body: string | Uint8Array; status?: number; headers?: Record<string, string> };

const SIGN_IN_PAGE = "<html><head><title>Sign in</title></head><body><p>Sign in to use this network.</p></body></html>";

/** The answer of a fault that stands in for the operation, which then does not run. */
export function substitute(fault: Fault | undefined, service: Service): Reply | ServiceError | undefined {
  if (typeof fault === "object") {
    return "code" in fault ? new ServiceError(fault.status, fault.code, fault.message ?? fault.code) : fault;
  }
  const s3 = service === "s3";
  switch (fault) {
    case "unavailable":
      return new ServiceError(503, "ServiceUnavailable", "Service is unable to handle request.");
    case "throttle":
      return s3
        ? new ServiceError(503, "SlowDown", "Please reduce your request rate.")
        : new ServiceError(400, "Throttling", "Rate exceeded");
    case "expired-token":
      return new ServiceError(s3 ? 400 : 403, "ExpiredToken", "The provided token has expired.");
    case "invalid-token":
      return new ServiceError(s3 ? 400 : 403, s3 ? "InvalidToken" : "InvalidClientTokenId", "The token is invalid.");
    case "invalid-marker":
      return invalidMarker(service);
    case "empty":
      return { body: "" };
    case "html":
      return { body: SIGN_IN_PAGE, headers: { "content-type": "text/html" } };
    default:
      return undefined;
  }
}

/** The reply without its next marker, or `undefined` if it shows none. */
export function withoutMarker(reply: Reply, service: Service, operation: string): Reply | undefined {
  if (!reply.next) return undefined;
  const whole = Buffer.from(reply.body ?? "").toString();
  const name = service === "iam" ? "Marker" : operation === "ListBuckets" ? "ContinuationToken" : "Next\\w+";
  const body = whole.replace(new RegExp(`<(${name})>[^<]*</\\1>`, "g"), "");
  return body === whole ? undefined : { ...reply, body };
}
