import { makeResumable } from "../../seq/resumable-error.js";
import { PaginationError } from "./pagination-error.js";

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
