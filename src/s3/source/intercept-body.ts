import type { Command, Fields } from "../../common/sdk-shapes.js";
import { PageFailure } from "../../paging/errors/failure.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";
import { concatBytes } from "../decode/bytes.js";
import { BodyTooLargeError, readBody, type Body } from "./read-body.js";

/** What to do with one response body. */
export interface Interception {
  /** What the SDK decodes in place of the body. */
  readonly replacement?: string | undefined;
  /** Amends the SDK's output before any other middleware sees it. */
  readonly completeOutput?: (output: Fields) => void;
}

type Inspect = (body: Body) => Interception;

/** Reads each response's body, up to a limit, and shows `inspect` that of a 200 before the SDK decodes it. */
export function interceptBody(inspect: Inspect): Interceptor {
  return {
    name: "interceptBody",
    addMiddleware: (command) => surroundDeserializer(command, inspect),
    aroundRead: (read) => read().catch(explainTooLarge),
  };
}

/** Middleware further in sees the true response, and middleware further out the complete output. */
function surroundDeserializer({ middlewareStack }: Command, inspect: Inspect): void {
  // One command's attempts never overlap.
  let interception: Interception = {};

  middlewareStack?.addRelativeTo(
    (next) => async (args) => {
      interception = {};
      const result = await next(args);
      const { response } = result;
      if (!response?.body) return result;

      const body = await readBody(response.body);
      if (response.statusCode === 200) interception = inspect(body);
      const { replacement } = interception;
      response.body = replacement === undefined ? concatBytes(body) : new TextEncoder().encode(replacement);
      return result;
    },
    { name: "awsLazyPageReadBody", relation: "after", toMiddleware: "deserializerMiddleware" },
  );
  middlewareStack?.addRelativeTo(
    (next) => async (args) => {
      const result = await next(args);
      if (result.output) interception.completeOutput?.(result.output);
      return result;
    },
    { name: "awsLazyPageCompleteOutput", relation: "before", toMiddleware: "deserializerMiddleware" },
  );
}

/** Only an `Error` passes through the SDK's retries as it is, so the middleware cannot throw the failure itself. */
function explainTooLarge(failure: unknown): never {
  if (!(failure instanceof PageFailure)) throw failure;
  const { cause, request } = failure.facts;
  if (!(cause instanceof BodyTooLargeError)) throw failure;
  throw new PageFailure(cause.message, { code: "malformed-page", request });
}
