import type { Call, Params } from "./exchange.js";

const REMEMBERED = 10_000;

/** Remembers which request gave out each recent marker, so that a page can be repeated among concurrent listings. */
export class PageHistory {
  readonly #issuers = new Map<string, Params>();

  remember({ operation, params }: Call, next: Params): void {
    const unmarked = { ...params, VersionIdMarker: undefined, UploadIdMarker: undefined };
    this.#issuers.set(positionOf(operation, { ...unmarked, ...next }), params);
    if (this.#issuers.size > REMEMBERED) this.#issuers.delete(this.#issuers.keys().next().value!);
  }

  /** The call that was answered with this call's marker. */
  previous(call: Call): Call | undefined {
    const params = this.#issuers.get(positionOf(call.operation, call.params));
    return params && { ...call, params };
  }
}

function positionOf(operation: string, p: Params): string {
  const listing = [
    operation,
    p.Bucket,
    p.Prefix,
    p.Delimiter,
    p.UploadId,
    p.RoleName,
    p.UserName,
    p.GroupName,
    p.PolicyArn,
  ];
  const marker = [p.ContinuationToken, p.Marker, p.KeyMarker, p.VersionIdMarker, p.UploadIdMarker, p.PartNumberMarker];
  return [...listing, ...marker].join("\0");
}
