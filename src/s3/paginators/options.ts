import { aBoolean, aName, check, type Rule } from "../../common/expect.js";
import { listingRules, type ListingOptions } from "../../paging/listing/options.js";
import type { Fields } from "../../common/sdk-shapes.js";

/** The options of object and version listings. */
export interface ObjectListingOptions extends ListingOptions {
  /** `false` leaves all decoding to the SDK, which gives the same items more slowly. Default `true`. */
  readonly fastDecode?: boolean | undefined;
}

export const objectListingRules = (): Record<string, Rule> => ({ ...listingRules, fastDecode: aBoolean });

/** Without a bucket, the SDK would send the request to the service's root, which lists buckets. */
export function checkBucket(request: Fields | null): void {
  check("request.Bucket", request?.Bucket, aName);
}

/** By AWS's documentation, these list in no order and take no `StartAfter`. */
export const isDirectoryBucket = (bucket: unknown): boolean => /--xa?-s3$|^arn:[^:]*:s3express:/.test(String(bucket));
