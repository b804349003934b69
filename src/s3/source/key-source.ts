import type { Fields } from "../../common/sdk-shapes.js";
import type { Spec } from "../../sdk/definition/spec.js";
import type { Call } from "../../sdk/source/call.js";
import { commandSource, type CommandSource, type Operation } from "../../sdk/source/command-source.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";
import { quirksOf } from "../compat/quirks.js";
import { textOf } from "../decode/bytes.js";
import { extractRows } from "../decode/extract-rows.js";
import { findVersionRows, noteRowOrder } from "../decode/row-order.js";
import type { RowShapes } from "../decode/shapes.js";
import { checkBucket, checkEncoding, type ObjectListingOptions } from "../options.js";
import { interceptBody, type Interception } from "./intercept-body.js";
import type { Body } from "./read-body.js";
import { requireResult } from "./require-result.js";
import { isOtherListing, REFUSE } from "./root-element.js";
import { repairFlag } from "./truncation-flag.js";
import { urlEncodedKeys } from "./url-encoded-keys.js";

/** The root element of each operation's result, less its "Result". */
const ROOTS: Readonly<Record<string, string>> = {
  ListObjects: "ListBucket",
  ListObjectsV2: "ListBucket",
  ListObjectVersions: "ListVersions",
  ListMultipartUploads: "ListMultipartUploads",
};

/** The source of a listing that holds keys, which it gives as stored. With `shapes`, it decodes rows itself. */
export function keySource(
  spec: Spec,
  call: Call<ObjectListingOptions>,
  operation: Operation,
  shapes?: RowShapes,
): CommandSource {
  const interceptors = keyInterceptors(spec, call, operation.name, shapes);
  return commandSource(spec, call, { ...operation, interceptors });
}

/** The interceptors of one listing of keys. Some of them remember what its server is like. */
export function keyInterceptors(
  spec: Spec,
  { client, request, options }: Call<ObjectListingOptions>,
  operation: string,
  shapes?: RowShapes,
): Interceptor[] {
  checkBucket(request);
  checkEncoding(request, options);
  const { fastDecode = true, urlEncoding = true } = options;
  const root = ROOTS[operation] as string;

  function inspect(body: Body): Interception {
    if (isOtherListing(body, root)) return REFUSE;
    const decoded = fastDecode && shapes ? decodeRows(body, shapes) : undefined;
    return decoded ?? leaveRowsToSdk(body);
  }

  const interceptors = [interceptBody(inspect), requireResult(operation, spec)];
  // A caller who sets an encoding gets keys as they are sent.
  if (!request.EncodingType) interceptors.push(urlEncodedKeys(urlEncoding));
  return [...interceptors, ...quirksOf(operation, { client, request })];
}

function decodeRows(body: Body, shapes: RowShapes): Interception | undefined {
  const extracted = extractRows(body, shapes);
  if (!extracted) return undefined;

  const { envelope, lists, order } = extracted;
  function completeOutput(output: Fields): void {
    Object.assign(output, lists);
    noteRowOrder(output, order);
  }
  return { replacement: repairFlag(envelope) ?? envelope, completeOutput };
}

function leaveRowsToSdk(body: Body): Interception {
  const document = textOf(body);
  const order = findVersionRows(document);
  return { replacement: repairFlag(document), completeOutput: (output) => noteRowOrder(output, order) };
}
