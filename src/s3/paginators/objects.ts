import * as s3 from "@aws-sdk/client-s3";
import { builtIn, type BuiltIn } from "../../sdk/built-in.js";
import type { Call } from "../../sdk/source/call.js";
import type { CommandSource, Operation } from "../../sdk/source/command-source.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";
import { copyOf } from "../../sdk/source/request.js";
import type { Paginator } from "../../sdk/definition/definition.js";
import type { Spec } from "../../sdk/definition/spec.js";
import { withKind, type WithKind } from "../../sdk/with-kind.js";
import { objectRows } from "../decode/shapes.js";
import { isBefore, merge } from "../keys/key-order.js";
import { keySource } from "../source/key-source.js";
import { isDirectoryBucket, objectListingRules, type ObjectListingOptions } from "./options.js";
import { minioStartInFolder } from "../compat/minio-start-in-folder.js";
import type { KeyPosition } from "../resume/key-position.js";
import { resumeByKey, type KeyOrderedSource } from "../resume/resume-by-key.js";
import { lastNameOf, mendToken, storedKey, storedMarker } from "../keys/url-encoding.js";

/** An item of `listEntries`: an object, or a common prefix (a folder). */
export type Entry = WithKind<"object", s3._Object> | WithKind<"prefix", s3.CommonPrefix>;

export const v2Paging = {
  marker: "ContinuationToken",
  nextMarker: (page: object): string => mendToken(page, (page as s3.ListObjectsV2Output).NextContinuationToken),
  pageSizeField: "MaxKeys",
} as const;

export function objectSource(
  spec: Spec,
  call: Call<ObjectListingOptions>,
  operation: Operation,
  quirks: readonly Interceptor[] = [minioStartInFolder()],
): KeyOrderedSource {
  const byKey = { ...spec, keyOf: keyOfEntry };
  const fromStart = keySource(byKey, call, { ...operation, interceptors: quirks }, objectRows());
  if (isDirectoryBucket(call.request.Bucket)) return fromStart;

  // The caller is free to change the arguments once the call has returned.
  const kept = { client: call.client, request: copyOf({ ...call.request }), options: { ...call.options } };
  function sourceAfter(key: string | undefined): CommandSource {
    if (key === undefined || !takesStartAfter) return fromStart;
    return keySource(byKey, kept, { ...operation, interceptors: [startAfter(key), ...quirks] }, objectRows());
  }
  const takesStartAfter = spec.marker === v2Paging.marker;
  const positionAfter = (key: string): KeyPosition => (takesStartAfter ? { startAfter: key } : { marker: key });
  return resumeByKey(sourceAfter, positionAfter);
}

/** A key and a prefix of the same name can stand side by side. */
function keyOfEntry(entry: unknown): string {
  const { Key, Prefix } = entry as s3._Object & s3.CommonPrefix;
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

const about = (name: string, variant?: string): BuiltIn<ObjectListingOptions> => ({
  service: "S3",
  name,
  variant,
  rules: objectListingRules(),
  open: objectSource,
});

function entriesOf(page: Pick<s3.ListObjectsV2Output, "Contents" | "CommonPrefixes" | "EncodingType">): Entry[] {
  return merge(withKind("object", page.Contents), withKind("prefix", page.CommonPrefixes), (object, prefix) =>
    isBefore(storedKey(page, object.Key), storedKey(page, prefix.Prefix)),
  );
}

/** Without a delimiter, S3 sends no `NextMarker`: the last key serves. */
function nextV1Marker(page: s3.ListObjectsOutput): string | undefined {
  return page.NextMarker || !page.IsTruncated ? storedMarker(page, page.NextMarker) : lastNameOf(page);
}

/**
 * A bucket's objects, by ListObjectsV2, with keys exactly as stored. Its cursors resume after the last key delivered.
 *
 * @example
 * for await (const object of listObjects(s3, { Bucket, Prefix: "logs/" })) console.log(object.Key);
 */
export const listObjects: Paginator<typeof s3.ListObjectsV2Command, s3._Object, ObjectListingOptions> =
  /* @__PURE__ */ (() => builtIn(about("ListObjectsV2"), { op: s3.ListObjectsV2Command, ...v2Paging }))();

/** Objects and common prefixes together, in key order. With `Delimiter: "/"` that is one level of files and folders. */
export const listEntries: Paginator<typeof s3.ListObjectsV2Command, Entry, ObjectListingOptions> =
  /* @__PURE__ */ (() =>
    builtIn(about("ListObjectsV2", "entries"), { op: s3.ListObjectsV2Command, results: entriesOf, ...v2Paging }))();

/** A bucket's objects by the older ListObjects call, for servers that lack the newer one. */
export const listObjectsV1: Paginator<typeof s3.ListObjectsCommand, s3._Object, ObjectListingOptions> =
  /* @__PURE__ */ builtIn(/* @__PURE__ */ about("ListObjects"), {
    op: s3.ListObjectsCommand,
    nextMarker: nextV1Marker,
    pageSizeField: "MaxKeys",
  });
