/** The reason with which a request is aborted once its answer is no longer needed. That is no failure. */
export class Superseded extends Error {
  override readonly name = "AbortError";
}
