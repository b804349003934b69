import type { Fields } from "../../common/sdk-shapes.js";
import { isDirectoryBucket } from "./directory-bucket.js";
import { keyListsOf, nameOf, type Row } from "./key-lists.js";
import { storedMarker } from "./next-marker.js";
import { decodeKey, decodeToBytes, hasBarePercent } from "./url-encoding.js";

export const NEXT_KEY_MARKERS = ["NextMarker", "NextKeyMarker"];
const ECHOED_FIELDS = ["Prefix", "Delimiter", "StartAfter", "Marker", "KeyMarker"];

/** A copy of an encoded response, with its keys, prefixes and key markers decoded. Throws a `URIError`. */
export function decodeResponse(response: Fields, request: Fields): Fields {
  const { EncodingType: _encodingType, ...decoded } = response;
  for (const [field, rows] of keyListsOf(response)) decoded[field] = rows.map(decodeRow);

  // A directory bucket's marker is opaque, and no key.
  if (!isDirectoryBucket(request.Bucket)) {
    for (const field of NEXT_KEY_MARKERS) {
      if (response[field]) decoded[field] = storedMarker(response, response[field] as string);
    }
  }
  // Servers differ on which of these they encode, but each is only the request's own value.
  for (const field of ECHOED_FIELDS) {
    if (response[field] && request[field]) decoded[field] = request[field];
  }
  return decoded;
}

function decodeRow(row: Row): Row {
  const { Key, Prefix } = row;
  if (Key) {
    const decoded = decodeKey(Key);
    return decoded === Key ? row : { ...row, Key: decoded };
  }
  // moto's older listing encodes keys, but not common prefixes.
  if (!Prefix || hasBarePercent(Prefix)) return row;
  return { ...row, Prefix: decodeKey(Prefix) };
}

/** A copy of an encoded response, in which each list ends before the given name. */
export function cutBefore(encodedName: string, response: Fields): Fields {
  const limit = decodeToBytes(encodedName);
  const cut = { ...response };
  for (const [field, rows] of keyListsOf(response)) {
    const end = rows.findIndex((row) => decodeToBytes(nameOf(row)) >= limit);
    if (end >= 0) cut[field] = rows.slice(0, end);
  }
  return cut;
}
