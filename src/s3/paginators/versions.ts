import * as s3 from "@aws-sdk/client-s3";
import { builtIn } from "../../sdk/built-in.js";
import type { Paginator } from "../../sdk/definition/definition.js";
import { versionRows } from "../decode/shapes.js";
import { storedMarker } from "../keys/next-marker.js";
import { versionsByDate, versionsOf, type VersionEntry } from "../keys/version-order.js";
import { keySource } from "../source/key-source.js";
import { objectListingRules, type ObjectListingOptions } from "../options.js";

export type { VersionEntry };

/** A bucket's versions and delete markers together: by key, newest first. `kind` tells them apart. */
export const listObjectVersions: Paginator<typeof s3.ListObjectVersionsCommand, VersionEntry, ObjectListingOptions> =
  /* @__PURE__ */ builtIn(
    {
      service: "S3",
      name: "ListObjectVersions",
      rules: /* @__PURE__ */ objectListingRules(),
      open: (spec, call, operation) => keySource(spec, call, operation, versionRows()),
      inVersion1Order: (_, response) => versionsByDate(response),
    },
    {
      op: s3.ListObjectVersionsCommand,
      results: versionsOf,
      marker: ["KeyMarker", "VersionIdMarker"],
      nextMarker: (page) => [storedMarker(page, page.NextKeyMarker), page.NextVersionIdMarker],
      pageSizeField: "MaxKeys",
      // No `markerOf`: some servers lose their place once the version that a marker names has been deleted.
      keyOf: ({ Key, VersionId }) => `${VersionId} ${Key}`,
    },
  );
