import { aBoolean, aName, check, describe, type Rule } from "../common/expect.js";
import type { Fields } from "../common/sdk-shapes.js";
import { listingRules, type ListingOptions } from "../paging/listing/options.js";

/** The options of object and version listings. */
export interface ObjectListingOptions extends ListingOptions {
  /** `false` sends no `EncodingType`, for a server that refuses it or gets it wrong. Default `true`. */
  readonly urlEncoding?: boolean | undefined;
  /** `false` leaves all decoding to the SDK, which gives the same items more slowly. Default `true`. */
  readonly fastDecode?: boolean | undefined;
}

/** The SDK always decodes uploads. */
export type UploadListingOptions = Omit<ObjectListingOptions, "fastDecode">;

export const uploadListingRules = (): Record<string, Rule> => ({ ...listingRules, urlEncoding: aBoolean });

export const objectListingRules = (): Record<string, Rule> => ({ ...uploadListingRules(), fastDecode: aBoolean });

/** Without a bucket, the SDK would send the request to the service's root, which lists buckets. */
export function checkBucket(request: Fields | null): void {
  check("request.Bucket", request?.Bucket, aName);
}

export function checkEncoding({ EncodingType }: Fields, { urlEncoding }: ObjectListingOptions): void {
  if (urlEncoding !== false || !EncodingType) return;
  throw new TypeError(`Expected no request.EncodingType beside urlEncoding: false, got ${describe(EncodingType)}`);
}
