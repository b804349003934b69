// The paginators import the SDK as a namespace, because a named import of a command that an older SDK lacks would fail.
export { compareKeys } from "./keys/key-order.js";
export * from "./paginators/buckets.js";
export { listEntries, listObjects, listObjectsV1, type Entry } from "./paginators/objects.js";
export type { ObjectListingOptions } from "./options.js";
export type { ScanOptions } from "./scan/scan-objects.js";
export { scanObjects, scanObjectVersions } from "./scan/scan-objects.js";
export { splitScan, type SplitScanOptions } from "./scan/split-scan.js";
export * from "./paginators/uploads.js";
export { listObjectVersions, type VersionEntry } from "./paginators/versions.js";
