// A next marker is often a key. It must go back as that key is stored, or the next page would start elsewhere.
import type { Fields } from "../../common/sdk-shapes.js";
import { lastNamesOf } from "./key-lists.js";
import { isBefore } from "./key-order.js";
import { decodeIfEncoded } from "./url-encoding.js";

const REPLACEMENT_CHARACTER = "\ufffd";
const NOT_IN_XML = /[^\t\n\r -\ufffd]/g;

/** SeaweedFS sends the last key as its token or marker, with U+FFFD for each character that XML cannot carry. */
export function repairToken(response: object, token = ""): string {
  if (!token.includes(REPLACEMENT_CHARACTER)) return token;
  const original = lastNamesOf(response).find((name) => name.replace(NOT_IN_XML, REPLACEMENT_CHARACTER) === token);
  return original ?? token;
}

/** A response's next key marker, as stored. Some servers send it raw though they encode the keys beside it. */
export function storedMarker(response: object, marker = ""): string {
  if ((response as Fields).EncodingType !== "url") return marker;
  const raw = repairToken(response, marker);
  const decoded = decodeIfEncoded(raw);

  // A marker names the last row of its page.
  const lastNames = lastNamesOf(response);
  if (!lastNames.includes(raw)) return decoded;
  if (!lastNames.includes(decoded)) return raw;
  return isBefore(decoded, raw) ? raw : decoded;
}
