// XML cannot carry every key, so listings ask for keys URL-encoded. They are decoded only where the response says that
// they are encoded. Where it does not say, and that would matter, the page is read again with no encoding.
import { describe } from "../../common/expect.js";
import type { Fields } from "../../common/sdk-shapes.js";
import { PageFailure } from "../../paging/errors/failure.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";
import { cutBefore, decodeResponse, NEXT_KEY_MARKERS } from "../keys/decode-response.js";
import { nameOf, rowsOf } from "../keys/key-lists.js";
import { decodeToBytes, hasBarePercent, isAmbiguous, isInvalidUtf8 } from "../keys/url-encoding.js";

const CURE = "Pass the option urlEncoding: false";

export function urlEncodedKeys(urlEncoding: boolean): Interceptor {
  let asksForEncoding = urlEncoding;
  /** By request, the failure that follows the rows of a page that was cut short. */
  const failures = new WeakMap<object, PageFailure>();

  return {
    name: "urlEncodedKeys",
    beforeSend(request) {
      if (asksForEncoding) request.EncodingType = "url";
    },
    afterHttpResponse(response, { request }) {
      // Ceph encodes the keys of uploads without saying so, and other servers ignore the request.
      const isUnconfirmed = request.EncodingType === "url" && response.EncodingType !== "url";
      if (isUnconfirmed && hasAmbiguousName(response)) asksForEncoding = false;
      return response;
    },
    afterReceive(response, request) {
      if (response.EncodingType !== "url") return response;
      try {
        return decodeResponse(response, request);
      } catch (cause) {
        if (!(cause instanceof URIError)) throw cause;
        refuseRawKey(response, request);
        const name = firstInvalidName(response);
        failures.set(request, invalidUtf8(name, request, response));
        return decodeResponse(cutBefore(name, response), request);
      }
    },
    async aroundRead(read) {
      let page = await read().catch(suggestCure);
      const wasAsked = (page.request as Fields).EncodingType === "url";
      if (wasAsked && !asksForEncoding) page = await read();
      const failure = failures.get(page.request as Fields);
      return failure ? { ...page, failure } : page;
    },
  };
}

function hasAmbiguousName(response: Fields): boolean {
  const markers = NEXT_KEY_MARKERS.map((field) => (response[field] ?? "") as string);
  return markers.some(isAmbiguous) || rowsOf(response).some((row) => isAmbiguous(nameOf(row)));
}

/** If one key is raw, none of the page can be trusted to be encoded. */
function refuseRawKey(response: Fields, request: Fields): void {
  const raw = rowsOf(response).find(({ Key = "" }) => hasBarePercent(Key));
  if (!raw) return;
  const problem = `it says that its keys are URL-encoded, but ${describe(raw.Key)} is not. ${CURE}`;
  throw new PageFailure(problem, { code: "malformed-page", request, response });
}

function firstInvalidName(response: Fields): string {
  const names = rowsOf(response).map(nameOf).filter(isInvalidUtf8);
  return names.reduce((first, name) => (decodeToBytes(name) < decodeToBytes(first) ? name : first));
}

function invalidUtf8(encodedName: string, request: Fields, response: Fields): PageFailure {
  const problem =
    `the URL-encoded key ${JSON.stringify(encodedName)} is not UTF-8, so no string can hold it. ` +
    `Set EncodingType: "url" in the request to get keys as they are sent`;
  return new PageFailure(problem, { code: "malformed-page", request, response });
}

/** S3Proxy answers 501 to `encoding-type`, without saying which parameter it lacks. Other servers name it. */
function suggestCure(failure: unknown): never {
  if (!(failure instanceof PageFailure)) throw failure;
  const { problem, facts } = failure;
  const wasAsked = (facts.request as Fields | undefined)?.EncodingType === "url";
  const mayBeTheCause = facts.status === 501 || (facts.status === 400 && /encoding/i.test(problem));
  if (!wasAsked || !mayBeTheCause) throw failure;
  throw new PageFailure(`${problem} - the server may not support EncodingType. ${CURE}`, facts);
}
