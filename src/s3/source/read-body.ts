import { hasMethod } from "../../common/expect.js";

const MEBIBYTE = 1024 * 1024;

/** Over ten times S3's largest page: 1,000 keys of 1,024 bytes, with every byte escaped. */
const MAX_BODY_BYTES = 64 * MEBIBYTE;

/** A response body, in the chunks in which it came. */
export type Body = readonly Uint8Array[];

export class BodyTooLargeError extends Error {
  override readonly name = "BodyTooLargeError";

  constructor() {
    super(`its body is longer than the limit of ${MAX_BODY_BYTES / MEBIBYTE} MiB`);
  }
}

/** Reads what a request handler gave as a body. Past the limit it closes the connection and throws. */
export async function readBody(body: unknown): Promise<Body> {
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
