import type { Client, Command, Fields } from "../../common/sdk-shapes.js";

/** What to do with one response body. */
export interface Interception {
  /** What the SDK decodes in place of the body. */
  readonly body?: string | undefined;
  /** Amends the SDK's output before any other middleware sees it. */
  readonly complete?: (output: Fields) => void;
}

/**
 * Shows `inspect` the body of each 200 before the SDK decodes it. The two middlewares hug the SDK's deserializer, so
 * those further in see the true response, and those further out the complete output.
 */
export function interceptBody(command: Command, client: Client, inspect: (body: Uint8Array) => Interception): void {
  const collect = client.config?.streamCollector;
  if (!collect) return;
  // One command's attempts never overlap.
  let interception: Interception | undefined;

  command.middlewareStack?.addRelativeTo(
    (next) => async (args) => {
      interception = undefined;
      const result = await next(args);
      const { response } = result;
      if (response?.statusCode !== 200 || !response.body) return result;

      const bytes = ArrayBuffer.isView(response.body) ? (response.body as Uint8Array) : await collect(response.body);
      interception = inspect(bytes);
      response.body = interception.body === undefined ? bytes : new TextEncoder().encode(interception.body);
      return result;
    },
    { name: "awsLazyPageReadBody", relation: "after", toMiddleware: "deserializerMiddleware" },
  );
  command.middlewareStack?.addRelativeTo(
    (next) => async (args) => {
      const result = await next(args);
      if (result.output) interception?.complete?.(result.output);
      return result;
    },
    { name: "awsLazyPageCompleteOutput", relation: "before", toMiddleware: "deserializerMiddleware" },
  );
}
