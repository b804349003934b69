// SeaweedFS fills a page of versions in the order of its own files, and sorts the page afterwards. It reads the folder
// `a/` before `a.txt`, and `a.txt` before `a`, whose file is `a.versions`. So if a page ends at `a/2` or at `a.txt`, a key
// that sorts before that one may not have been read yet, and no later page has it. Nothing in the response shows this.
// SeaweedFS is therefore asked for such keys. If there is one, a full page is tried, and then the listing fails.
import type { ListObjectVersionsRequest } from "@aws-sdk/client-s3";
import { PageFailure } from "../../paging/errors/failure.js";
import type { CommandPage, ReadPage } from "../../sdk/source/interceptor.js";
import { lastNameOf, namesOf } from "../keys/key-lists.js";
import { isBefore } from "../keys/key-order.js";
import { FULL_PAGE, repairPages, type Quirk, type Server } from "./quirk.js";

export const seaweedHiddenVersions: Quirk = {
  operations: ["ListObjectVersions"],
  createInterceptor: () => repairPages("seaweedHiddenVersions", requireWholePage),
};

/** The characters up to `/`. The two orders differ only where one of these follows the start that two keys share. */
const SEPARATOR = /[^0-\uffff]/g;

async function requireWholePage(page: CommandPage, server: Server, read: ReadPage): Promise<CommandPage> {
  if (server !== "SeaweedFS" || (await findHidden(page, read)) === undefined) return page;

  const fullPage = await read({ MaxKeys: FULL_PAGE });
  const hidden = await findHidden(fullPage, read);
  if (hidden === undefined) return fullPage;

  const { request, response } = fullPage;
  const problem =
    `SeaweedFS would leave out versions at ${JSON.stringify(hidden)}, because it lists them after a page that ends at ` +
    `${JSON.stringify(lastNameOf(response))}. List each of the two with a Prefix of its own`;
  throw new PageFailure(problem, { code: "unordered-keys", request, response });
}

/** A key or folder that sorts within the page, but that SeaweedFS may read only after the page's last key. */
async function findHidden(
  { request, response, isTruncated }: CommandPage,
  read: ReadPage,
): Promise<string | undefined> {
  if (!isTruncated) return undefined;
  const { Prefix = "", KeyMarker = "" } = request as ListObjectVersionsRequest;
  const lastKey = lastNameOf(response);
  const isPastMarker = (name: string): boolean =>
    !isBefore(name, KeyMarker) || (name.endsWith("/") && KeyMarker.startsWith(name));
  const lookUp = (start: string): Promise<CommandPage> =>
    read({ Prefix: start, Delimiter: "/", KeyMarker: undefined, VersionIdMarker: undefined, MaxKeys: FULL_PAGE });

  for (const { 0: separator, index } of lastKey.matchAll(SEPARATOR)) {
    const stem = lastKey.slice(0, index);
    const startsSegment = stem === "" || stem.endsWith("/");
    if (index < Prefix.length || startsSegment || KeyMarker.startsWith(stem + separator)) continue;

    // Before a folder, any key with its stem may hide. Before another separator, only the stem itself may.
    const siblings = await lookUp(separator === "/" ? stem : `${stem}.versions`);
    const earlier = namesOf(siblings.response).filter((name) => isBefore(name, stem + separator));
    const mayBeMore = siblings.isTruncated && !isBefore(stem + separator, lastNameOf(siblings.response));
    const hidden = mayBeMore ? stem : earlier.find(isPastMarker);
    if (hidden !== undefined) return hidden;
  }
  return undefined;
}
