import type { Source } from "../../paging/source.js";
import { commandSource, type Call, type Hooks } from "../../sdk/source/command-source.js";
import type { Command, Fields } from "../../sdk/command.js";
import { isReal, noListing } from "../../sdk/source/response.js";
import type { Spec } from "../../sdk/definition/spec.js";
import { extractRows } from "../decode/extract-rows.js";
import type { RowShapes } from "../decode/shapes.js";
import { interceptBody, type Interception } from "./intercept-body.js";
import { checkBucket, type ObjectListingOptions } from "../paginators/options.js";
import { hasList } from "./plain-source.js";
import { decodeKeys } from "../keys/url-encoding.js";
import { mendFlag, refuseOtherListing } from "../compat/vet-body.js";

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
  hooks: Hooks,
  shapes?: RowShapes,
): Source<unknown, Fields> {
  const { client, request, options } = call;
  checkBucket(request);
  const decodes = !request.EncodingType;
  const root = ROOTS[hooks.name] ?? "ListBucket";
  const fastShapes = options.fastDecode === false ? undefined : shapes;

  function decode(body: Uint8Array): Interception {
    const lifted = fastShapes && extractRows([body], fastShapes);
    if (!lifted) return { body: mendFlag(body) };
    const { envelope, lists } = lifted;
    return { body: mendFlag(envelope) ?? envelope, complete: (output) => void Object.assign(output, lists) };
  }

  function equip(command: Command): void {
    hooks.equip?.(command);
    interceptBody(command, client, (body) => refuseOtherListing(body, root) ?? decode(body));
  }

  return commandSource(spec, call, {
    ...hooks,
    prepare(input, at) {
      const { startAfter } = at;
      if (decodes) input.EncodingType = "url";
      if (startAfter !== undefined && spec.markerFields[0] === "ContinuationToken") input.StartAfter = startAfter;
      hooks.prepare?.(input, at);
    },
    equip,
    receive(response, input) {
      // Every listing of keys has the flag. Without rows too, it is another answer that has a member of the same name.
      if (isReal(response) && response.IsTruncated === undefined && !hasList(response))
        throw noListing(input, response);
      return decodes ? decodeKeys(response, input) : response;
    },
  });
}
