import type { Awaitable } from "../../seq/types.js";
import type { CursorOwner } from "../cursor/cursors.js";
import type { PageFailure } from "../errors/failure.js";

/** An API that pages by a marker: each response names the marker of the next request. */
export interface PagedApi<Item, Response> extends CursorOwner {
  readonly firstMarker: unknown;
  /** A response that echoes its request's marker is the normal end. */
  readonly endsOnSameMarker?: boolean | undefined;
  /** Whether a marker out of a cursor has this API's shape. */
  readonly acceptsMarker?: ((marker: unknown) => boolean) | undefined;
  /** What tells an item from all others. Without it, a position inside a page is a plain count. */
  readonly identityOf?: ((item: Item) => unknown) | undefined;
  /** The marker that starts just after an item, where there is one. */
  readonly markerOf?: ((item: Item, markers: PageMarkers) => unknown) | undefined;
  /** The items in the order that version 1 cursors counted them in, where that is not today's. */
  readonly inVersion1Order?: ((items: Item[], response: Response) => Item[]) | undefined;
  /** Throws a `PageFailure`. `undefined` ends the listing with no page. */
  fetchPage(wanted: PageRequest, send: Send): Promise<FetchedPage<Item, Response> | undefined>;
}

export interface PageMarkers {
  readonly sentMarker: unknown;
  readonly nextMarker: unknown;
}

export interface PageRequest {
  readonly marker: unknown;
  /** An earlier `FetchedPage.pinnedSize`, to use in place of the listing's page size. */
  readonly pinnedSize?: number | undefined;
}

/** Makes one request, under the listing's limiter and signal. */
export type Send = <Result>(request: (signal: AbortSignal) => Awaitable<Result>) => Promise<Result>;

export interface FetchedPage<Item, Response> {
  /** The lists of the response, whose items are delivered one list after another. Most APIs have one. */
  readonly lists: Item[][];
  readonly request: unknown;
  readonly response: Response;
  readonly nextMarker: unknown;
  /** Without this flag, the marker decides. */
  readonly isTruncated?: boolean | undefined;
  /** The page size that was asked for, where another would change the order of the items. 0 is the service's own. */
  readonly pinnedSize?: number | undefined;
  /** Set where only the start of the response could be read. The listing delivers `lists`, and then fails. */
  readonly failure?: PageFailure | undefined;
}
