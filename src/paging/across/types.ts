import type { Awaitable, CallbackContext } from "../../seq/types.js";
import type { Listing } from "../listing/listing.js";
import type { ListingOptions } from "../listing/options.js";

/** An item of `listAcross`, and the source that it came from. */
export interface SourceItem<Source, Item> {
  readonly source: Source;
  readonly item: Item;
}

/** The options of `listAcross`. The other listing options belong to the listings that `open` returns. */
export interface ListAcrossOptions<Source> extends Pick<ListingOptions, "cursor" | "scope" | "signal" | "onProgress"> {
  /** Sources open at once. Default 8. */
  readonly concurrency?: number | undefined;
  /** Keeps the sources' order, and still reads ahead. Default `false`. */
  readonly ordered?: boolean | undefined;
  /** What the cursor knows a source by. It is required unless the sources are strings or numbers. */
  readonly sourceKey?: ((source: Source) => string | number | undefined) | undefined;
  /** Lets the others go on when a source fails. That one stays unfinished in the cursor. */
  readonly onError?: ((error: unknown, source: Source) => unknown) | undefined;
}

export type OpenSource<Source, Item, Response> = (
  source: Source,
  context: CallbackContext,
) => Awaitable<Listing<Item, Response>>;
