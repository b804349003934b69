import type { Fields } from "../../common/sdk-shapes.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";
import { storedKey, storedMarker } from "../keys/url-encoding.js";

/**
 * Some servers leave the id out of the next marker of versions or uploads. A key alone starts the next page after every
 * row of that key, so the id of the key's last row stands in. `"null"` is the id in a bucket with no versions.
 */
export function missingIdMarker(idField: "VersionId" | "UploadId", rowsOf: (page: Fields) => unknown): Interceptor {
  const markerField = `Next${idField}Marker`;
  return {
    name: "missingIdMarker",
    afterHttpResponse(response) {
      if (response[markerField] || !response.NextKeyMarker) return response;
      const key = storedMarker(response, response.NextKeyMarker as string);
      const rows = (rowsOf(response) ?? []) as Record<string, string | undefined>[];
      const id = rows.findLast((row) => storedKey(response, row.Key) === key)?.[idField];
      return id === undefined || id === "null" ? response : { ...response, [markerField]: id };
    },
  };
}
