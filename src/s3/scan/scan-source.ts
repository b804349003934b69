// One of S3's listings, as a scan reads it. It is the listing's own source, so a scan decodes, checks and works around
// servers exactly as the listing does.
import { anObject, check } from "../../common/expect.js";
import { copyOf } from "../../common/plain-data.js";
import type { Command, Fields } from "../../common/sdk-shapes.js";
import type { CursorOwner } from "../../paging/cursor/cursors.js";
import { PageFailure } from "../../paging/errors/failure.js";
import { isInsidePage } from "../../paging/markers/marker-source.js";
import type { Reading, SourcePage } from "../../paging/source.js";
import type { Call } from "../../sdk/source/call.js";
import { isDirectoryBucket, type ObjectListingOptions } from "../options.js";
import { listObjectsSource } from "../paginators/objects.js";
import { listVersionsSource } from "../paginators/versions.js";
import { keysOf } from "../keys/key-lists.js";
import type { KeyOrderedSource, KeyPosition } from "../resume/resume-by-key.js";
import { sendWithRowsUnread, type UnreadResponse } from "../source/unread-rows.js";
import { isFinished, isRanges, type ScanPosition } from "./position.js";

/** How the two listings that can be scanned differ. */
export interface ScanKind {
  readonly sourceOf: (call: Call<ObjectListingOptions>) => KeyOrderedSource;
  /** The function to use where a `Delimiter` is wanted. */
  readonly listerOfFolders: string;
  /** Whether one key may have many rows. */
  readonly repeatsKeys: boolean;
  /** The request's field for a key to start after. */
  readonly startKeyField: string;
  /** The request's field for a place that no key describes. */
  readonly tokenField: string;
  /** The position after every row of a key, which need not exist. */
  readonly positionAfterKey: (key: string) => KeyPosition;
}

export const OBJECTS: ScanKind = {
  sourceOf: listObjectsSource,
  listerOfFolders: "listEntries",
  repeatsKeys: false,
  startKeyField: "StartAfter",
  tokenField: "ContinuationToken",
  positionAfterKey: (key) => ({ startAfter: key }),
};

export const VERSIONS: ScanKind = {
  sourceOf: listVersionsSource,
  listerOfFolders: "listObjectVersions",
  repeatsKeys: true,
  startKeyField: "KeyMarker",
  tokenField: "VersionIdMarker",
  positionAfterKey: (key) => ({ marker: [key, undefined] }),
};

export type ListingPage = SourcePage<unknown, Fields, KeyPosition>;

/** One response. Its rows may still be bytes. */
export interface KeyedPage extends Pick<ListingPage, "request" | "response" | "end"> {
  /** The key of each row. The range that takes the page empties this array, to save memory while the page waits. */
  readonly keys: string[];
  /** Where the next page begins. */
  readonly next: KeyPosition;
  readonly isDecoded: boolean;
  /** Gives the page as the listing would, with every row. */
  readonly readRows: () => Promise<ListingPage>;
}

/** What a request needs. `"rows later"` leaves the rows as bytes where that is possible. */
export type Need = "rows now" | "rows later" | "one row";

/** Fetches the next page, or throws a `PageFailure`. It must not be called after the last page. */
export type NextKeyedPage = (need: Need) => Promise<KeyedPage>;

export interface ScanReading extends Reading {
  /** Whether a page that came now would go straight to the consumer. */
  readonly isConsumerWaiting?: (() => boolean) | undefined;
}

/** Older SDKs copy each output for the logger even if there is none, which would decode its rows. */
const IN_PLACE_OF_THE_LOGGER = { name: "loggerMiddleware", step: "initialize", override: true };

function isNoOpLogger(config: object | undefined): boolean {
  const { logger } = (config ?? {}) as { logger?: object };
  return logger?.constructor?.name.endsWith("NoOpLogger") ?? false;
}

export class ScanSource {
  /** Every key starts with this. */
  readonly prefix: string;
  readonly start: KeyPosition;
  /** The key that the request asks to start after. */
  readonly startKey: string | undefined;
  readonly cursorOwner: CursorOwner & { readonly isPosition: (value: unknown) => value is ScanPosition };
  readonly #call: Call<ObjectListingOptions>;
  readonly #listing: KeyOrderedSource;

  constructor(
    readonly kind: ScanKind,
    { client, request, options }: Call<ObjectListingOptions>,
  ) {
    check("request", request, anObject);
    if (request.Delimiter) {
      const advice = `${kind.listerOfFolders} takes one`;
      throw new TypeError(`Expected no request.Delimiter, because a scan lists every key. ${advice}`);
    }
    this.#listing = kind.sourceOf({ client, request, options });
    this.#call = { client, request: copyOf({ ...request }), options };
    this.prefix = (request.Prefix as string | undefined) ?? "";
    this.start = this.#listing.start;
    this.startKey = (request[kind.startKeyField] as string | undefined) || undefined;
    this.cursorOwner = cursorOwnerOf(this.#listing, this.prefix);
  }

  /** Whether the request or a position shows that keys come in no order. */
  isUnordered({ unordered }: KeyPosition): boolean {
    return unordered === true || isDirectoryBucket(this.#call.request.Bucket);
  }

  /** With `onlyPrefix`, it lists that prefix from its start, whatever the request says. */
  open(from: KeyPosition, reading: ScanReading, onlyPrefix?: string): NextKeyedPage {
    const listing = onlyPrefix === undefined ? this.#listing : this.#listingOf(onlyPrefix);
    const unreadResponses = new Map<unknown, UnreadResponse>();
    const { isConsumerWaiting = () => false } = reading;
    const hasNoLogger = isNoOpLogger(this.#call.client.config);
    let position = from;
    let need: Need;

    async function aroundSend(send: () => Promise<unknown>, command: Command): Promise<unknown> {
      // A repair may follow with requests of its own, which keep their size.
      if (need === "one row" && command.input) {
        command.input.MaxKeys = 1;
        need = "rows now";
      }
      const sendInTurn = (): Promise<unknown> => reading.aroundSend?.(send, command) ?? send();
      // To find a place inside a page, the listing has to see all of its rows.
      if (need !== "rows later" || isInsidePage(position) || position.key !== undefined) return sendInTurn();

      if (hasNoLogger) command.middlewareStack?.add((next) => next, IN_PLACE_OF_THE_LOGGER);
      const { output, unread } = await sendWithRowsUnread(command, sendInTurn, isConsumerWaiting);
      if (unread) unreadResponses.set(command.input, unread);
      return unread?.abridged ?? output;
    }
    const nextPage = listing.open(from, { ...reading, aroundSend });

    return async (needOfPage) => {
      need = needOfPage;
      const page = await nextPage();
      if (!page) throw new Error("A scan asked for a page after the last");
      const { request, response, end, items, after } = page;
      const unread = unreadResponses.get(request);
      unreadResponses.clear();

      const readRows = unread ? rowReader(listing, position, reading, response, unread) : () => Promise.resolve(page);
      position = withoutKey(after(items.length));
      return {
        keys: unread?.keys ?? keysOf(page),
        request,
        response,
        end,
        next: position,
        isDecoded: !unread,
        readRows,
      };
    };
  }

  #listingOf(prefix: string): KeyOrderedSource {
    const { sourceOf, startKeyField, tokenField } = this.kind;
    const request = { ...this.#call.request, Prefix: prefix, [startKeyField]: undefined, [tokenField]: undefined };
    return sourceOf({ ...this.#call, request });
  }
}

/** The listing reads the page a second time, and is given the whole response in place of sending its request. */
function rowReader(
  listing: KeyOrderedSource,
  from: KeyPosition,
  reading: Reading,
  abridged: Fields,
  { keys, complete }: UnreadResponse,
): () => Promise<ListingPage> {
  const rowCount = keys.length;
  return async () => {
    const page = await listing.open(from, { ...reading, aroundSend: () => Promise.resolve(complete(abridged)) })();
    if (page?.items.length === rowCount) return page;
    const { request, response } = page ?? {};
    const problem = `it had ${rowCount} keys, but its rows do not match them. Pass the option fastDecode: false`;
    throw new PageFailure(problem, { code: "malformed-page", request, response });
  };
}

/** From a position with a key, the listing would start after that key, and read again the empty pages that followed. */
function withoutKey(position: KeyPosition): KeyPosition {
  return isInsidePage(position) ? position : { ...position, key: undefined };
}

function cursorOwnerOf(listing: KeyOrderedSource, prefix: string): ScanSource["cursorOwner"] {
  const { op, request } = listing;
  const [name, , ...requestParts] = listing.identity as unknown[];
  const isRangeStart = (value: unknown): boolean => listing.isPosition(value) && !isFinished(value);
  return {
    op,
    request,
    // The word "scan" keeps a scan's cursors apart from the listing's.
    identity: [name, "scan", ...requestParts],
    isPosition: (value): value is ScanPosition => listing.isPosition(value) || isRanges(value, prefix, isRangeStart),
  };
}
