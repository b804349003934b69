import { describe, isObject } from "../../common/expect.js";
import { classify, errorCodeOf } from "./classify.js";
import { PaginationError, type PaginationErrorDetails } from "./pagination-error.js";
import { redact } from "./redact.js";
import { withCursor } from "./with-cursor.js";

type Facts = Omit<PaginationErrorDetails, "op" | "cursor" | "partial">;

/** A page's failure as its source sees it. The page loop, which knows the page's number and the cursor, completes it. */
export class PageFailure {
  constructor(
    readonly problem: string,
    readonly facts: Facts,
  ) {}

  /** The code of the error behind it, such as `"InvalidArgument"` or `"ECONNRESET"`. */
  get errorCode(): string | undefined {
    return errorCodeOf(this.facts.cause);
  }

  /**
   * @param place Reads as "on page 3".
   * @param cursor Resumes after the last item delivered.
   * @param startCursor Resumes where this iteration began.
   */
  toError(op: string, place: string, cursor?: string, startCursor?: string): PaginationError {
    const { status, requestId } = classify(this.facts.response);
    const details = { status, requestId, ...this.facts, op };
    const message = `${op} failed ${place}: ${this.problem}${describeResponse(details)}`;
    const error = new PaginationError(message, details);
    return cursor === undefined ? error : withCursor(error, cursor, startCursor);
  }
}

function describeResponse({ status, requestId }: Facts): string {
  const parts: string[] = [];
  if (status) parts.push(`HTTP ${status}`);
  if (requestId) parts.push(`request id ${requestId}`);
  return parts.length > 0 ? ` (${parts.join(", ")})` : "";
}

/** One line about whatever was thrown, without the secrets of the request. */
export function explain(cause: unknown, request?: unknown): string {
  if (!isObject(cause) || typeof cause.message !== "string") return redact(describe(cause), request);
  // The name of the SDK's class is what a user catches, so it goes before the `Code` on the wire.
  const name = errorCodeOf({ code: cause.code, name: cause.name });
  const parts = [name, cause.message].filter(Boolean);
  return redact(parts.join(": "), request);
}

export function requestFailed(cause: unknown, request: unknown): PageFailure {
  return new PageFailure(explain(cause, request), { code: "request-failed", ...classify(cause), request, cause });
}

export function markerLoop(request: unknown, response: unknown): PageFailure {
  const problem = "its next marker was met before, so the listing would repeat itself";
  return new PageFailure(problem, { code: "marker-loop", request, response });
}

export function pageLimit(maxPages: number, request: unknown, response: unknown): PageFailure {
  return new PageFailure(`more remains, but maxPages is ${maxPages}`, { code: "page-limit", request, response });
}
