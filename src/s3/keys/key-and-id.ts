import { isReal } from "../../sdk/source/response.js";
import { storedKey, storedMarker } from "./url-encoding.js";

type Marker = [key: string, id: string | undefined];

/**
 * The next marker of versions or uploads. A key alone starts the next page after every row of that key, so where a
 * server leaves the id out, that of the key's last row stands in. `"null"` is the id in a bucket with no versions.
 */
export function keyAndId<Row extends { readonly Key?: string | undefined }>(
  page: { readonly NextKeyMarker?: string | undefined; readonly EncodingType?: unknown },
  id: string | undefined,
  rows: () => readonly Row[] | undefined,
  idOf: (row: Row) => string | undefined,
): Marker {
  const key = storedMarker(page, page.NextKeyMarker);
  if (id || !isReal(page)) return [key, id];
  const last = rows()?.findLast((row) => storedKey(page, row.Key) === key);
  const lastId = last && idOf(last);
  return [key, lastId === "null" ? undefined : lastId];
}
