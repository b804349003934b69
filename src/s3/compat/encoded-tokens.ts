// Some servers URL-encode their token along with the keys, but do not decode it when it comes back, so the next page
// starts in the wrong place. A token cannot simply be decoded: AWS's hold a raw `+`, and Ceph's are raw keys. So a page
// whose token looks encoded is read once more without encoding. If the token differs, the listing goes on without.
import type { Fields } from "../../common/sdk-shapes.js";
import type { CommandPage, Interceptor, ReadPage } from "../../sdk/source/interceptor.js";
import { malformedPage } from "../../sdk/source/failures.js";
import { lastNamesOf } from "../keys/key-lists.js";
import { decodeIfEncoded, hasBarePercent } from "../keys/url-encoding.js";
import { KEY_OPERATIONS, repairPages, type Quirk, type S3Call, type Server } from "./quirk.js";

export const encodedTokens: Quirk = { operations: KEY_OPERATIONS, createInterceptor };

function createInterceptor(call: S3Call): Interceptor {
  const callerWantsEncoding = Boolean(call.request.EncodingType);
  let spelling: "raw" | "encoded" | undefined;

  async function repair(page: CommandPage, _server: Server, read: ReadPage): Promise<CommandPage> {
    if (spelling === "raw" || !looksEncoded(page)) return page;
    const plainPage = await read({ EncodingType: undefined });
    const [token, plainToken] = [tokenOf(page), tokenOf(plainPage)];

    spelling ??= plainToken === token ? "raw" : "encoded";
    if (plainToken === token) return page;
    if (!callerWantsEncoding) return plainPage;
    if (plainToken === decodeIfEncoded(token)) return { ...page, nextMarker: plainPage.nextMarker };
    throw malformedPage("its token looks URL-encoded, and a second request gave another", page.request, page.response);
  }

  return {
    ...repairPages("encodedTokens", repair),
    beforeSend(request) {
      if (spelling === "encoded" && !callerWantsEncoding) delete request.EncodingType;
    },
  };
}

function tokenOf({ response }: CommandPage): string {
  return (response.NextContinuationToken ??
    response.NextVersionIdMarker ??
    response.NextUploadIdMarker ??
    "") as string;
}

/** Whether the token holds an escape, or the page's last key with a `+` for each space. */
function looksEncoded(page: CommandPage): boolean {
  if (!(page.request as Fields).EncodingType || page.isTruncated === false) return false;
  const token = tokenOf(page);
  if (token.includes("%")) return !hasBarePercent(token);
  return lastNamesOf(page.response).some((name) => name.includes(" ") && token.includes(name.replaceAll(" ", "+")));
}
