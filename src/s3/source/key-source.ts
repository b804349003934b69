import type { Spec } from "../../sdk/definition/spec.js";
import type { Call } from "../../sdk/source/call.js";
import { commandSource, type CommandSource, type Operation } from "../../sdk/source/command-source.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";
import { quirksOf } from "../compat/quirks.js";
import { extractRows } from "../decode/extract-rows.js";
import { findVersionRows, putRows } from "../decode/row-order.js";
import type { RowShapes } from "../decode/shapes.js";
import { textOf, type Body } from "../decode/xml-reader.js";
import { checkBucket, checkEncoding, type ObjectListingOptions } from "../options.js";
import { isOtherListing, REFUSE, repairFlag, requireResult } from "./check-result.js";
import { interceptBody, type Exchange, type Interception } from "./intercept-body.js";
import { leaveRowsUnread } from "./unread-rows.js";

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
  call: Call<ObjectListingOptions>,
  operation: string,
  shapes?: RowShapes,
): Interceptor[] {
  const { request, options } = call;
  checkBucket(request);
  checkEncoding(request, options);
  const { fastDecode = true } = options;
  const root = ROOTS[operation] as string;

  function inspect(body: Body, exchange: Exchange): Interception {
    if (isOtherListing(body, root)) return REFUSE;
    const decoded = fastDecode && shapes ? takeRowsOut(body, shapes, exchange) : undefined;
    return decoded ?? leaveRowsToSdk(body);
  }

  return [interceptBody(inspect), requireResult(operation, spec), ...quirksOf(operation, call)];
}

/** Leaves the SDK only the envelope to decode. */
function takeRowsOut(body: Body, shapes: RowShapes, exchange: Exchange): Interception | undefined {
  const taken = leaveRowsUnread(body, shapes, exchange) ?? decodeRows(body, shapes);
  return taken && { ...taken, replacement: repairFlag(taken.replacement ?? "") ?? taken.replacement };
}

function decodeRows(body: Body, shapes: RowShapes): Interception | undefined {
  const rows = extractRows(body, shapes);
  return rows && { replacement: rows.envelope, completeOutput: (output) => putRows(output, rows) };
}

function leaveRowsToSdk(body: Body): Interception {
  const document = textOf(body);
  const order = findVersionRows(document);
  return { replacement: repairFlag(document), completeOutput: (output) => putRows(output, { lists: {}, order }) };
}
