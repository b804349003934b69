import type { Awaitable } from "../seq/types.js";
import type { Subject } from "./cursor/cursors.js";
import type { Position } from "./markers/position.js";

/** One response, as the page loop needs it. */
export interface Fetched<Item, Response> {
  readonly items: Item[];
  readonly request: unknown;
  readonly response: Response;
  /** The next marker, or `undefined`. */
  readonly next: unknown;
  /** The truncation flag. Without one, the marker decides. */
  readonly truncated?: boolean | undefined;
  /** Where this page really began, if not at the position asked for. */
  readonly at?: Position;
  /** What a position after `count` of these items holds besides its marker and skip. */
  readonly bookmark?: (count: number) => Position;
}

/** What the page loop lends a source for one page. */
export interface ReadContext {
  /** Makes one request, under the listing's limiter and signal. */
  readonly send: <T>(request: (signal: AbortSignal) => Awaitable<T>) => Promise<T>;
  /** Whether the position came from a cursor, so that time may have passed and the data changed. */
  readonly resumed: boolean;
}

/** An API that the page loop can read. */
export interface Source<Item, Response> extends Subject {
  /** The first marker. */
  readonly start: unknown;
  readonly endsOnSameMarker?: boolean;
  /** Whether a marker out of a cursor has this source's shape. */
  readonly acceptsMarker?: (marker: unknown) => boolean;
  /** Fetches a page, or throws a `PageFailure`. `undefined` ends the listing with no page. */
  read(at: Position, context: ReadContext): Promise<Fetched<Item, Response> | undefined>;
}

/** A page on its way to the consumer. */
export interface SourcePage<Item, Response, Place = Position> {
  readonly items: Item[];
  readonly response: Response;
  readonly done: boolean;
  /** The position after the first `count` of `items`. */
  after(count: number): Place;
}
