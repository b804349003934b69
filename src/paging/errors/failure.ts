import { describe, isObject } from "../../common/expect.js";
import { classify } from "./classify.js";
import { PaginationError, type PaginationErrorDetails } from "./pagination-error.js";
import { redact } from "./redact.js";

type Facts = Omit<PaginationErrorDetails, "op" | "cursor">;

/** A page's failure as its source sees it. The loop knows the page's number and the cursor, and completes it. */
export class PageFailure {
  constructor(
    readonly problem: string,
    readonly facts: Facts,
  ) {}

  /** `place` reads as "on page 3". */
  toError(op: string, place: string, cursor?: string): PaginationError {
    const { status, requestId } = classify(this.facts.response);
    const details = { status, requestId, ...this.facts, op, cursor };
    const trace = [details.status && `HTTP ${details.status}`, details.requestId && `request id ${details.requestId}`];
    const suffix = trace.filter(Boolean).join(", ");
    return new PaginationError(`${op} failed ${place}: ${this.problem}${suffix && ` (${suffix})`}`, details);
  }
}

export function explain(cause: unknown, request?: unknown): string {
  if (!isObject(cause) || typeof cause.message !== "string") return redact(describe(cause), request);
  const name = [cause.code, cause.name].find((each) => typeof each === "string" && each !== "Error");
  return redact([name, cause.message].filter(Boolean).join(": "), request);
}

export const requestFailed = (cause: unknown, request: unknown): PageFailure =>
  new PageFailure(explain(cause, request), { code: "request-failed", ...classify(cause), request, cause });

export const markerLoop = (request: unknown, response: unknown): PageFailure =>
  new PageFailure("its next marker was met before, so the listing would repeat itself", {
    code: "marker-loop",
    request,
    response,
  });

export const pageLimit = (maxPages: number, request: unknown, response: unknown): PageFailure =>
  new PageFailure(`more remains, but maxPages is ${maxPages}`, { code: "page-limit", request, response });
