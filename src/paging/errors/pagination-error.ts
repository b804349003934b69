import { isObject } from "../../common/expect.js";

/** What went wrong with a listing. */
export type PaginationErrorCode =
  | "request-failed"
  | "missing-marker"
  | "marker-loop"
  | "malformed-page"
  | "page-limit"
  | "bad-cursor"
  | "no-progress"
  | "unordered-keys";

/** The kind of failure, for deciding what to do about it, whichever service it came from. */
export type ErrorCategory =
  | "incorrect"
  | "forbidden"
  | "not-found"
  | "conflict"
  | "unsupported"
  | "busy"
  | "unavailable"
  | "interrupted"
  | "fault";

/** The fields of a `PaginationError`. */
export interface PaginationErrorDetails {
  readonly code: PaginationErrorCode;
  readonly op: string;
  readonly category?: ErrorCategory | undefined;
  readonly request?: unknown;
  readonly response?: unknown;
  readonly status?: number | undefined;
  readonly requestId?: string | undefined;
  readonly retryable?: boolean | undefined;
  readonly cursor?: string | undefined;
  readonly cause?: unknown;
  readonly partial?: unknown;
  readonly unprocessed?: unknown;
}

const DEFAULT_CATEGORIES: Partial<Record<PaginationErrorCode, ErrorCategory>> = {
  "page-limit": "interrupted",
  "bad-cursor": "incorrect",
  "no-progress": "incorrect",
  "unordered-keys": "unsupported",
};

const BRAND = "aws-lazy-page.PaginationError";

/** Node's `console.log` cuts a longer string. */
const MAX_PRINTED_LENGTH = 10_000;

/**
 * Why a listing could not go on. `cursor` resumes it, and never lies beyond the items that your code has seen.
 *
 * @example
 * if (error instanceof PaginationError && error.retryable) return listPolicies(iam, {}, { cursor: error.cursor });
 */
export class PaginationError extends Error {
  override readonly name = "PaginationError";
  readonly code: PaginationErrorCode;
  readonly category: ErrorCategory;
  /** The operation's name, such as `"ListPolicies"`. */
  readonly op: string;
  /** The HTTP status, where a response came. */
  readonly status: number | undefined;
  /** The service's id for the request. */
  readonly requestId: string | undefined;
  /** Whether trying again can help. */
  readonly retryable: boolean;
  /** Resumes after the last item that your code has seen. Absent for `bad-cursor`, and from `paginateMany`. */
  readonly cursor: string | undefined;
  /** The request as sent. Left out of logs and JSON, because it may hold an encryption key. */
  declare readonly request: unknown;
  /** The response, where one came. Left out of logs and JSON. */
  declare readonly response: unknown;
  /** The SDK's own error, untouched. Left out of logs and JSON, because it may quote a session token. */
  declare readonly cause: unknown;
  /** What `toArray` or `reduce` had collected, where `cursor` does not give it again. Left out of logs and JSON. */
  declare readonly partial?: unknown;
  /** What `sendBatch` has left undone, as `RequestItems`. Left out of logs and JSON. */
  declare readonly unprocessed?: unknown;

  constructor(message: string, details: PaginationErrorDetails) {
    super(message);
    this.code = details.code;
    this.category = details.category ?? DEFAULT_CATEGORIES[details.code] ?? "fault";
    this.op = details.op;
    this.status = details.status;
    this.requestId = details.requestId;
    this.retryable = details.retryable ?? false;
    this.cursor = details.cursor;

    // A cursor that Node has cut looks whole but does not open. Node prints only "[Getter]" for a getter.
    const { cursor } = details;
    if (cursor && cursor.length > MAX_PRINTED_LENGTH) Object.defineProperty(this, "cursor", { get: () => cursor });

    // These are getters, because Node prints a plain `cause` even where it is not enumerable.
    for (const field of ["request", "response", "cause", "partial", "unprocessed"] as const) {
      const value = details[field];
      if (value !== undefined) Object.defineProperty(this, field, { get: () => value, configurable: true });
    }
    Object.defineProperty(this, Symbol.for(BRAND), { value: true });
  }

  /** Checks for a global symbol, so that `instanceof` holds across the ESM and CommonJS builds. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    if (this !== PaginationError) return Function.prototype[Symbol.hasInstance].call(this, value);
    return isObject(value) && Symbol.for(BRAND) in value;
  }

  /** The message and every field that is safe to log. */
  toJSON(): Record<string, unknown> {
    return { ...(this as object), message: this.message };
  }
}
