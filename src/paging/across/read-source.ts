import { describe } from "../../common/expect.js";
import { ignore, onAbort } from "../../seq/abort.js";
import type { Lane } from "../../seq/fan-in.js";
import { LazySignal } from "../../seq/lazy-signal.js";
import type { CursorContent } from "../cursor/cursors.js";
import { readerOf } from "../listing/listing.js";
import type { SourcePage } from "../source.js";
import type { KeyedSource } from "./sources.js";
import type { OpenSource } from "./types.js";

/** What the reading of a source tells the consumer's side. `misuse` is a fault of the caller's that no retry can cure. */
export type SourceEvent<Source, Item, Response> = { readonly of: KeyedSource<Source> } & (
  | { readonly kind: "page"; readonly page: SourcePage<Item, Response>; readonly fingerprint: string }
  | { readonly kind: "end" }
  | { readonly kind: "failure" | "misuse"; readonly error: unknown }
);

export interface SourceReading<Source, Item, Response> {
  readonly open: OpenSource<Source, Item, Response>;
  readonly signal: AbortSignal;
  readonly tracksItems: boolean | undefined;
  /** The pages that a source may hold while it waits for the consumer. */
  readonly pagesAhead: number;
}

/** Opens a source and pushes its pages into a lane, up to its last or an event that ends it. Never rejects. */
export async function readSource<Source, Item, Response>(
  of: KeyedSource<Source>,
  stored: CursorContent | undefined,
  lane: Lane<SourceEvent<Source, Item, Response>>,
  { open, signal, tracksItems, pagesAhead }: SourceReading<Source, Item, Response>,
): Promise<void> {
  const ownSignal = new LazySignal(signal);
  let closePages = ignore;
  const unwatch = onAbort(signal, () => closePages());
  try {
    const listing = await open(of.source, ownSignal.context);
    const reader = readerOf(listing);
    if (!reader) return lane.push({ of, kind: "misuse", error: notAListing(listing) });

    const { fingerprint } = reader.cursors;
    const from = stored ? reader.cursors.accept(stored) : reader.startPosition();
    const pages = reader.pages({ from, tracksItems });
    closePages = () => void pages.return?.().catch(ignore);
    while (!signal.aborted) {
      const step = await pages.next();
      if (signal.aborted) return;
      if (step.done) return lane.push({ of, kind: "end" });
      lane.push({ of, kind: "page", page: step.value, fingerprint });
      if (step.value.end && step.value.end.kind !== "failed") return;
      await lane.waitForRoom(pagesAhead);
    }
  } catch (error) {
    if (!signal.aborted) lane.push({ of, kind: "failure", error });
  } finally {
    ownSignal.release();
    unwatch();
    closePages();
    lane.close();
  }
}

function notAListing(value: unknown): TypeError {
  const hint = "What map, filter or take return has no cursor: apply them to the joint listing";
  return new TypeError(`Expected open to return a Listing, got ${describe(value)}. ${hint}`);
}
