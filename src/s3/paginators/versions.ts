import * as s3 from "@aws-sdk/client-s3";
import type { Fields } from "../../common/sdk-shapes.js";
import { builtIn, builtInSource, type BuiltIn } from "../../sdk/built-in.js";
import type { Paginator } from "../../sdk/definition/definition.js";
import type { Spec } from "../../sdk/definition/spec.js";
import type { Call } from "../../sdk/source/call.js";
import type { CommandSource, Operation } from "../../sdk/source/command-source.js";
import { versionRows } from "../decode/shapes.js";
import { storedMarker } from "../keys/key-lists.js";
import { versionsByDate, versionsOf, type VersionEntry } from "../keys/version-order.js";
import { keySource } from "../source/key-source.js";
import { objectListingRules, scanSourceRules, type ObjectListingOptions } from "../options.js";

export type { VersionEntry };

/** A version 1 cursor inside a page counts the entries in order of date, so that page is finished in that order. */
function versionSource(spec: Spec, call: Call<ObjectListingOptions>, operation: Operation): CommandSource {
  const source = keySource(spec, call, operation, versionRows());
  const readByDate = (response: Fields): unknown[] => [versionsByDate(response)];
  const sourceByDate = keySource({ ...spec, readLists: readByDate }, call, operation, versionRows());

  const open: CommandSource["open"] = (from, reading) => {
    const { skip } = from;
    if (!skip) return source.open(from, reading);
    let nextPage: ReturnType<CommandSource["open"]> | undefined;

    return async () => {
      if (nextPage) return nextPage();
      const page = await sourceByDate.open(from, reading)();
      if (!page) return undefined;
      const { length } = page.items;
      nextPage = source.open(page.after(length), reading);
      return { ...page, after: (count) => (count < length ? { ...from, skip: skip + count } : page.after(count)) };
    };
  };
  return { ...source, open };
}

function onVersions(): BuiltIn<ObjectListingOptions> {
  return { service: "S3", name: "ListObjectVersions", rules: objectListingRules(), open: versionSource };
}

const versionPaging = {
  results: versionsOf,
  marker: ["KeyMarker", "VersionIdMarker"],
  nextMarker: (page: s3.ListObjectVersionsOutput): [string, string | undefined] => [
    storedMarker(page, page.NextKeyMarker),
    page.NextVersionIdMarker,
  ],
  pageSizeField: "MaxKeys",
  // No `markerOf`: some servers lose their place once the version that a marker names has been deleted.
  keyOf: ({ Key, VersionId }: VersionEntry): string => `${VersionId} ${Key}`,
} as const;

/** A bucket's versions and delete markers together: by key, newest first. `kind` tells them apart. */
export const listObjectVersions: Paginator<typeof s3.ListObjectVersionsCommand, VersionEntry, ObjectListingOptions> =
  /* @__PURE__ */ (() => builtIn(onVersions(), { op: s3.ListObjectVersionsCommand, ...versionPaging }))();

/** The source of `listObjectVersions`, which a scan reads too. */
export function listVersionsSource(call: Call<ObjectListingOptions>): CommandSource {
  const about = { ...onVersions(), rules: scanSourceRules() };
  return builtInSource(about, { op: s3.ListObjectVersionsCommand, ...versionPaging })(call) as CommandSource;
}
