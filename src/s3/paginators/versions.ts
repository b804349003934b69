import * as s3 from "@aws-sdk/client-s3";
import { builtIn } from "../../sdk/built-in.js";
import type { Paginator } from "../../sdk/definition/definition.js";
import type { Spec } from "../../sdk/definition/spec.js";
import type { Call } from "../../sdk/source/call.js";
import type { CommandSource, Operation } from "../../sdk/source/command-source.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";
import { quirksOf } from "../compat/quirks.js";
import { versionRows } from "../decode/shapes.js";
import { storedMarker } from "../keys/next-marker.js";
import { versionsByDate, versionsOf, type VersionEntry } from "../keys/version-order.js";
import { keySource } from "../source/key-source.js";
import { objectListingRules, type ObjectListingOptions } from "./options.js";

export type { VersionEntry };

export const versionPaging = {
  results: versionsOf,
  marker: ["KeyMarker", "VersionIdMarker"],
  nextMarker: (page: s3.ListObjectVersionsOutput): (string | undefined)[] => [
    storedMarker(page, page.NextKeyMarker),
    page.NextVersionIdMarker,
  ],
  pageSizeField: "MaxKeys",
  // No `markerOf`: some servers lose their place once the version that a marker names has been deleted.
  keyOf: ({ Key, VersionId }: VersionEntry): string => `${VersionId} ${Key}`,
} as const;

export function versionSource(
  spec: Spec,
  call: Call<ObjectListingOptions>,
  operation: Operation,
  quirks: readonly Interceptor[] = quirksOf(operation.name, call.request),
): CommandSource {
  return keySource(spec, call, { ...operation, interceptors: quirks }, versionRows());
}

/** A bucket's versions and delete markers together: by key, newest first. `kind` tells them apart. */
export const listObjectVersions: Paginator<typeof s3.ListObjectVersionsCommand, VersionEntry, ObjectListingOptions> =
  /* @__PURE__ */ (() =>
    builtIn(
      {
        service: "S3",
        name: "ListObjectVersions",
        rules: objectListingRules(),
        open: versionSource,
        inVersion1Order: (_, response) => versionsByDate(response),
      },
      { op: s3.ListObjectVersionsCommand, ...versionPaging },
    ))();
