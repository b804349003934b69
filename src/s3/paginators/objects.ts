import * as s3 from "@aws-sdk/client-s3";
import { builtIn, builtInSource, type BuiltIn } from "../../sdk/built-in.js";
import type { Paginator } from "../../sdk/definition/definition.js";
import { withKind, type Spec, type WithKind } from "../../sdk/definition/spec.js";
import type { Call } from "../../sdk/source/call.js";
import { commandSource, type CommandSource, type Operation } from "../../sdk/source/command-source.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";
import { copyOf } from "../../common/plain-data.js";
import { objectRows } from "../decode/shapes.js";
import { isBefore, merge } from "../keys/key-order.js";
import { lastNameOf, repairToken, storedMarker, type Row } from "../keys/key-lists.js";
import { storedKey } from "../keys/url-encoding.js";
import { resumeByKey, type KeyOrderedSource } from "../resume/resume-by-key.js";
import { keyInterceptors } from "../source/key-source.js";
import { isDirectoryBucket, objectListingRules, scanSourceRules, type ObjectListingOptions } from "../options.js";

/** An item of `listEntries`: an object, or a common prefix (a folder). */
export type Entry = WithKind<"object", s3._Object> | WithKind<"prefix", s3.CommonPrefix>;

const v2Paging = {
  marker: "ContinuationToken",
  nextMarker: (page: s3.ListObjectsV2Output): string => repairToken(page, page.NextContinuationToken),
  pageSizeField: "MaxKeys",
} as const;

/** The source of a listing of objects, by either operation. It resumes by key wherever the bucket keeps keys in order. */
function objectSource(spec: Spec, call: Call<ObjectListingOptions>, operation: Operation): KeyOrderedSource {
  const specByKey = { ...spec, keyOf: keyOfEntry };
  const interceptors = keyInterceptors(spec, call, operation.name, objectRows());
  const fromStart = commandSource(specByKey, call, { ...operation, interceptors });
  if (isDirectoryBucket(call.request.Bucket)) return fromStart;

  // The older operation has no `StartAfter`: its marker is a key.
  if (operation.name === "ListObjects") {
    return resumeByKey({ sourceAfter: () => fromStart, startAfterKey: (key) => ({ marker: key }) });
  }

  // The caller is free to change the arguments once the call has returned.
  const keptCall = { client: call.client, request: copyOf({ ...call.request }), options: { ...call.options } };
  function sourceAfter(key: string | undefined): CommandSource {
    if (key === undefined) return fromStart;
    return commandSource(specByKey, keptCall, { ...operation, interceptors: [startAfter(key), ...interceptors] });
  }
  return resumeByKey({ sourceAfter, startAfterKey: (key) => ({ startAfter: key }) });
}

/** A key and a prefix of the same name can stand side by side. */
function keyOfEntry(entry: unknown): string {
  const { Key, Prefix } = entry as Row;
  return Key === undefined ? `prefix ${Prefix}` : `key ${Key}`;
}

function startAfter(key: string): Interceptor {
  return {
    name: "startAfter",
    beforeSend(request) {
      request.StartAfter = key;
    },
  };
}

function onObjects(name: string, variant?: string): BuiltIn<ObjectListingOptions> {
  return { service: "S3", name, variant, rules: objectListingRules(), open: objectSource };
}

function entriesOf(page: s3.ListObjectsV2Output): Entry[] {
  const objects = withKind("object", page.Contents);
  const prefixes = withKind("prefix", page.CommonPrefixes);
  return merge(objects, prefixes, ({ Key }, { Prefix }) => isBefore(storedKey(page, Key), storedKey(page, Prefix)));
}

function nextV1Marker(page: s3.ListObjectsOutput): string | undefined {
  if (page.NextMarker) return storedMarker(page, page.NextMarker);
  // Without a delimiter, S3 sends no `NextMarker`: the last key serves.
  return page.IsTruncated ? lastNameOf(page) : undefined;
}

/**
 * A bucket's objects, by ListObjectsV2, with keys exactly as stored. Its cursors resume after the last key delivered.
 *
 * @example
 * for await (const object of listObjects(s3, { Bucket, Prefix: "logs/" })) console.log(object.Key);
 */
export const listObjects: Paginator<typeof s3.ListObjectsV2Command, s3._Object, ObjectListingOptions> =
  /* @__PURE__ */ (() => builtIn(onObjects("ListObjectsV2"), { op: s3.ListObjectsV2Command, ...v2Paging }))();

/** The source of `listObjects`, which a scan reads too. */
export function listObjectsSource(call: Call<ObjectListingOptions>): KeyOrderedSource {
  const definition = { op: s3.ListObjectsV2Command, ...v2Paging };
  return builtInSource(
    { ...onObjects("ListObjectsV2"), rules: scanSourceRules() },
    definition,
  )(call) as KeyOrderedSource;
}

/** Objects and common prefixes together, in key order. With `Delimiter: "/"` that is one level of files and folders. */
export const listEntries: Paginator<typeof s3.ListObjectsV2Command, Entry, ObjectListingOptions> =
  /* @__PURE__ */ (() =>
    builtIn(onObjects("ListObjectsV2", "entries"), { op: s3.ListObjectsV2Command, results: entriesOf, ...v2Paging }))();

/** A bucket's objects by the older ListObjects call, for servers that lack the newer one. */
export const listObjectsV1: Paginator<typeof s3.ListObjectsCommand, s3._Object, ObjectListingOptions> =
  /* @__PURE__ */ builtIn(/* @__PURE__ */ onObjects("ListObjects"), {
    op: s3.ListObjectsCommand,
    nextMarker: nextV1Marker,
    pageSizeField: "MaxKeys",
  });
