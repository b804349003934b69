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

/** Uploads take no `fastDecode`, because the SDK always decodes them. */
export type UploadListingOptions = Omit<ObjectListingOptions, "fastDecode">;

export const uploadListingRules = (): Record<string, Rule> => ({ ...listingRules, urlEncoding: aBoolean });

export const objectListingRules = (): Record<string, Rule> => ({ ...uploadListingRules(), fastDecode: aBoolean });

/** A directory bucket's name, its access point's name, or that access point's ARN. */
const DIRECTORY_BUCKET = /--x-s3$|--xa-s3$|^arn:[^:]*:s3express:/;

/** By AWS's documentation, a directory bucket lists in no order, takes no `StartAfter`, and has opaque markers. */
export const isDirectoryBucket = (bucket: unknown): boolean => DIRECTORY_BUCKET.test(String(bucket));

/** Without a bucket, the SDK would send the request to the service's root, which lists buckets. */
export function checkBucket(request: Fields | null): void {
  check("request.Bucket", request?.Bucket, aName);
}

export function checkEncoding({ EncodingType }: Fields, { urlEncoding }: ObjectListingOptions): void {
  if (urlEncoding !== false || !EncodingType) return;
  throw new TypeError(`Expected no request.EncodingType beside urlEncoding: false, got ${describe(EncodingType)}`);
}

/** What a scan gives to the listing that it reads. `ordered` says that the scan has promised key order. */
export interface ScanSourceOptions extends ObjectListingOptions {
  readonly ordered?: boolean | undefined;
}

export const scanSourceRules = (): Record<string, Rule> => ({ ...objectListingRules(), ordered: aBoolean });
