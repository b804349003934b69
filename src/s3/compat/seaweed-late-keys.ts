// SeaweedFS lists the folder `a/` before `a.txt`. A scan that promises key order would see this only at `a.txt`, when its
// caller has already taken that key to be absent. So where a page ends inside a folder, SeaweedFS is asked for such keys.
import type { ListObjectsV2Request } from "@aws-sdk/client-s3";
import { PageFailure } from "../../paging/errors/failure.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";
import { lastNameOf, namesOf } from "../keys/key-lists.js";
import { isBefore } from "../keys/key-order.js";
import type { ScanSourceOptions } from "../options.js";
import { FULL_PAGE, repairPages, type Quirk } from "./quirk.js";

export const seaweedLateKeys: Quirk = {
  operations: ["ListObjectsV2"],
  appliesTo: ({ options }) => (options as ScanSourceOptions).ordered === true,
  createInterceptor,
};

const FROM_THE_START = { StartAfter: undefined, ContinuationToken: undefined, Delimiter: "/", MaxKeys: FULL_PAGE };

function createInterceptor(): Interceptor {
  let checkedKey = "";

  return repairPages("seaweedLateKeys", async (page, server, read) => {
    if (server !== "SeaweedFS" || !page.isTruncated) return page;
    const { request, response } = page;
    const { Prefix = "" } = request as ListObjectsV2Request;
    const lastKey = lastNameOf(response);

    for (const { index } of lastKey.matchAll(/\//g)) {
      const stem = lastKey.slice(0, index);
      const folder = `${stem}/`;
      if (Prefix.startsWith(folder) || checkedKey.startsWith(folder)) continue;

      const siblings = await read({ ...FROM_THE_START, Prefix: stem });
      const late = namesOf(siblings.response).find((name) => isBefore(stem, name) && isBefore(name, folder));
      if (late === undefined) continue;
      const problem = `SeaweedFS lists ${JSON.stringify(folder)} before ${JSON.stringify(late)}, which is not key order`;
      throw new PageFailure(problem, { code: "unordered-keys", request, response });
    }
    checkedKey = lastKey;
    return page;
  });
}
