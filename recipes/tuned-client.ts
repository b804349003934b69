// An SDK client and a `fetch` on one pool of connections, with timeouts, limits and your own TLS settings.
//   const { client, fetch, close } = tunedClient((requestHandler) => new S3Client({ requestHandler }), registry);
// Needs @smithy/node-http-handler 4.14.2 or later. In 4.4.5, a socket timeout of 6 s or more misses a stalled body.
// IAM permissions: none of its own.
import http from "node:http";
import https from "node:https";
import { pipeline, Readable } from "node:stream";
import type { SecureContextOptions } from "node:tls";
import { inspect } from "node:util";
import { createGunzip, gzipSync } from "node:zlib";
import { NodeHttpHandler } from "@smithy/node-http-handler";
import { metricsPlugin, timedFetch } from "aws-lazy-page/metrics";
import type { MetricRegistry, MetricsPlugin, TimedFetch } from "aws-lazy-page/metrics";

interface Options {
  /** The longest wait for a connection, 5 s by default. Waiting for one of `maxSockets` to come free counts too. */
  connectTimeoutMs?: number;
  /** The longest silence on a connection, 30 s by default. A long download that keeps moving is not cut off. */
  socketTimeoutMs?: number;
  /** Connections to each host, 50 by default. A body that is never read keeps hold of its connection. */
  maxSockets?: number;
  /** `ca` replaces the public authorities, AWS's included. `cert` and `key` are the client's own certificate. */
  tls?: Pick<SecureContextOptions, "minVersion" | "maxVersion" | "ciphers" | "ca" | "cert" | "key">;
  /** For `fetch`, 5 by default. */
  maxRedirects?: number;
}

/**
 * Both are timed in `registry`, whose report says when the client's calls wait for one of `maxSockets`.
 * `close` drops every connection, those in use included.
 */
export function tunedClient<Client extends { middlewareStack: { use(plugin: MetricsPlugin): void } }>(
  makeClient: (requestHandler: NodeHttpHandler) => Client,
  registry: MetricRegistry,
  { connectTimeoutMs = 5000, socketTimeoutMs = 30_000, maxSockets = 50, tls, maxRedirects = 5 }: Options = {},
): { client: Client; fetch: TimedFetch; close: () => void } {
  // NaN would turn a limit off without a word.
  for (const [name, value] of Object.entries({ connectTimeoutMs, socketTimeoutMs, maxSockets, maxRedirects })) {
    if (typeof value === "number" && value >= 0) continue;
    throw new RangeError(`Expected ${name} to be a number of 0 or more, got ${inspect(value)}`);
  }
  // Pass agents, not their options: given options, the SDK sends large uploads through a new agent that has none.
  const httpAgent = new http.Agent({ keepAlive: true, maxSockets });
  const httpsAgent = new https.Agent({ keepAlive: true, maxSockets, minVersion: "TLSv1.2", ...tls });
  const timeouts = { connectionTimeout: connectTimeoutMs, socketTimeout: socketTimeoutMs };
  const handler = new NodeHttpHandler({ httpAgent, httpsAgent, ...timeouts });

  const client = makeClient(handler);
  client.middlewareStack.use(metricsPlugin(registry, { phases: true }));
  // Node's own fetch takes no agent, so this one goes through the SDK's handler.
  const fetch = timedFetch(registry, {
    fetch: (url, init) => followRedirects(handler, new Request(url, init), maxRedirects),
  });
  const close = (): void => {
    httpAgent.destroy();
    httpsAgent.destroy();
  };
  return { client, fetch, close };
}

/** Follows the redirects of a GET or HEAD. Those of other methods are the caller's to decide on. */
async function followRedirects(handler: NodeHttpHandler, request: Request, redirectsLeft: number): Promise<Response> {
  const { url, method, headers, redirect, signal } = request;
  const response = await send(handler, request);
  const isRedirect = [301, 302, 303, 307, 308].includes(response.status);
  const location = response.headers.get("location");
  if (!isRedirect || !location || redirect === "manual") return response;
  if (redirect === "follow" && !["GET", "HEAD"].includes(method)) return response;

  await response.body?.cancel();
  const from = new URL(url);
  const to = new URL(location, url);
  if (redirect === "error") throw new TypeError(`Redirected at ${from.origin}, but redirect is "error"`);
  if (redirectsLeft <= 0) throw new TypeError(`Too many redirects, at ${from.origin}`);
  if (to.protocol !== "https:" && to.protocol !== from.protocol) throw new TypeError("Refused a redirect without TLS");
  // Any header may hold a secret, so none goes on to another origin.
  const next = new Request(to, { method, signal, headers: to.origin === from.origin ? headers : {} });
  const final = await followRedirects(handler, next, redirectsLeft - 1);
  return Object.defineProperty(final, "redirected", { value: true });
}

async function send(handler: NodeHttpHandler, request: Request): Promise<Response> {
  const { protocol, hostname, port, pathname, search } = new URL(request.url);
  const headers: Record<string, string> = { "accept-encoding": "gzip", ...Object.fromEntries(request.headers) };
  const message = {
    protocol,
    hostname,
    port: Number(port) || undefined,
    method: request.method,
    path: pathname + search,
    query: {},
    headers,
    body: request.body ? Buffer.from(await request.arrayBuffer()) : undefined,
  } as Parameters<NodeHttpHandler["handle"]>[0];
  const { response } = await handler.handle(message, { abortSignal: request.signal });

  const { statusCode: status, reason: statusText = "" } = response;
  const incoming = response.body as http.IncomingMessage;
  const empty = request.method === "HEAD" || [204, 205, 304].includes(status);
  if (empty) incoming.resume();
  const body = empty ? null : (Readable.toWeb(unzipped(incoming)) as ReadableStream<Uint8Array>);
  const result = new Response(body, { status, statusText, headers: response.headers });
  // The handler joins cookies with commas, which their dates hold too.
  result.headers.delete("set-cookie");
  for (const cookie of incoming.headers["set-cookie"] ?? []) result.headers.append("set-cookie", cookie);
  return Object.defineProperty(result, "url", { value: request.url });
}

function unzipped(incoming: http.IncomingMessage): Readable {
  if (incoming.headers["content-encoding"] !== "gzip") return incoming;
  const gunzip = createGunzip();
  // Some servers mark an empty body as gzip, and zlib would take it for one that was cut short.
  incoming.once("end", () => incoming.readableDidRead || gunzip.write(gzipSync("")));
  // `pipeline` passes a broken connection on to whoever reads the result.
  return pipeline(incoming, gunzip, () => {});
}
