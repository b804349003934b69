// On a 200 whose body is empty or HTML, the SDK resolves with no member at all. That would read as a finished listing.
import { isObject, isRecord } from "../../common/expect.js";
import type { Fields, HttpResponse } from "../../common/sdk-shapes.js";
import type { Interceptor } from "../source/interceptor.js";
import { notAResult } from "../source/response.js";

/** Members that the SDK fills from headers, which a proxy's page may well have too. */
const FROM_HEADERS = /^(\$metadata|ETag|LastModified|ContentType|ContentLength|CacheControl|Expires|RequestCharged)$/;

/**
 * An operation with a truncation flag always sends that. Without one, `{}` is how some services say that nothing is
 * there, so it is refused only if it does not seem to come from the service.
 */
export function refuseBlankResponse(operation: string, isKnownToHaveFlag: boolean): Interceptor {
  let hasFlag = isKnownToHaveFlag;
  return {
    name: "refuseBlankResponse",
    afterHttpResponse(response, { request, httpResponse }) {
      if (isBlank(response) && (hasFlag || looksForeign(httpResponse))) throw notAResult(operation, request, response);
      hasFlag ||= typeof response.IsTruncated === "boolean";
      return response;
    },
  };
}

function isBlank(response: Fields): boolean {
  return Object.keys(response).every((field) => isEmpty(response[field]) || FROM_HEADERS.test(field));
}

/** Where the whole body is one member, as in CloudFront, the SDK makes `{}` of anything. */
function isEmpty(value: unknown): boolean {
  return value === undefined || (isRecord(value) && Object.values(value).every(isEmpty));
}

function looksForeign(httpResponse: HttpResponse): boolean {
  const { headers = {} } = httpResponse;
  if (/html/i.test(headers["content-type"] ?? "")) return true;
  const hasAwsRequestId = Object.keys(headers).some((name) => /^x-amz.*request-?id/i.test(name));
  return !hasAwsRequestId && !mayHoldDocument(httpResponse);
}

function mayHoldDocument({ statusCode, headers = {}, body }: HttpResponse): boolean {
  if (statusCode === 204 || headers["content-length"] === "0") return false;
  // The SDK has read the body by now. A Node stream remembers whether it had a byte.
  if (isObject(body) && body.readableDidRead === false) return false;
  const type = headers["content-type"];
  return type ? /json|xml|cbor/i.test(type) : headers["transfer-encoding"] === undefined;
}
