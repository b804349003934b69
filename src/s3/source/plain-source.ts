import type { Fields } from "../../common/sdk-shapes.js";
import type { BuiltIn } from "../../sdk/built-in.js";
import type { Spec } from "../../sdk/definition/spec.js";
import type { Call } from "../../sdk/source/call.js";
import { commandSource } from "../../sdk/source/command-source.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";
import { notAResult } from "../../sdk/source/response.js";
import { headOf, mendFlag, refuseOtherListing } from "../compat/vet-body.js";
import { checkBucket } from "../paginators/options.js";
import { interceptBody, type Interception } from "./intercept-body.js";

export const hasList = (response: Fields): boolean => Object.values(response).some(Array.isArray);

/** An operation that lists no keys. The name of its result's root element starts with `root`. */
export function onAccount(name: string, root: string, interceptors: readonly Interceptor[] = []): BuiltIn {
  return {
    service: "S3",
    name,
    open: (spec, call) =>
      commandSource(spec, call, { name, interceptors: [checkRootElement(name, root, spec, call), ...interceptors] }),
  };
}

/** The same, for an operation on one bucket. */
export function onBucket(name: string, root: string, interceptors?: readonly Interceptor[]): BuiltIn {
  const plain = onAccount(name, root, interceptors);
  return {
    ...plain,
    open(spec, call, operation) {
      checkBucket(call.request);
      return plain.open(spec, call, operation);
    },
  };
}

/** A true result may hold no member at all, as for an object with no parts. Only its root tells it from a proxy's page. */
function checkRootElement(operation: string, root: string, spec: Spec, { client }: Call): Interceptor {
  const opening = new RegExp(`^\\s*(<\\?xml [^<>]*>\\s*)?<${root}`);
  const genuine = new WeakSet<Fields>();
  const inspect = (body: Uint8Array): Interception =>
    refuseOtherListing(body, root) ?? {
      body: mendFlag(body),
      complete(output) {
        if (opening.test(headOf(body))) genuine.add(output);
      },
    };

  return {
    name: "checkRootElement",
    addMiddleware: (command) => interceptBody(command, client, inspect),
    afterHttpResponse(response, { request }) {
      // Headers, and other documents, can fill a member too.
      const isResult = genuine.has(response) || hasList(response) || spec.readFlag(response) !== undefined;
      if (!isResult) throw notAResult(operation, request, response);
      return response;
    },
  };
}
