import type { Fields } from "../../common/sdk-shapes.js";
import { PageFailure } from "../../paging/errors/failure.js";
import type { CommandPage, ReadPage } from "../../sdk/source/interceptor.js";
import { namesOf, REPLACEMENT_CHARACTER } from "../keys/key-lists.js";
import { repairPages, type Quirk, type Server } from "./quirk.js";

/**
 * SeaweedFS cannot URL-encode the keys of versions and uploads, and sends U+FFFD for each character that XML cannot
 * carry. A key may also hold a true U+FFFD, so the server is asked whether it has that very key.
 */
export const seaweedSpoiltKeys: Quirk = {
  operations: ["ListObjectVersions", "ListMultipartUploads"],
  appliesTo: ({ options }) => options.urlEncoding !== false,
  createInterceptor: () => repairPages("seaweedSpoiltKeys", refuseSpoiltKeys),
};

const NO_MARKERS: Fields = { KeyMarker: undefined, VersionIdMarker: undefined, UploadIdMarker: undefined };

async function refuseSpoiltKeys(page: CommandPage, server: Server, read: ReadPage): Promise<CommandPage> {
  if (server !== "SeaweedFS") return page;
  const { request, response } = page;
  const suspects = namesOf(response).filter((name) => name.includes(REPLACEMENT_CHARACTER));

  for (const name of new Set(suspects)) {
    const matches = await read({ ...NO_MARKERS, Prefix: name, Delimiter: undefined });
    if (namesOf(matches.response).length > 0) continue;
    const problem =
      `SeaweedFS has replaced a control character in the key ${JSON.stringify(name)}. ` +
      "Pass the option urlEncoding: false to get such keys as they are sent";
    throw new PageFailure(problem, { code: "malformed-page", request, response });
  }
  return page;
}
