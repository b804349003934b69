import { describe, isObject } from "../../common/expect.js";
import { makeResumable } from "../../seq/resumable-error.js";
import { classify, errorCodeOf } from "./classify.js";
import { PaginationError, type PaginationErrorDetails } from "./pagination-error.js";
import { redact } from "./redact.js";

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

/** For a response that made one of the definition's functions throw. */
export function unreadablePage(cause: unknown, request: unknown, response: unknown): PageFailure {
  return new PageFailure(explain(cause, request), { code: "malformed-page", request, response, cause });
}

/**
 * The same error with another cursor. The original is not changed.
 *
 * @param startCursor Where the iteration began. Give it for an error that travels down a stream, so that `toArray` and
 *   the operators can move the cursor back. Without it the cursor is final.
 */
export function withCursor(error: PaginationError, cursor: string, startCursor?: string): PaginationError {
  const copy = copyError(error, cursor);
  if (startCursor !== undefined) makeResumable(copy, cursor, startCursor, copyError);
  return copy;
}

function copyError(original: object, cursor: string, partial?: unknown): PaginationError {
  const error = original as PaginationError;
  const { message, stack, request, response, cause } = error;
  const { cursor: _replaced, ...fields } = error;
  const copy = new PaginationError(message, { ...fields, request, response, cause, cursor, partial });
  // The fields once more, for those that a `catch` handler has added.
  return Object.assign(copy, fields, { stack });
}
