import * as s3 from "@aws-sdk/client-s3";
import { builtIn } from "../../sdk/built-in.js";
import type { Paginator } from "../../sdk/definition/definition.js";
import { withKind, type WithKind } from "../../sdk/with-kind.js";
import { compareKeys } from "../keys/compare-keys.js";
import { versionRows } from "../decode/shapes.js";
import { keySource } from "../source/key-source.js";
import { objectListingRules, type ObjectListingOptions } from "./options.js";
import { minioStartInFolder } from "../compat/minio-start-in-folder.js";
import { missingIdMarker } from "../compat/missing-id-marker.js";
import { storedKey, storedMarker } from "../keys/url-encoding.js";

/** An item of `listObjectVersions`. */
export type VersionEntry = WithKind<"version", s3.ObjectVersion> | WithKind<"delete-marker", s3.DeleteMarkerEntry>;

function versionsOf(page: s3.ListObjectVersionsOutput): VersionEntry[] {
  const entries = [...withKind("version", page.Versions), ...withKind("delete-marker", page.DeleteMarkers)];
  return entries.sort(
    (a, b) =>
      compareKeys(storedKey(page, a.Key), storedKey(page, b.Key)) ||
      Number(b.LastModified ?? 0) - Number(a.LastModified ?? 0) ||
      Number(b.IsLatest ?? false) - Number(a.IsLatest ?? false),
  );
}

/** A bucket's versions and delete markers together: by key, newest first. `kind` tells them apart. */
export const listObjectVersions: Paginator<typeof s3.ListObjectVersionsCommand, VersionEntry, ObjectListingOptions> =
  /* @__PURE__ */ builtIn(
    {
      service: "S3",
      name: "ListObjectVersions",
      rules: /* @__PURE__ */ objectListingRules(),
      open(spec, call, operation) {
        const interceptors = [missingIdMarker("VersionId", versionsOf), minioStartInFolder()];
        return keySource(spec, call, { ...operation, interceptors }, versionRows());
      },
    },
    {
      op: s3.ListObjectVersionsCommand,
      results: versionsOf,
      marker: ["KeyMarker", "VersionIdMarker"],
      nextMarker: (page) => [storedMarker(page, page.NextKeyMarker), page.NextVersionIdMarker],
      pageSizeField: "MaxKeys",
    },
  );
