// The SDK resolves on any body with status 200. In an empty body, a proxy's page or another operation's result it finds
// no rows, which would read as an empty listing. These checks tell such a body from a true result.
import { concatBytes } from "../../common/bytes.js";
import type { Fields } from "../../common/sdk-shapes.js";
import type { Spec } from "../../sdk/definition/spec.js";
import { readXmlBoolean } from "../../sdk/interceptors/reread-flag.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";
import { notAResult } from "../../sdk/source/failures.js";
import { textOf, type Body } from "../decode/xml-reader.js";
import type { Interception } from "./intercept-body.js";

const HEAD_BYTES = 256;
const ROOT_ELEMENT = /^\s*(?:<\?xml [^<>]*>\s*)?<(\w+)/;
const LISTING_ROOT = /<(ListBucket|ListVersions|ListMultipartUploads|ListParts)Result\b/;
const UNUSUAL_FLAG = /<IsTruncated(?: ?\/>|>(?!true<|false<)([^<]*)<\/IsTruncated>)/;

/** Empties the body, so that `requireResult` refuses the response. */
export const REFUSE: Interception = { replacement: "" };

/**
 * Refuses a response that has neither a list nor a truncation flag. Other members prove nothing, since headers and other
 * documents can fill them too.
 *
 * @param knownResults Responses that may lack both, because their root element has shown what they are.
 */
export function requireResult(operation: string, spec: Spec, knownResults?: WeakSet<Fields>): Interceptor {
  return {
    name: "requireResult",
    afterHttpResponse(response, { request }) {
      const hasList = Object.values(response).some(Array.isArray);
      const hasFlag = spec.readFlag(response) !== undefined;
      if (hasList || hasFlag || knownResults?.has(response)) return response;
      throw notAResult(operation, request, response);
    },
  };
}

/** Enough of a body to show its root element. */
function headOf(body: Body): string {
  const starts = body.slice(0, HEAD_BYTES).map((chunk) => chunk.subarray(0, HEAD_BYTES));
  return textOf([concatBytes(starts).subarray(0, HEAD_BYTES)]);
}

/** `root` is how the element's name starts. Servers differ on whether "Result", "Response" or "Output" follows. */
export function hasRoot(body: Body, root: string): boolean {
  const [, name = ""] = ROOT_ELEMENT.exec(headOf(body)) ?? [];
  return name.startsWith(root);
}

/** A server that does not know an operation may ignore its query, and give another listing. */
export function isOtherListing(body: Body, root: string): boolean {
  const [, found] = LISTING_ROOT.exec(headOf(body)) ?? [];
  if (found === undefined || found === root) return false;
  // Some servers give versions under the root of an object listing.
  if (root === "ListVersions" && found === "ListBucket") return textOf(body).includes("<Contents>");
  return true;
}

/**
 * The document with its truncation flag spelt plainly, or `undefined` if it already is. The SDK reads `1` or ` true ` as
 * false, though XML Schema allows both. A flag that means nothing is taken out, so that the marker decides.
 */
export function repairFlag(document: string): string | undefined {
  const match = UNUSUAL_FLAG.exec(document);
  if (!match) return undefined;
  const [element, spelling = ""] = match;
  const flag = readXmlBoolean(spelling);
  return document.replace(element, flag === undefined ? "" : `<IsTruncated>${flag}</IsTruncated>`);
}
