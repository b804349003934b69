import { isObject } from "../../common/expect.js";
import { checkDefaults, checkNames } from "../definition/check-names.js";
import type { Hooks } from "./command-source.js";
import type { Command, HttpResponse } from "../command.js";
import { fieldsAt, type Model } from "../schema.js";
import { isReal } from "./response.js";
import type { Spec } from "../definition/spec.js";

/** HTML, or what seems to hold no document from a server that gives no AWS request id: AWS always gives one. */
function looksForeign({ statusCode, headers = {}, body }: Partial<HttpResponse> = {}): boolean {
  const { "content-type": type = "", "content-length": length, "transfer-encoding": chunked } = headers;
  // The SDK has read the body by now. A Node stream remembers whether it had a byte.
  const isEmpty = statusCode === 204 || length === "0" || (isObject(body) && body.readableDidRead === false);
  const hasNoDocument = isEmpty || (type ? !/json|xml|cbor/i.test(type) : chunked !== undefined);
  return (
    /html/i.test(type) || (hasNoDocument && !Object.keys(headers).some((name) => /^x-amz.*request-?id/i.test(name)))
  );
}

/** What a user's own definition needs, since less is known of it than of a built-in one. */
export function ownHooks(spec: Spec, model: Model): Hooks {
  const { results = "Contents", isTruncated = "IsTruncated", marker = "Marker", nextMarker = marker } = spec;
  const foreign = new WeakSet<Command>();
  let hasFlag = spec.isTruncated !== undefined || Boolean(fieldsAt(model.response)?.includes("IsTruncated"));

  return {
    name: model.name,
    // All functions count as one name, since minifying changes their text.
    tie: [results, isTruncated, marker, nextMarker].map((each) => (typeof each === "function" ? null : [each].flat())),
    equip: (command) =>
      command.middlewareStack?.add((next) => async (args) => {
        const result = await next(args);
        if (looksForeign(result.response)) foreign.add(command);
        return result;
      }),
    // Where there is no flag, `{}` is how some services say that nothing is there.
    mayBeBlank: (_response, command) => !hasFlag && !foreign.has(command),
    receive(response) {
      checkDefaults(spec, response);
      // A mock may answer with fields of its own.
      if (isReal(response)) checkNames(spec, model);
      hasFlag ||= typeof response.IsTruncated === "boolean";
      return response;
    },
  };
}
