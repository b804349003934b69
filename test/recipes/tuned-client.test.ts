import { once } from "node:events";
import http, { type RequestListener } from "node:http";
import https from "node:https";
import net from "node:net";
import type { TLSSocket } from "node:tls";
import { gzipSync } from "node:zlib";
import { HeadBucketCommand, PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { getClientMetricsData, MetricRegistry } from "aws-lazy-page/metrics";
import { tunedClient } from "../../recipes/tuned-client.js";
import { sandboxConfig } from "../../dev/sandbox/index.js";
import { issue } from "./certificates.js";
import { BAD_NUMBERS, listen } from "./helpers.js";

const authority = issue("authority");
const [ofServer, ofClient] = [issue("server", authority), issue("client", authority)];
const tls = { ca: authority.cert, cert: ofClient.cert, key: ofClient.key };

const cleanUps: (() => void)[] = [];
afterEach(() => cleanUps.splice(0).forEach((cleanUp) => cleanUp()));

async function start(server: net.Server, scheme = "https") {
  server.on("connection", (socket) => cleanUps.push(() => socket.destroy()));
  cleanUps.push(() => server.close());
  return `${scheme}://127.0.0.1:${await listen(server)}`;
}

/** A server that admits only clients with a certificate from the authority. */
async function serve(listener: RequestListener = (_, response) => response.end(), options = {}) {
  const sockets: TLSSocket[] = [];
  const settings = { cert: ofServer.cert, key: ofServer.key, ca: authority.cert, requestCert: true, ...options };
  const server = https.createServer(settings, listener).on("secureConnection", (socket) => sockets.push(socket));
  return { url: await start(server), sockets };
}

function tune(url: string, options = {}) {
  const registry = new MetricRegistry();
  const settings = { ...sandboxConfig(url), forcePathStyle: true, maxAttempts: 1 };
  const tuned = tunedClient((requestHandler) => new S3Client({ ...settings, requestHandler }), registry, {
    tls,
    ...options,
  });
  cleanUps.push(tuned.close);
  return { ...tuned, registry, url };
}

describe.each<[string, (tuned: ReturnType<typeof tune>) => Promise<unknown>]>([
  ["the SDK client", ({ client }) => client.send(new HeadBucketCommand({ Bucket: "data" }))],
  ["the fetch", async ({ fetch, url }) => (await fetch(url)).text()],
])("%s", (_, call) => {
  test("trusts the private authority, shows its certificate, and is timed", async () => {
    const { url, sockets } = await serve();
    const tuned = tune(url);
    await call(tuned);
    expect(sockets[0].getPeerCertificate().subject.CN).toBe("client");
    expect(getClientMetricsData(tuned.registry).url).toMatchObject([{ count: 1, errors: 0 }]);
  });

  test("fails with another authority, or without its certificate", async () => {
    const { url } = await serve();
    await expect(call(tune(url, { tls: { ...tls, ca: issue("other").cert } }))).rejects.toThrow(/certificate/);
    await expect(call(tune(url, { tls: { ca: tls.ca } }))).rejects.toThrow(/certificate required|hang up|ECONNRESET/);
  });

  test("keeps to its TLS versions and ciphers", async () => {
    const { url, sockets } = await serve(undefined, { maxVersion: "TLSv1.2" });
    const ciphers = "ECDHE-ECDSA-CHACHA20-POLY1305";
    await call(tune(url, { tls: { ...tls, ciphers } }));
    expect([sockets[0].getProtocol(), sockets[0].getCipher().name]).toEqual(["TLSv1.2", ciphers]);
    await expect(call(tune(url, { tls: { ...tls, minVersion: "TLSv1.3" } }))).rejects.toThrow(/protocol version/);
  });

  test("opens at most maxSockets connections, keeps them, and drops them on close", async () => {
    const { url, sockets } = await serve((_, response) => response.setHeader("content-length", 0).end());
    const tuned = tune(url, { maxSockets: 2 });
    await Promise.all(Array.from({ length: 8 }, () => call(tuned)));
    expect(sockets.map(({ destroyed }) => destroyed)).toEqual([false, false]);
    const signal = AbortSignal.timeout(3000);
    tuned.close();
    await Promise.all(sockets.map((socket) => once(socket, "close", { signal })));
  });

  test("gives up on a server that is silent, before or after the handshake", async () => {
    for (const url of [await start(net.createServer()), (await serve(() => {})).url])
      await expect(call(tune(url, { socketTimeoutMs: 40 }))).rejects.toThrow("40 ms of inactivity");
  });

  test("gives up when it gets no connection in time", async () => {
    const tuned = tune((await serve((_, response) => response.write("held"))).url, {
      maxSockets: 1,
      connectTimeoutMs: 150,
    });
    const holder = await tuned.fetch(tuned.url);
    await expect(call(tuned)).rejects.toThrow("did not establish a connection");
    await holder.body!.cancel();
  });
});

test.each(["connectTimeoutMs", "socketTimeoutMs", "maxSockets", "maxRedirects"])("refuses a bad %s", (name) => {
  for (const value of BAD_NUMBERS)
    expect(() => tune("https://127.0.0.1", { [name]: value })).toThrow(`${name} to be a number of 0 or more`);
});

test("a large upload keeps the TLS settings", async () => {
  let expected: string | undefined;
  const { url } = await serve((request, response) => {
    expected = request.headers.expect;
    request.resume().on("end", () => response.end());
  });
  await tune(url).client.send(new PutObjectCommand({ Bucket: "data", Key: "big", Body: Buffer.alloc(2 ** 21) }));
  expect(expected).toBe("100-continue");
});

describe("the fetch", () => {
  /** Redirects to `?to=`, or else answers with the request, gzipped if that is accepted. */
  const echo: RequestListener = async (request, response) => {
    const { url = "", method, headers } = request;
    const location = url === "/loop" ? url : new URLSearchParams(url.split("?")[1]).get("to");
    if (location) return void response.writeHead(302, { location }).end("moved");
    const body = JSON.stringify({ url, method, secret: headers.authorization, body: (await request.toArray()).join() });
    if (headers["accept-encoding"] !== "gzip") return void response.writeHead(406).end();
    response.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync(body));
  };
  const headers = { authorization: "secret" };

  test("follows a redirect and unzips the body, as one timed call", async () => {
    const { fetch, url, registry } = tune((await serve(echo)).url);
    const response = await fetch(`${url}/?to=/there%3Fa=%2520`, { headers, metricId: "prices" });
    expect([response.url, response.redirected]).toEqual([`${url}/there?a=%20`, true]);
    expect(await response.json()).toMatchObject({ url: "/there?a=%20", secret: "secret" });
    expect(getClientMetricsData(registry).metricId).toMatchObject([{ metricId: ["prices"], count: 1 }]);
  });

  test("sends a body, and hands back the redirects that it is not to follow", async () => {
    const { fetch, url } = tune((await serve(echo)).url);
    expect(await (await fetch(url, { method: "PUT", body: "é" })).json()).toMatchObject({ method: "PUT", body: "é" });
    for (const init of [{ method: "POST" }, { redirect: "manual" as const }])
      expect(await (await fetch(`${url}/loop`, init)).text()).toBe("moved");
    expect(await fetch(url, { method: "HEAD" })).toMatchObject({ status: 200, body: null });
  });

  test("takes no header to another origin, never leaves TLS, and stops at maxRedirects", async () => {
    const { fetch, url } = tune((await serve(echo)).url, { maxRedirects: 2 });
    const other = await fetch(`${url}/?to=${(await serve(echo)).url}/other`, { headers });
    expect(await other.json()).toEqual({ url: "/other", method: "GET", body: "" });
    await expect(fetch(`${url}/?to=${await start(http.createServer(echo), "http")}`)).rejects.toThrow("without TLS");
    await expect(fetch(`${url}/loop`)).rejects.toThrow("Too many redirects");
  });

  test.each(["GET", "POST"])('names the cause when a %s with redirect: "error" is redirected', async (method) => {
    const { fetch, url } = tune((await serve(echo)).url);
    await expect(fetch(`${url}/loop`, { method, redirect: "error" })).rejects.toThrow('but redirect is "error"');
  });

  test("keeps cookies apart", async () => {
    const cookies = ["a=1; Expires=Mon, 21 Oct 2030 07:28:00 GMT", "b=2"];
    const { fetch, url } = tune((await serve((_, response) => response.setHeader("set-cookie", cookies).end())).url);
    expect((await fetch(url)).headers.getSetCookie()).toEqual(cookies);
  });

  test.each([{ "content-length": 0 }, { "transfer-encoding": "chunked" }])(
    "reads an empty body marked gzip, with %p",
    async (framing) => {
      const { url } = await serve((_, response) =>
        response.writeHead(200, { "content-encoding": "gzip", ...framing }).end(),
      );
      expect(await (await tune(url).fetch(url)).text()).toBe("");
    },
  );

  test("fails on gzip that is cut short", async () => {
    const half = gzipSync("some text").subarray(0, 12);
    const { url } = await serve((_, response) => response.writeHead(200, { "content-encoding": "gzip" }).end(half));
    const error = await (await tune(url).fetch(url)).text().catch((thrown) => thrown);
    // From Node 22, a web stream wraps zlib's errors in a TypeError.
    expect(error.cause ?? error).toMatchObject({ message: "unexpected end of file" });
  });

  test("fails on a body that stalls, and stops on abort", async () => {
    const half = gzipSync("some text").subarray(0, 12);
    const { url } = await serve((_, response) => response.writeHead(200, { "content-encoding": "gzip" }).write(half));
    await expect((await tune(url, { socketTimeoutMs: 150 }).fetch(url)).text()).rejects.toThrow("inactivity");
    const caller = new AbortController();
    const response = await tune(url).fetch(url, { signal: caller.signal });
    caller.abort();
    await expect(response.text()).rejects.toThrow(/abort/i);
  });
});
