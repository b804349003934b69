// Reads a response's body before the SDK's deserializer does, so that a listing can check it and take its rows out.
import { concatBytes } from "../../common/bytes.js";
import { hasMethod } from "../../common/expect.js";
import type { Command, Fields } from "../../common/sdk-shapes.js";
import { PageFailure } from "../../paging/errors/failure.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";
import { serverOf, type Server } from "../compat/quirk.js";
import type { Body } from "../decode/xml-reader.js";

const MEBIBYTE = 1024 * 1024;
/** Over ten times S3's largest page: 1,000 keys of 1,024 bytes, with every byte escaped. */
const MAX_BODY_BYTES = 64 * MEBIBYTE;

/** What to do with one response body. */
export interface Interception {
  /** What the SDK decodes in place of the body. */
  readonly replacement?: string | undefined;
  /** Amends the SDK's output before any other middleware sees it. */
  readonly completeOutput?: (output: Fields) => void;
}

/** The command that a body answers, and the server that sent it. */
export interface Exchange {
  readonly command: Command;
  readonly server: Server;
}

type Inspect = (body: Body, exchange: Exchange) => Interception;

/** Reads each response's body, up to a limit, and shows `inspect` that of a 200 before the SDK decodes it. */
export function interceptBody(inspect: Inspect): Interceptor {
  return {
    name: "interceptBody",
    addMiddleware: (command) => surroundDeserializer(command, inspect),
    aroundRead: (read) => read().catch(explainTooLarge),
  };
}

/** Middleware between the handler and the deserializer sees the true response. All other sees the complete output. */
function surroundDeserializer(command: Command, inspect: Inspect): void {
  const { middlewareStack } = command;
  // One variable serves all attempts of the command, since they never overlap.
  let interception: Interception = {};

  middlewareStack?.addRelativeTo(
    (next) => async (args) => {
      interception = {};
      const result = await next(args);
      const { response } = result;
      if (!response?.body) return result;

      const server = serverOf(response);
      const body = await readBody(response.body);
      if (response.statusCode === 200) interception = inspect(body, { command, server });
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

class BodyTooLargeError extends Error {
  override readonly name = "BodyTooLargeError";

  constructor() {
    super(`its body is longer than the limit of ${MAX_BODY_BYTES / MEBIBYTE} MiB`);
  }
}

/** Reads what a request handler gave as a body. Past the limit it closes the connection and throws. */
async function readBody(body: unknown): Promise<Body> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of await chunksOf(body)) {
    length += chunk.length;
    if (length > MAX_BODY_BYTES) throw new BodyTooLargeError();
    chunks.push(typeof chunk === "string" ? new TextEncoder().encode(chunk) : chunk);
  }
  return chunks;
}

/** The SDK's handlers give a Node stream, a web stream or, in React Native, a blob. Middleware may leave bytes. */
async function chunksOf(body: unknown): Promise<Iterable<Uint8Array> | AsyncIterable<Uint8Array | string>> {
  if (ArrayBuffer.isView(body)) return [body as Uint8Array];
  if (hasMethod(body, "getReader")) return readWebStream(body as ReadableStream<Uint8Array>);
  if (hasMethod(body, "arrayBuffer")) return [new Uint8Array(await (body as Blob).arrayBuffer())];
  return body as AsyncIterable<Uint8Array | string>;
}

/** Safari's streams are not async iterable. */
async function* readWebStream(stream: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    await reader.cancel();
  }
}
