// What the SDK's decoder does not look at in a listing's body, and would read as a complete listing.
import type { Interception } from "../source/intercept-body.js";

const LISTING_ROOT = /<(ListBucket|ListVersions|ListMultipartUploads|ListParts)Result\b/;
const ODD_FLAG = /<IsTruncated(?: ?\/>|>(?!true<|false<)([^<]*)<\/IsTruncated>)/;

const textOf = (body: Uint8Array): string => new TextDecoder().decode(body);

/** Enough of a body to show its root element. */
export const headOf = (body: Uint8Array): string => textOf(body.subarray(0, 256));

/**
 * A server that does not know an operation may ignore its query and give another listing, in which the SDK finds no
 * rows. With its body emptied, it is refused like any other page that is no listing. `root` lacks its "Result".
 */
export function refuseOtherListing(body: Uint8Array, root: string): Interception | undefined {
  const [, found = root] = LISTING_ROOT.exec(headOf(body)) ?? [];
  // Some servers give versions under the root of an object listing.
  const mayHoldVersions = root === "ListVersions" && found === "ListBucket" && !textOf(body).includes("<Contents>");
  return found === root || mayHoldVersions ? undefined : { body: "" };
}

/**
 * The document with its flag spelt plainly, if it is not. The SDK reads `1` or ` true ` as false, though XML Schema
 * allows both. A flag that means nothing is taken out, so that the marker decides.
 */
export function mendFlag(document: Uint8Array | string): string | undefined {
  const text = typeof document === "string" ? document : textOf(document);
  const [element, spelling = ""] = ODD_FLAG.exec(text) ?? [];
  if (!element) return undefined;
  const isTrue = /^(true|1)$/i.test(spelling.trim());
  const isFalse = /^(false|0)$/i.test(spelling.trim());
  return text.replace(element, isTrue || isFalse ? `<IsTruncated>${isTrue}</IsTruncated>` : "");
}
