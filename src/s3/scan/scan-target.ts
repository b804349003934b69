import * as s3 from "@aws-sdk/client-s3";
import { anObject, check, type Rule } from "../../common/expect.js";
import { Cursors } from "../../paging/cursor/cursors.js";
import type { NextPage, Source } from "../../paging/source.js";
import type { Limiter } from "../../seq/limiter.js";
import { checkBuiltInCall } from "../../sdk/built-in.js";
import type { Call } from "../../sdk/source/call.js";
import type { CommandConstructor, Fields } from "../../common/sdk-shapes.js";
import { toSpec } from "../../sdk/definition/spec.js";
import { objectSource, v2Paging } from "../paginators/objects.js";
import { isDirectoryBucket, type ObjectListingOptions } from "../paginators/options.js";
import type { KeyPosition as Position } from "../resume/key-position.js";
import { keysOf } from "../resume/page-keys.js";
import { isScanPosition, type ScanPosition } from "./scan-position.js";

export const OPERATION = "ListObjectsV2";

/** What the requests of one iteration run under. */
export interface Channel {
  readonly signal: AbortSignal;
  readonly limiter: Limiter;
}

/** The bucket and prefix that a scan reads, and the three ways in which it asks. Each throws a `PageFailure`. */
export class ScanTarget {
  readonly cursors: Cursors<ScanPosition>;
  readonly owner: Omit<Source<unknown, Fields, ScanPosition>, "open">;
  readonly prefix: string;
  readonly startAfter: string | undefined;
  readonly canBeCut: boolean;
  readonly #call: Call<ObjectListingOptions>;
  readonly #listing: Source<unknown, Fields, Position>;
  readonly #spec = toSpec({ op: s3.ListObjectsV2Command as unknown as CommandConstructor, ...v2Paging });

  constructor({ client, request, options }: Call<ObjectListingOptions>, rules: Readonly<Record<string, Rule>>) {
    checkBuiltInCall({ service: "S3", name: OPERATION, rules }, this.#spec, { client, request, options });
    check("request", request, anObject);
    if (request.Delimiter) {
      throw new TypeError("Expected no request.Delimiter, because a scan lists every key. listEntries takes one");
    }
    this.#call = { client, request: { ...request }, options: { ...options } };
    this.#listing = objectSource(this.#spec, this.#call, { name: OPERATION, variant: "scan" });
    const isPosition = (value: unknown): value is ScanPosition => isScanPosition(value, this.prefix);
    this.owner = { ...this.#listing, isPosition };
    this.cursors = new Cursors(this.owner, options.scope);
    this.prefix = (request.Prefix as string | undefined) ?? "";
    this.startAfter = (request.StartAfter as string | undefined) || undefined;
    this.canBeCut = !isDirectoryBucket(request.Bucket);
  }

  get start(): Position {
    return this.#listing.start;
  }

  positionIn(cursor: string | null | undefined): ScanPosition {
    return this.cursors.read(cursor) ?? this.start;
  }

  pages(from: Position, channel: Channel, source = this.#listing): NextPage<unknown, Fields, Position> {
    return source.open(from, channel);
  }

  /** The first key from a position on, if there is one. */
  async firstKey(from: Position, channel: Channel, change: Fields = {}): Promise<string | undefined> {
    const { client, request, options } = this.#call;
    const call = { client, request: { ...request, ...change }, options: { ...options, pageSize: 1 } };
    // Any real key serves as a cut, so a probe does without the mending that makes MinIO walk the rest of the bucket.
    const nextPage = this.pages(from, channel, objectSource(this.#spec, call, { name: OPERATION }, []));
    for (let page; (page = await nextPage());) if (page.items.length > 0) return keysOf(page)[0];
    return undefined;
  }

  async has(key: string, channel: Channel): Promise<boolean> {
    return key === (await this.firstKey({}, channel, { Prefix: key, StartAfter: undefined }));
  }
}
