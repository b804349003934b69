import type { DeleteMarkerEntry, ListObjectVersionsOutput, ObjectVersion } from "@aws-sdk/client-s3";
import { withKind, type WithKind } from "../../sdk/definition/spec.js";
import { rowOrderOf } from "../decode/row-order.js";
import { compareKeys, merge } from "./key-order.js";
import { storedKey } from "./url-encoding.js";

/** An item of `listObjectVersions`. */
export type VersionEntry = WithKind<"version", ObjectVersion> | WithKind<"delete-marker", DeleteMarkerEntry>;

type Page = ListObjectVersionsOutput & { readonly $metadata?: object };

/** A page's versions and delete markers together: by key, newest first. */
export function versionsOf(page: Page): VersionEntry[] {
  const entries = inWireOrder(page);
  if (!entries) return versionsByDate(page);

  // Some servers send all rows of one kind and then all of the other. The two runs are then merged by key and date.
  const firstKind = entries[0]?.kind;
  const otherKindAt = entries.findIndex(({ kind }) => kind !== firstKind);
  const areKindsApart = otherKindAt > entries.findLastIndex(({ kind }) => kind === firstKind);
  if (!areKindsApart) return entries;
  return merge(entries.slice(0, otherKindAt), entries.slice(otherKindAt), (a, b) => {
    return (byKey(a, b, page) || latestFirst(a, b) || newestFirst(a, b)) <= 0;
  });
}

/** The entries sorted by key and date alone. Version 1 cursors count in this order, so it must not change. */
export function versionsByDate(page: Page): VersionEntry[] {
  const entries: VersionEntry[] = [
    ...withKind("version", page.Versions),
    ...withKind("delete-marker", page.DeleteMarkers),
  ];
  return entries.sort((a, b) => byKey(a, b, page) || newestFirst(a, b) || latestFirst(a, b));
}

/** Gives `undefined` if the order of the body is unknown, or if the user's middleware has added rows since. */
function inWireOrder(page: Page): VersionEntry[] | undefined {
  const order = rowOrderOf(page);
  if (!order) return undefined;

  const versions = withKind("version", page.Versions);
  const deleteMarkers = withKind("delete-marker", page.DeleteMarkers);
  const entries: VersionEntry[] = [];
  let versionsTaken = 0;
  let deleteMarkersTaken = 0;
  for (const element of order) {
    let entry: VersionEntry | undefined;
    if (element === "Version") entry = versions[versionsTaken++];
    if (element === "DeleteMarker") entry = deleteMarkers[deleteMarkersTaken++];
    if (entry) entries.push(entry);
  }
  return entries.length === versions.length + deleteMarkers.length ? entries : undefined;
}

function byKey(a: VersionEntry, b: VersionEntry, page: Page): number {
  return compareKeys(storedKey(page, a.Key), storedKey(page, b.Key));
}

function newestFirst(a: VersionEntry, b: VersionEntry): number {
  return Number(b.LastModified ?? 0) - Number(a.LastModified ?? 0);
}

function latestFirst(a: VersionEntry, b: VersionEntry): number {
  return Number(b.IsLatest ?? false) - Number(a.IsLatest ?? false);
}
