// The SDK does not look at a body's root element. In another document it finds no rows, which reads as an empty listing.
import { bytesToText, concatBytes, textOf } from "../decode/bytes.js";
import type { Interception } from "./intercept-body.js";
import type { Body } from "./read-body.js";

const HEAD_BYTES = 256;
const ROOT_ELEMENT = /^\s*(?:<\?xml [^<>]*>\s*)?<(\w+)/;
const LISTING_ROOT = /<(ListBucket|ListVersions|ListMultipartUploads|ListParts)Result\b/;

/** With its body emptied, a response is refused like any other that is not a result. */
export const REFUSE: Interception = { replacement: "" };

/** Enough of a body to show its root element. */
function headOf(body: Body): string {
  const starts = body.slice(0, HEAD_BYTES).map((chunk) => chunk.subarray(0, HEAD_BYTES));
  return bytesToText(concatBytes(starts).subarray(0, HEAD_BYTES));
}

/** `root` is how the name starts. Servers differ on whether "Result", "Response" or "Output" follows. */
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
