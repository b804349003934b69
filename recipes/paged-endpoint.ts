// An HTTP handler that serves a bucket's objects, filtered, 25 to a page. It keeps no state between requests.
//   GET /?suffix=.csv&cursor=NEXT  →  { "rows": [{ "key", "size", "modified" }], "next": "…" or null }
// `next` is an encrypted token. It shows no key, expires, and opens only for the tenant that it was given to.
// IAM permissions: s3:ListBucket.
import { randomBytes } from "node:crypto";
import type { IncomingMessage, RequestListener } from "node:http";
import { inspect } from "node:util";
import type { _Object, S3Client } from "@aws-sdk/client-s3";
import { PaginationError, type TakenPage } from "aws-lazy-page";
import { listObjects } from "aws-lazy-page/s3";
import { EncryptJWT, errors, jwtDecrypt } from "jose";

interface Options {
  Bucket: string;
  /** What a caller may see. End a tenant's with a slash: "acme" also takes in "acme-labs/". */
  Prefix?: string | ((tenant: string) => string);
  /** Your authentication. A request for which it gives no tenant gets a 401. Without it, everyone is let in. */
  tenantOf?: (request: IncomingMessage) => string | undefined | Promise<string | undefined>;
  /** 32 random bytes that all your instances share. Without them, a token opens only in the handler that made it. */
  secret?: Uint8Array;
  /** How long a token lasts, 900 by default. */
  tokenSeconds?: number;
  /** The most S3 pages searched for one answer, 10 by default. A rare suffix then gives a short page, with a `next`. */
  maxPages?: number;
  onError?: (error: unknown) => void;
}

type Answer = [status: number, body: object];

const ROWS = 25;
const BAD_TOKEN: Answer = [400, { error: "The cursor is not valid. Start again." }];

/** Use it as `createServer(pagedEndpoint(s3, { Bucket, Prefix, tenantOf, secret }))`, or as an Express route. */
export function pagedEndpoint(s3: S3Client, options: Options): RequestListener {
  const { Bucket, Prefix, tenantOf = () => "everyone", maxPages = 10, onError = console.error, ...others } = options;
  const { secret = randomBytes(32), tokenSeconds = 900, ...unknown } = others;
  // An option that is misspelt or has no value would let everyone in, or show them the whole bucket.
  const [stray] = Object.keys(unknown);
  if (stray !== undefined) throw new TypeError(`Unknown option "${stray}"`);
  const valueless = (["Prefix", "tenantOf"] as const).find((name) => name in options && options[name] == null);
  if (valueless) throw new TypeError(`Expected ${valueless} to have a value, or be left out`);
  if (!ArrayBuffer.isView(secret) || secret.byteLength !== 32) throw new TypeError("Expected secret to be 32 bytes");
  if (!Number.isFinite(tokenSeconds) || tokenSeconds <= 0) {
    throw new RangeError(`Expected tokenSeconds to be a number above 0, got ${inspect(tokenSeconds)}`);
  }

  function seal(cursor: string, tenant: string): Promise<string> {
    const token = new EncryptJWT({ cursor }).setSubject(tenant).setExpirationTime(`${tokenSeconds}s`);
    return token.setProtectedHeader({ alg: "dir", enc: "A256GCM" }).encrypt(secret);
  }

  async function unseal(token: string, tenant: string): Promise<string> {
    const checks = { subject: tenant, requiredClaims: ["cursor", "exp"] };
    const algorithms = { keyManagementAlgorithms: ["dir"], contentEncryptionAlgorithms: ["A256GCM"] };
    const { payload } = await jwtDecrypt<{ cursor: string }>(token, secret, { ...checks, ...algorithms });
    return payload.cursor;
  }

  function prefixOf(tenant: string): string | undefined {
    if (typeof Prefix !== "function") return Prefix;
    const prefix: unknown = Prefix(tenant);
    // A tenant that is missing from a table would otherwise see the whole bucket.
    if (typeof prefix !== "string") throw new TypeError(`Expected a prefix for ${tenant}, got ${inspect(prefix)}`);
    return prefix;
  }

  async function answer(request: IncomingMessage, signal: AbortSignal): Promise<Answer> {
    if (request.method !== "GET") return [405, { error: "Only GET is served." }];
    const tenant = await tenantOf(request);
    if (!tenant) return [401, { error: "Sign in first." }];

    const query = new URLSearchParams(/\?(.*)/.exec(request.url ?? "")?.[1]);
    const [token, suffix] = [query.get("cursor"), query.get("suffix") ?? ""];
    // Once a page has come, the token was good, and a later failure is not the caller's.
    let isResuming = Boolean(token);
    const onProgress = (): void => void (isResuming = false);
    const take = (size: number, cursor: string | null, pageLimit: number): Promise<TakenPage<_Object>> => {
      const reading = { cursor, maxPages: pageLimit, signal, onProgress };
      const objects = listObjects(s3, { Bucket, Prefix: prefixOf(tenant) }, reading);
      return objects.takePage(size, ({ Key }) => Key?.endsWith(suffix));
    };

    try {
      const page = await take(ROWS, token && (await unseal(token, tenant)), maxPages);
      let { cursor } = page;
      // Keys may remain and no match among them. One more request usually saves the caller an empty last page.
      if (suffix && cursor && page.items.length === ROWS) {
        const ahead = await take(1, cursor, 1);
        if (ahead.items.length === 0) cursor = ahead.cursor;
      }
      const rows = page.items.map(({ Key, Size, LastModified }) => ({ key: Key, size: Size, modified: LastModified }));
      return [200, { rows, next: cursor ? await seal(cursor, tenant) : null }];
    } catch (error) {
      if (isResuming && isBadToken(error)) return BAD_TOKEN;
      throw error;
    }
  }

  return (request, response) => {
    const headers = { "Content-Type": "application/json", "Cache-Control": "no-store", Allow: "GET" };
    const send = ([status, body]: Answer): void => void response.writeHead(status, headers).end(JSON.stringify(body));
    const caller = new AbortController();
    response.once("close", () => caller.abort());
    answer(request, caller.signal).then(send, (error: unknown) => {
      if (caller.signal.aborted) return;
      // S3's own message is for your log: it can name the account and the bucket.
      onError(error);
      send([error instanceof PaginationError && error.retryable ? 503 : 502, { error: "The listing failed." }]);
    });
  };
}

function isBadToken(error: unknown): boolean {
  if (!(error instanceof PaginationError)) return error instanceof errors.JOSEError;
  // Where a listing cannot resume by key, its cursor holds a continuation token, which S3 may no longer accept.
  return error.code === "bad-cursor" || (error.cause as Error | undefined)?.name === "InvalidArgument";
}
