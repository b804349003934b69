import type { Fields } from "../../common/sdk-shapes.js";
import type { Spec } from "../../sdk/definition/spec.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";
import { notAResult } from "../../sdk/source/response.js";

/**
 * Refuses a response that has neither a list nor a truncation flag. Other members prove nothing, since headers and other
 * documents can fill them too.
 *
 * @param knownResults Responses that may lack both, because their root element has shown what they are.
 */
export function requireResult(operation: string, spec: Spec, knownResults?: WeakSet<Fields>): Interceptor {
  return {
    name: "requireResult",
    afterHttpResponse(response, { request }) {
      const hasList = Object.values(response).some(Array.isArray);
      const hasFlag = spec.readFlag(response) !== undefined;
      if (hasList || hasFlag || knownResults?.has(response)) return response;
      throw notAResult(operation, request, response);
    },
  };
}
