import { rememberLast } from "./remember-last.js";
import type { HttpRequest } from "./sdk-shapes.js";

const join = /* @__PURE__ */ rememberLast(
  (protocol: string, hostname: string, port: number | undefined, path: string, suffix: string) =>
    `${protocol}//${hostname}${port && port !== (protocol === "https:" ? 443 : 80) ? `:${port}` : ""}${path}${suffix}`,
);

/** A request's URL, with `objectKey` as `{Key}`. The SDK keeps user, password and query in fields that are not read. */
export function requestUrl({ protocol, hostname, port, path }: HttpRequest, objectKey?: string | number): string {
  if (objectKey == null) return join(protocol, hostname, port, path, "");
  // The SDK sends a key that is no string, such as a number, as its text.
  const key = String(objectKey);
  // A key is the end of the path. Its slashes are sent as they are, whatever else is encoded.
  let end = path.lastIndexOf("/");
  for (let at = -1; (at = key.indexOf("/", at + 1)) >= 0;) end = path.lastIndexOf("/", end - 1);
  return join(protocol, hostname, port, path.slice(0, end), "/{Key}");
}
