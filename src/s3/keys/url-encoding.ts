import type { Fields } from "../../common/sdk-shapes.js";
import { malformedPage } from "../../sdk/source/response.js";
import { isBefore } from "./key-order.js";

/** Each list of a response, and the field of its rows that is encoded. */
const LISTS = { Contents: "Key", Versions: "Key", DeleteMarkers: "Key", Uploads: "Key", CommonPrefixes: "Prefix" };
const NEXT_MARKERS = ["NextMarker", "NextKeyMarker"];
const ECHOES = ["Prefix", "Delimiter", "StartAfter", "Marker", "KeyMarker"];

/** AWS and MinIO send a space as `+`, and moto as `%20`. All send a plus as `%2B`. */
function decodeKey(text: string): string {
  const spaced = text.includes("+") ? text.replaceAll("+", " ") : text;
  return spaced.includes("%") ? decodeURIComponent(spaced) : spaced;
}

/** What cannot be decoded was sent raw, as moto's older listing does with common prefixes. */
function decodeIfEncoded(text: string): string {
  try {
    return decodeKey(text);
  } catch {
    return text;
  }
}

/** A key or prefix of a response, as stored. It is still encoded only where the caller asked for that. */
export const storedKey = (response: { readonly EncodingType?: unknown }, text = ""): string =>
  response.EncodingType === "url" ? decodeIfEncoded(text) : text;

const lastKeysOf = (page: Fields): string[] =>
  Object.entries(LISTS).map(([list, field]) =>
    storedKey(page, (page[list] as Record<string, string>[] | undefined)?.at(-1)?.[field]),
  );

/** The last key or common prefix of a page, as stored, or `""`. */
export const lastNameOf = (page: object): string =>
  lastKeysOf(page as Fields).reduce((last, name) => (isBefore(last, name) ? name : last));

/**
 * SeaweedFS sends the last key as its token or marker, with U+FFFD for each character that XML cannot carry. Sent back
 * like that, it would skip keys.
 */
export function mendToken(response: object, token = ""): string {
  if (!token.includes("\ufffd")) return token;
  const asXml = (key: string): string => key.replace(/[^\t\n\r -\ufffd]/g, "\ufffd");
  return lastKeysOf(response as Fields).find((key) => asXml(key) === token) ?? token;
}

/** A response's next key marker, as stored. Some servers send it raw though they encode the keys beside it. */
export function storedMarker(response: object, marker = ""): string {
  const page = response as Fields;
  if (page.EncodingType !== "url") return marker;
  const raw = mendToken(page, marker);
  const decoded = decodeIfEncoded(raw);
  // A marker names its page's last row. If both readings end one of the page's lists, the later is the last.
  const lastKeys = lastKeysOf(page);
  return lastKeys.includes(raw) && (!lastKeys.includes(decoded) || isBefore(decoded, raw)) ? raw : decoded;
}

function decodeField(holder: Fields, field: string): Fields {
  const text = holder[field];
  const decode = field === "Key" ? decodeKey : decodeIfEncoded;
  const decoded = typeof text === "string" ? decode(text) : text;
  return decoded === text ? holder : { ...holder, [field]: decoded };
}

/** The response with its keys, prefixes and key markers decoded, if it says that they are encoded. */
export function decodeKeys(response: Fields, request: Fields): Fields {
  const { EncodingType, ...decoded } = response;
  if (EncodingType !== "url") return response;
  try {
    for (const field of NEXT_MARKERS) decoded[field] &&= storedMarker(response, decoded[field] as string);
    for (const [list, field] of Object.entries(LISTS)) {
      const rows = decoded[list];
      if (Array.isArray(rows)) decoded[list] = rows.map((row: Fields) => decodeField(row, field));
    }
    // Servers differ on which of these they encode, but each is only the request's own value.
    for (const field of ECHOES) if (decoded[field] && request[field]) decoded[field] = request[field];
    return decoded;
  } catch (cause) {
    throw malformedPage("it says that its keys are URL-encoded, but one is not", request, response, cause);
  }
}
