import type { Client, Command, Fields, HttpResponse } from "../../common/sdk-shapes.js";
import type { FetchedPage } from "../../paging/markers/marker-source.js";

export type CommandPage = FetchedPage<unknown, Fields>;

/** Asks for the page. `changes` replace fields of its request, after every `beforeSend`. */
export type ReadPage = (changes?: Fields) => Promise<CommandPage>;

/** One request and the HTTP response that the SDK decoded for it. */
export interface HttpExchange {
  readonly request: Fields;
  readonly httpResponse: HttpResponse;
}

/**
 * One thing that a paginator does beyond its definition. A source has a list of interceptors. At each step below, it
 * calls those that have the step, in the list's order. Any step may throw a `PageFailure`.
 */
export interface Interceptor {
  readonly name: string;
  /** Completes a page's request, which is a fresh copy. */
  readonly beforeSend?: (request: Fields) => void;
  readonly addMiddleware?: (command: Command) => void;
  /** Sees each HTTP response before the SDK reads its body. */
  readonly beforeDecode?: (httpResponse: HttpResponse, client: Client) => Promise<void>;
  /**
   * Checks or repairs what a server has sent, and returns the response to go on with. It never runs under a mock, whose
   * responses are taken as they are.
   */
  readonly afterHttpResponse?: (response: Fields, exchange: HttpExchange) => Fields;
  /** Like `afterHttpResponse`, but it also runs for a mock's response. */
  readonly afterReceive?: (response: Fields, request: Fields) => Fields;
  /** Wraps all of these steps, so that it can ask again or amend the page. The first in the list is outermost. */
  readonly aroundRead?: (read: ReadPage) => Promise<CommandPage>;
}
