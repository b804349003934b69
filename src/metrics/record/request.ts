// What a sample says about the SDK's HTTP request.
import type { HttpRequest } from "../../common/sdk-shapes.js";

const CREDENTIAL_SCOPE = /\/\d{8}\/([\w-]+)\/[\w-]+\/aws4_request/;

/** A request's URL, with `objectKey` as `{Key}`. The SDK keeps user, password and query in fields that are not read. */
export function requestUrl({ protocol, hostname, port, path }: HttpRequest, objectKey: unknown): string {
  const defaultPort = protocol === "https:" ? 443 : 80;
  const host = port && port !== defaultPort ? `${hostname}:${port}` : hostname;
  // The SDK sends a key that is no string, such as a number, as its text.
  const shownPath = objectKey == null ? path : `${pathBeforeKey(path, `${objectKey as string}`)}/{Key}`;
  return `${protocol}//${host}${shownPath}`;
}

/** A key is the end of the path. Its slashes are sent as they are, whatever else is encoded. */
function pathBeforeKey(path: string, key: string): string {
  let end = path.lastIndexOf("/");
  for (let slash = key.indexOf("/"); slash >= 0; slash = key.indexOf("/", slash + 1)) {
    end = path.lastIndexOf("/", end - 1);
  }
  return path.slice(0, end);
}

/** Read from the signature, which follows a redirect or an ARN to its region, as the client's setting does not. */
export function signingRegion({ headers }: HttpRequest): string | undefined {
  return CREDENTIAL_SCOPE.exec(headers?.authorization ?? "")?.[1];
}

/** The stated length of a request's body. An upload with a trailing checksum states it in a header of its own. */
export function bodyLength({ headers }: HttpRequest): number {
  return Number(headers?.["x-amz-decoded-content-length"] ?? headers?.["content-length"]) || 0;
}
