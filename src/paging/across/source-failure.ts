import { PageFailure, requestFailed, withCursor } from "../errors/failure.js";
import { PaginationError } from "../errors/pagination-error.js";

/** What a source has thrown, on its way to becoming an error with the joint cursor in place of the source's own. */
export class SourceFailure extends PageFailure {
  readonly #error: unknown;
  readonly #place: string;

  /** `place` reads as `on source "eu-west-1"`. */
  constructor(error: unknown, place: string) {
    const { problem, facts } = requestFailed(error, undefined);
    super(problem, facts);
    this.#error = error;
    this.#place = place;
  }

  override toError(op: string, _page: string, cursor: string, startCursor?: string): PaginationError {
    const error = this.#error;
    if (!(error instanceof PaginationError)) return super.toError(op, this.#place, cursor, startCursor);

    const { request, response, cause } = error;
    const message = `${op} failed ${this.#place}: ${error.message}`;
    return withCursor(new PaginationError(message, { ...error, request, response, cause }), cursor, startCursor);
  }
}
