// XML cannot carry every key, so listings ask for keys URL-encoded. They are decoded only where the response says that
// they are encoded. If it does not say so, and a key could be read either way, the page is read again with no encoding.
import { describe } from "../../common/expect.js";
import type { Fields } from "../../common/sdk-shapes.js";
import { PageFailure } from "../../paging/errors/failure.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";
import { keyListsOf, nameOf, rowsOf, storedMarker, type Row } from "../keys/key-lists.js";
import { decodeKey, decodeToBytes, hasBarePercent, isAmbiguous, isInvalidUtf8 } from "../keys/url-encoding.js";
import { isDirectoryBucket } from "../options.js";
import { KEY_OPERATIONS, type Quirk, type S3Call } from "./quirk.js";

const CURE = "Pass the option urlEncoding: false";
const NEXT_KEY_MARKERS = ["NextMarker", "NextKeyMarker"];
const ECHOED_FIELDS = ["Prefix", "Delimiter", "StartAfter", "Marker", "KeyMarker"];

export const urlEncodedKeys: Quirk = {
  operations: KEY_OPERATIONS,
  // A caller who sets an encoding gets keys as they are sent.
  appliesTo: ({ request }) => !request.EncodingType,
  createInterceptor,
};

function createInterceptor({ options }: S3Call): Interceptor {
  let asksForEncoding = options.urlEncoding ?? true;
  /** By request, the failure to throw once the rows before an undecodable key have been delivered. */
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

/** A copy of an encoded response, with its keys, prefixes and key markers decoded. Throws a `URIError`. */
function decodeResponse(response: Fields, request: Fields): Fields {
  const { EncodingType: _encodingType, ...decoded } = response;
  for (const [field, rows] of keyListsOf(response)) decoded[field] = rows.map(decodeRow);

  // A directory bucket's marker is opaque, and not a key.
  for (const field of isDirectoryBucket(request.Bucket) ? [] : NEXT_KEY_MARKERS) {
    if (response[field]) decoded[field] = storedMarker(response, response[field] as string);
  }
  // Servers differ on which of these they encode, but each only repeats the request's own value.
  for (const field of ECHOED_FIELDS) {
    if (response[field] && request[field]) decoded[field] = request[field];
  }
  return decoded;
}

function decodeRow(row: Row): Row {
  const { Key, Prefix } = row;
  if (Key) {
    const decoded = decodeKey(Key);
    return decoded === Key ? row : { ...row, Key: decoded };
  }
  // A prefix such as `100%/` was plainly sent raw.
  if (!Prefix || hasBarePercent(Prefix)) return row;
  return { ...row, Prefix: decodeKey(Prefix) };
}

/** A copy of an encoded response, in which each list ends before the given name. */
function cutBefore(encodedName: string, response: Fields): Fields {
  const limit = decodeToBytes(encodedName);
  const cut = { ...response };
  for (const [field, rows] of keyListsOf(response)) {
    const end = rows.findIndex((row) => decodeToBytes(nameOf(row)) >= limit);
    if (end >= 0) cut[field] = rows.slice(0, end);
  }
  return cut;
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
