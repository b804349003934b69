// Presents one of S3's listings as the key-ordered source that a scan needs. It reads through the listing's own source,
// so a scan decodes, checks and works around servers exactly as the listing does.
import { anObject, check } from "../../../common/expect.js";
import type { Fields } from "../../../common/sdk-shapes.js";
import type { CursorOwner } from "../../../paging/cursor/cursors.js";
import type { PageFailure } from "../../../paging/errors/failure.js";
import { readerOf } from "../../../paging/listing/listing.js";
import { isInsidePage } from "../../../paging/markers/marker-source.js";
import type { Reading, Source } from "../../../paging/source.js";
import type { Call } from "../../../sdk/source/call.js";
import { copyOf } from "../../../common/plain-data.js";
import { isDirectoryBucket } from "../../keys/directory-bucket.js";
import type { ObjectListingOptions } from "../../options.js";
import type { KeyPosition } from "../../resume/key-position.js";
import type { KeySource, NextKeyedPage, OneRowQuery } from "../ranges/key-source.js";
import { isFinished, isRanges, type ScanPosition } from "../ranges/position.js";
import { toKeyedPage } from "./keyed-page.js";
import type { ScanKind } from "./kinds.js";
import { ScanClient } from "./scan-client.js";
import { refuseSeaweedVersions } from "./seaweed-versions.js";
import { isValidStart } from "./valid-start.js";

type ListingSource = Source<unknown, Fields, KeyPosition>;

export class ScanTarget implements KeySource {
  readonly prefix: string;
  readonly repeatsKeys: boolean;
  readonly start: KeyPosition;
  readonly startKey: string | undefined;
  readonly canStartAfter = isValidStart;
  readonly bookmarkAfterKey: (key: string) => KeyPosition;
  readonly cursorOwner: CursorOwner & { readonly isPosition: (value: unknown) => value is ScanPosition };

  readonly #kind: ScanKind;
  readonly #client: ScanClient;
  readonly #request: Fields;
  readonly #options: ObjectListingOptions;
  readonly #pages: ListingSource;
  #singleRows: ListingSource | undefined;

  constructor(kind: ScanKind, { client, request, options }: Call<ObjectListingOptions>) {
    check("request", request, anObject);
    if (request.Delimiter) {
      const advice = `${kind.listerOfFolders} takes one`;
      throw new TypeError(`Expected no request.Delimiter, because a scan lists every key. ${advice}`);
    }
    this.#kind = kind;
    this.#client = new ScanClient(client);
    this.#options = { ...options };
    this.#pages = this.#sourceOf(request, options);
    this.#request = copyOf({ ...request });

    this.prefix = (request.Prefix as string | undefined) ?? "";
    this.repeatsKeys = kind.repeatsKeys;
    this.start = this.#pages.start;
    this.startKey = (request[kind.startKeyField] as string | undefined) || undefined;
    this.bookmarkAfterKey = kind.positionAfterKey;
    this.cursorOwner = cursorOwnerOf(this.#pages, this.prefix);
  }

  keyBefore({ key }: KeyPosition): string | undefined {
    return key;
  }

  isInsidePage(position: KeyPosition): boolean {
    return isInsidePage(position);
  }

  isUnordered({ unordered }: KeyPosition): boolean {
    return unordered === true || isDirectoryBucket(this.#request.Bucket);
  }

  /** Servers have no one code for this. But the same request was good without its token. */
  isExpiredToken({ facts }: PageFailure): boolean {
    const request = facts.request as Fields | undefined;
    return Boolean(request?.[this.#kind.tokenField]) && facts.status === 400;
  }

  isBackingOff(): boolean {
    return this.#client.isBackingOff;
  }

  open(from: KeyPosition, reading: Reading, query?: OneRowQuery): NextKeyedPage {
    const source = query ? this.#sourceFor(query) : this.#pages;
    const nextPage = source.open(from, reading);
    return async () => {
      const page = await nextPage();
      if (!page) throw new Error("A scan asked for a page after the last");
      const keyed = toKeyedPage(page, this.repeatsKeys);
      if (this.repeatsKeys) refuseSeaweedVersions(this.#client.server, keyed);
      return keyed;
    };
  }

  #sourceFor({ prefix }: OneRowQuery): ListingSource {
    const options = { ...this.#options, pageSize: 1 };
    if (prefix === undefined) return (this.#singleRows ??= this.#sourceOf(this.#request, options));

    const { startKeyField, tokenField } = this.#kind;
    const request = { ...this.#request, Prefix: prefix, [startKeyField]: undefined, [tokenField]: undefined };
    return this.#sourceOf(request, options);
  }

  #sourceOf(request: Fields, options: ObjectListingOptions): ListingSource {
    return readerOf(this.#kind.list(this.#client, request, options))?.source as ListingSource;
  }
}

function cursorOwnerOf(listing: ListingSource, prefix: string): ScanTarget["cursorOwner"] {
  const { op, request } = listing;
  // The variant keeps a scan's cursors apart from the listing's.
  const [name, , ...requestParts] = listing.identity as unknown[];
  const isBookmark = (value: unknown): boolean => listing.isPosition(value) && !isFinished(value);
  return {
    op,
    request,
    identity: [name, "scan", ...requestParts],
    isPosition: (value): value is ScanPosition => listing.isPosition(value) || isRanges(value, prefix, isBookmark),
  };
}
