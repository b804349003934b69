// The SDK resolves with an empty output when a 200 has an empty body, HTML, or a document of some other server's. That
// would read as a finished listing.
import { isObject, isRecord } from "../../common/expect.js";
import type { Fields, HttpResponse } from "../../common/sdk-shapes.js";
import type { Interceptor } from "../source/interceptor.js";
import { notAResult } from "../source/failures.js";
import { isJobStatus } from "./refuse-incomplete.js";

/** Members that the SDK fills from headers, which a proxy's page may well have too. */
const FROM_HEADERS = /^(\$metadata|ETag|LastModified|ContentType|ContentLength|CacheControl|Expires|RequestCharged)$/;

/** Some operations have members with these names, so the SDK keeps them when it reads another server's error. */
const ERROR_FIELD = /^(code|errors?|message|reason|status)$/;

/** The root of an XML result is named after its operation or its list, as in `<ListQueuesResponse>`. */
const XML_RESULT = /^(<\?xml[^>]*>\s*)?<[\w:]+(Response|Result|Output|List)[\s/>]/;

/** An empty map in CBOR is one or two bytes that are not UTF-8. */
const EMPTY_CBOR_MAP = /^\ufffd{1,2}$/;

/**
 * An operation with a truncation flag always sends that flag, so a blank response is never its result. Other operations
 * may answer `{}` when they have no items, so their blank responses are refused only if they seem to be another server's.
 */
export function refuseBlankResponse(operation: string, isKnownToHaveFlag: boolean): Interceptor {
  let hasFlag = isKnownToHaveFlag;
  return {
    name: "refuseBlankResponse",
    // The SDK uses up the body and drops the fields that it does not know, so a doubtful body is kept as bytes.
    async beforeDecode(httpResponse, { config }) {
      const body: unknown = httpResponse.body;
      if (hasFlag || hasAwsRequestId(httpResponse) || !body || ArrayBuffer.isView(body)) return;
      httpResponse.body = (await config?.streamCollector?.(body)) ?? body;
    },
    afterHttpResponse(response, { request, httpResponse }) {
      const lacksFlag = hasFlag && isBlank(response);
      if (lacksFlag || (holdsNoResult(response) && looksForeign(httpResponse))) {
        throw notAResult(operation, request, response);
      }
      hasFlag ||= typeof response.IsTruncated === "boolean";
      return response;
    },
  };
}

/** The SDK spreads a body that is a JSON string into the response, one character for each index. */
const isFromBody = (field: string): boolean => !FROM_HEADERS.test(field) && !/^\d+$/.test(field);

const filledFieldsOf = (response: Fields): string[] =>
  Object.keys(response).filter((field) => isFromBody(field) && !isEmpty(response[field]));

const isBlank = (response: Fields): boolean => filledFieldsOf(response).length === 0;

/** Whether the response is blank but for fields that a proxy's error document has too, such as `error` or `status`. */
function holdsNoResult(response: Fields): boolean {
  return filledFieldsOf(response).every((field) => ERROR_FIELD.test(field) && !isJobStatus(response[field]));
}

/** Where the whole body is one member of the response, as in CloudFront, the SDK turns any unknown body into `{}`. */
function isEmpty(value: unknown): boolean {
  return value === undefined || (isRecord(value) && Object.values(value).every(isEmpty));
}

function hasAwsRequestId({ headers = {} }: HttpResponse): boolean {
  return Object.keys(headers).some((name) => /^x-amz.*request-?id/i.test(name));
}

/** Emulators send no request id either, so an answer without one is accepted if its body is an empty document. */
function looksForeign(httpResponse: HttpResponse): boolean {
  if (/html/i.test(httpResponse.headers?.["content-type"] ?? "")) return true;
  if (hasAwsRequestId(httpResponse)) return false;
  const body: unknown = httpResponse.body;
  return !ArrayBuffer.isView(body) || !isEmptyDocument(new TextDecoder().decode(body as Uint8Array).trim());
}

function isEmptyDocument(text: string): boolean {
  if (text.startsWith("<")) {
    const content = text.replace(/<requestId>[^<]*|<[^<>]*>/gi, "");
    return content.trim() === "" && XML_RESULT.test(text) && !/<error/i.test(text);
  }
  try {
    return text.startsWith("{") ? holdsNoValue(JSON.parse(text)) : EMPTY_CBOR_MAP.test(text);
  } catch {
    return false;
  }
}

function holdsNoValue(value: unknown): boolean {
  if (!isObject(value)) return value === null || value === "";
  // A proxy that answers with `JSON.stringify({ error })` sends `{"error":{}}`.
  if (isRecord(value.error)) return false;
  return Object.entries(value).every(
    ([field, inner]) => /^(requestId|ResponseMetadata)$/i.test(field) || holdsNoValue(inner),
  );
}
