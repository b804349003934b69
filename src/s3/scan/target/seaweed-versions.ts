import { PageFailure } from "../../../paging/errors/failure.js";
import type { KeyedPage } from "../ranges/key-source.js";

/**
 * SeaweedFS fills a page of versions in the order of its directories, and sorts it afterwards. A key that sorts before
 * the next marker but was not reached, as `a.txt` after `a/1`, is on no page, and nothing in a response shows it.
 */
export function refuseSeaweedVersions(server: string | undefined, { done, request, response }: KeyedPage): void {
  if (done || !server?.startsWith("SeaweedFS")) return;
  const problem = "SeaweedFS can leave versions out between two pages, so a scan cannot be exact here";
  const advice = "Scan each Prefix that fits one page, or use listObjectVersions if a part of them will do";
  throw new PageFailure(`${problem}. ${advice}`, { code: "unordered-keys", request, response });
}
