// Older releases of Ceph, and moto's ListObjects, say that a response is URL-encoded but send its common prefixes raw.
// `c++/` would then be read as `c  /`. The response cannot show this, because AWS sends a space as `+`. So the first
// page with such a prefix is read once more without encoding, and the two are compared.
import type { Fields } from "../../common/sdk-shapes.js";
import { PageFailure } from "../../paging/errors/failure.js";
import type { Interceptor, ReadPage } from "../../sdk/source/interceptor.js";
import { nameOf, type Row } from "../keys/key-lists.js";
import { decodeIfEncoded, isAmbiguous } from "../keys/url-encoding.js";
import { KEY_OPERATIONS, serverOf, type Quirk, type Server } from "./quirk.js";

type Spelling = "raw" | "encoded";

const KNOWN_TO_ENCODE: readonly Server[] = ["AWS", "MinIO", "SeaweedFS"];

export const rawPrefixes: Quirk = {
  operations: KEY_OPERATIONS,
  appliesTo: ({ request }) => Boolean(request.Delimiter),
  createInterceptor,
};

function createInterceptor(): Interceptor {
  let spelling: Spelling | undefined;
  /** By request, the prefixes of a page that came before the server's spelling was known. */
  const unchecked = new WeakMap<object, string[]>();

  return {
    name: "rawPrefixes",
    afterHttpResponse(response, { request, httpResponse }) {
      const prefixes = prefixesOf(response);
      if (response.EncodingType !== "url" || !prefixes.some(isAmbiguous)) return response;
      if (KNOWN_TO_ENCODE.includes(serverOf(httpResponse))) return response;

      if (spelling === undefined) unchecked.set(request, prefixes);
      if (spelling !== "raw") return response;
      return { ...response, CommonPrefixes: prefixes.map((prefix) => ({ Prefix: encode(prefix) })) };
    },
    async aroundRead(read) {
      const page = await read();
      const sent = unchecked.get(page.request as Fields);
      if (!sent) return page;
      spelling ??= await findSpelling(sent, read);
      return spelling === "raw" ? read() : page;
    },
  };
}

const prefixesOf = ({ CommonPrefixes = [] }: Fields): string[] => (CommonPrefixes as Row[]).map(nameOf);
const encode = (prefix: string): string => encodeURIComponent(prefix).replaceAll("%2F", "/");

/** Gives `undefined` if the comparison shows nothing, as when the folders have been deleted meanwhile. */
async function findSpelling(sent: readonly string[], read: ReadPage): Promise<Spelling | undefined> {
  const plainPage = await read({ EncodingType: undefined }).catch(ignoreKeysThatNeedEncoding);
  const stored = new Set(prefixesOf(plainPage?.response ?? {}));
  const ambiguous = sent.filter(isAmbiguous);
  const decoded = new Set(ambiguous.map(decodeIfEncoded).filter((name, index) => name !== ambiguous[index]));

  // A stored `a+b/` is no proof if `a%2Bb/` was sent too, because that is its encoded form.
  if (ambiguous.some((prefix) => stored.has(prefix) && !decoded.has(prefix))) return "raw";
  return ambiguous.some((prefix) => !stored.has(prefix) && stored.has(decodeIfEncoded(prefix))) ? "encoded" : undefined;
}

/** Without encoding, a key with a control character may be refused, or spoil the whole response. */
function ignoreKeysThatNeedEncoding(failure: unknown): undefined {
  if (failure instanceof PageFailure && (failure.facts.status === 400 || failure.facts.code === "malformed-page"))
    return;
  throw failure;
}
