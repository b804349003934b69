/** A directory bucket's name, its access point's name, or that one's ARN. */
const DIRECTORY_BUCKET = /--x-s3$|--xa-s3$|^arn:[^:]*:s3express:/;

/** By AWS's documentation, these list in no order, take no `StartAfter`, and have opaque markers. */
export const isDirectoryBucket = (bucket: unknown): boolean => DIRECTORY_BUCKET.test(String(bucket));
