import type { DeleteMarkerEntry, ListObjectVersionsOutput, ObjectVersion } from "@aws-sdk/client-s3";
import { withKind, type WithKind } from "../../sdk/with-kind.js";
import { rowOrderOf } from "../decode/row-order.js";
import { compareKeys } from "./compare-keys.js";
import { storedKey } from "./url-encoding.js";

/** An item of `listObjectVersions`. */
export type VersionEntry = WithKind<"version", ObjectVersion> | WithKind<"delete-marker", DeleteMarkerEntry>;

type Page = ListObjectVersionsOutput & { readonly $metadata?: object };

/** A page's versions and delete markers together: by key, newest first. */
export function versionsOf(page: Page): VersionEntry[] {
  const entries = inWireOrder(page);
  if (!entries) return versionsByDate(page);
  // Some servers send all rows of one kind and then all of the other. There the wire can only settle a tie.
  return countRuns(entries) === 2 ? sortByDate(entries, page) : entries;
}

/** The same from the two lists alone. Version 1 cursors count in this order, so it must stay as it is. */
export function versionsByDate(page: Page): VersionEntry[] {
  return sortByDate([...withKind("version", page.Versions), ...withKind("delete-marker", page.DeleteMarkers)], page);
}

/** Gives `undefined` if the order is unknown, or if the user's middleware has changed the lists so that it does not fit. */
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

/** How many stretches of one kind there are. */
function countRuns(entries: readonly VersionEntry[]): number {
  return entries.filter((entry, index) => index === 0 || entry.kind !== entries[index - 1]?.kind).length;
}

function sortByDate(entries: VersionEntry[], page: Page): VersionEntry[] {
  return entries.sort((a, b) => {
    const byKey = compareKeys(storedKey(page, a.Key), storedKey(page, b.Key));
    if (byKey !== 0) return byKey;
    const newestFirst = Number(b.LastModified ?? 0) - Number(a.LastModified ?? 0);
    const latestFirst = Number(b.IsLatest ?? false) - Number(a.IsLatest ?? false);
    return newestFirst || latestFirst;
  });
}
