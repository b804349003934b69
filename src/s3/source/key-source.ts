import type { Fields } from "../../common/sdk-shapes.js";
import type { Spec } from "../../sdk/definition/spec.js";
import type { Call } from "../../sdk/source/call.js";
import { commandSource, type CommandSource, type Operation } from "../../sdk/source/command-source.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";
import { notAResult } from "../../sdk/source/response.js";
import { mendFlag, refuseOtherListing } from "../compat/vet-body.js";
import { extractRows } from "../decode/extract-rows.js";
import type { RowShapes } from "../decode/shapes.js";
import { decodeKeys } from "../keys/url-encoding.js";
import { checkBucket, type ObjectListingOptions } from "../paginators/options.js";
import { interceptBody, type Interception } from "./intercept-body.js";
import { hasList } from "./plain-source.js";

/** The root elements, less their "Result", of the listings that are not of objects. */
const ROOTS: Readonly<Record<string, string>> = {
  ListObjectVersions: "ListVersions",
  ListMultipartUploads: "ListMultipartUploads",
};

/**
 * The source of a listing that holds keys. XML cannot carry every key, so it asks for them URL-encoded and decodes
 * them, unless the caller has chosen an encoding. With `shapes`, it reads rows itself.
 */
export function keySource(
  spec: Spec,
  call: Call<ObjectListingOptions>,
  operation: Operation,
  shapes?: RowShapes,
): CommandSource {
  const { request, options } = call;
  checkBucket(request);
  const interceptors = [
    readBody(call, operation.name, options.fastDecode === false ? undefined : shapes),
    ...(request.EncodingType ? [] : [urlEncodedKeys]),
    ...(operation.interceptors ?? []),
  ];
  return commandSource(spec, call, { ...operation, interceptors });
}

const urlEncodedKeys: Interceptor = {
  name: "urlEncodedKeys",
  beforeSend(request) {
    request.EncodingType = "url";
  },
  afterReceive: (response, request) => decodeKeys(response, request),
};

function readBody({ client }: Call, operation: string, fastShapes: RowShapes | undefined): Interceptor {
  const root = ROOTS[operation] ?? "ListBucket";

  function decode(body: Uint8Array): Interception {
    const lifted = fastShapes && extractRows([body], fastShapes);
    if (!lifted) return { body: mendFlag(body) };
    const { envelope, lists } = lifted;
    return { body: mendFlag(envelope) ?? envelope, complete: (output) => void Object.assign(output, lists) };
  }

  return {
    name: "readBody",
    addMiddleware: (command) =>
      interceptBody(command, client, (body) => refuseOtherListing(body, root) ?? decode(body)),
    afterHttpResponse(response: Fields, { request }) {
      // Every listing of keys has the flag. Without rows too, it is another result that has a member of the same name.
      if (response.IsTruncated === undefined && !hasList(response)) throw notAResult(operation, request, response);
      return response;
    },
  };
}
