// SeaweedFS loses its place under a `Prefix` that does not end in `/`. Under the prefix `logs`, a page that ends inside
// `logs/` or at any common prefix is followed by a false last page. So the prefix's whole folder is listed instead, from
// just before the prefix, and only the matching rows are kept.
import type { Fields } from "../../common/sdk-shapes.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";
import { keyListsOf, nameOf, namesOf } from "../keys/key-lists.js";
import { isBefore, justBefore } from "../keys/key-order.js";
import { storedKey } from "../keys/url-encoding.js";
import { repairRequests, type Quirk, type S3Call } from "./quirk.js";

export const seaweedPartialPrefix: Quirk = {
  operations: ["ListObjects", "ListObjectsV2"],
  appliesTo({ request: { Prefix, Delimiter } }) {
    // Another delimiter could occur inside the prefix, and would then cut the keys of the whole folder too early.
    return typeof Prefix === "string" && /[^/]$/.test(Prefix) && (!Delimiter || Delimiter === "/");
  },
  createInterceptor,
};

function createInterceptor({ request }: S3Call, operation: string): Interceptor {
  const prefix = request.Prefix as string;
  const folder = prefix.slice(0, prefix.lastIndexOf("/") + 1);
  const startField = operation === "ListObjects" ? "Marker" : "StartAfter";

  function listFolder(fields: Fields): Fields {
    const start = (fields[startField] ?? "") as string;
    return { Prefix: folder, [startField]: isBefore(start, prefix) ? justBefore(prefix) : start };
  }

  function keepMatches(response: Fields): Fields {
    const matches = (name: string): boolean => name.startsWith(prefix);
    const kept: Fields = { ...response, Prefix: prefix };
    for (const [field, rows] of keyListsOf(response)) {
      kept[field] = rows.filter((row) => matches(storedKey(response, nameOf(row))));
    }
    const isPastPrefix = namesOf(response).some((name) => !matches(name) && isBefore(prefix, name));
    return isPastPrefix ? { ...kept, IsTruncated: false } : kept;
  }

  return {
    ...repairRequests("seaweedPartialPrefix", "SeaweedFS", listFolder),
    afterHttpResponse: (response, exchange) => (exchange.request.Prefix === folder ? keepMatches(response) : response),
  };
}
