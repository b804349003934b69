// An HTTP handler that serves a bucket's objects, filtered, 25 to a page. It keeps no state between requests.
//   GET /?suffix=.csv&cursor=NEXT  →  { "rows": [{ "key", "size", "modified" }], "next": "…" or null }
// `next` is an encrypted token. It shows no key, expires, and opens only for the tenant that it was given to.
// IAM permissions: s3:ListBucket.
import { randomBytes } from "node:crypto";
import type { IncomingMessage, RequestListener } from "node:http";
import { inspect } from "node:util";
import type { _Object, S3Client } from "@aws-sdk/client-s3";
import { PaginationError, type Listing } from "aws-lazy-page";
import { listObjects } from "aws-lazy-page/s3";
import { EncryptJWT, errors, jwtDecrypt } from "jose";

interface Options {
  Bucket: string;
  /** The folder that a caller may see, with its final slash. With `tenantOf` it is required: `""` is the whole bucket. */
  Prefix?: string | ((tenant: string) => string);
  /** Your authentication. A request for which it gives no tenant gets a 401. */
  tenantOf?: (request: IncomingMessage) => string | undefined | Promise<string | undefined>;
  /** `true` lets everyone in, in place of `tenantOf`. */
  public?: boolean;
  /** 32 random bytes that all your instances share. Without them, a token opens only in the handler that made it. */
  secret?: Uint8Array;
  /** How long a token lasts, 900 by default. */
  tokenSeconds?: number;
  /** The most S3 pages searched for one answer, 10 by default. A rare suffix then gives a short page, with a `next`. */
  maxPages?: number;
  onError?: (error: unknown) => void;
}

type Answer = [status: number, body: object];

const OPTIONS = ["Bucket", "Prefix", "tenantOf", "public", "secret", "tokenSeconds", "maxPages", "onError"];
const ROWS = 25;
const BAD_TOKEN: Answer = [400, { error: "The cursor is not valid. Start again." }];

/** Use it as `createServer(pagedEndpoint(s3, { Bucket, Prefix, tenantOf, secret }))`, or as an Express route. */
export function pagedEndpoint(s3: S3Client, options: Options): RequestListener {
  checkOptions(options);
  const { Bucket, Prefix = "", tenantOf = () => "everyone", secret = randomBytes(32) } = options;
  const { tokenSeconds = 900, maxPages = 10, onError = console.error } = options;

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

  async function answer(request: IncomingMessage, signal: AbortSignal): Promise<Answer> {
    if (request.method !== "GET") return [405, { error: "Only GET is served." }];
    const tenant = await tenantOf(request);
    if (!tenant) return [401, { error: "Sign in first." }];
    const folder = typeof Prefix === "function" ? folderOf(tenant, Prefix) : Prefix;

    const query = new URLSearchParams(/\?(.*)/.exec(request.url ?? "")?.[1]);
    const [token, suffix] = [query.get("cursor"), query.get("suffix") ?? ""];
    // Once a page has come, the token was good, and a later failure is not the caller's.
    let isResuming = Boolean(token);
    const onProgress = (): void => void (isResuming = false);
    const matches = (cursor: string | null, maxPages: number): Listing<_Object> =>
      listObjects(s3, { Bucket, Prefix: folder }, { cursor, maxPages, signal, onProgress }).filter(({ Key = "" }) =>
        Key.endsWith(suffix),
      );

    try {
      const page = await matches(token && (await unseal(token, tenant)), maxPages).takePage(ROWS);
      // Keys may remain and no match among them. One more request usually saves the caller an empty last page.
      const looksAhead = suffix && page.cursor && page.items.length === ROWS;
      const ahead = looksAhead ? await matches(page.cursor, 1).takePage(1) : undefined;
      const { cursor } = ahead?.items.length === 0 ? ahead : page;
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

/** An option that is missing or misspelt must never let everyone in, or show them the whole bucket. */
function checkOptions(options: Options): void {
  const { Prefix, tenantOf, secret, tokenSeconds = 900 } = options;
  const stray = Object.keys(options).find((name) => !OPTIONS.includes(name));
  if (stray !== undefined) throw new TypeError(`Unknown option "${stray}"`);
  const valueless = (["Prefix", "tenantOf"] as const).find((name) => name in options && options[name] == null);
  if (valueless) throw new TypeError(`Expected ${valueless} to have a value, or be left out`);
  if (Boolean(tenantOf) === (options.public === true)) throw new TypeError("Expected either tenantOf or public: true");
  if (tenantOf && Prefix === undefined)
    throw new TypeError('Expected a Prefix with tenantOf, or "" for the whole bucket');
  if (!tenantOf && typeof Prefix === "function") throw new TypeError("Expected tenantOf, since Prefix is a function");
  if (typeof Prefix !== "function" && Prefix !== undefined && Prefix !== "") checkFolder(Prefix);
  if (secret !== undefined && secret?.byteLength !== 32) throw new TypeError("Expected secret to be 32 bytes");
  if (!Number.isFinite(tokenSeconds) || tokenSeconds <= 0) {
    throw new RangeError(`Expected tokenSeconds to be a number above 0, got ${inspect(tokenSeconds)}`);
  }
}

function folderOf(tenant: string, prefixOf: (tenant: string) => string): string {
  // All objects turn into the same text, so all such tenants would share one folder.
  if (typeof tenant !== "string") throw new TypeError(`Expected tenantOf to give a string, got a ${typeof tenant}`);
  const folder = prefixOf(tenant);
  if (typeof folder !== "string") throw new TypeError(`Expected a prefix for ${tenant}, got ${inspect(folder)}`);
  // The tenant "acme/labs" would see a part of the folder of "acme".
  const isNamedAfterTenant = folder.toLowerCase().includes(tenant.trim().toLowerCase());
  if (tenant.includes("/") && isNamedAfterTenant) throw new TypeError(`Expected no slash in the tenant ${tenant}`);
  return checkFolder(folder);
}

/** Without its slash, "acme" would also serve "acme-labs/". */
function checkFolder(Prefix: unknown): string {
  if (typeof Prefix === "string" && Prefix.endsWith("/")) return Prefix;
  throw new TypeError(`Expected Prefix to end in "/", got ${inspect(Prefix)}`);
}

function isBadToken(error: unknown): boolean {
  if (!(error instanceof PaginationError)) return error instanceof errors.JOSEError;
  // Where a listing cannot resume by key, its cursor holds a continuation token, which S3 may no longer accept.
  return error.code === "bad-cursor" || (error.cause as Error | undefined)?.name === "InvalidArgument";
}
