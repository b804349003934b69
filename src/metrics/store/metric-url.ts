import { describe } from "../../common/expect.js";

/** A URL's scheme, host, port and path. One that does not parse, or has no host as a `data:` URL, gives nothing. */
export function stripUrl(url: string | URL, base?: string): string | undefined {
  try {
    const { protocol, host, pathname } = new URL(url, base);
    return host ? `${protocol}//${host}${pathname}` : undefined;
  } catch {
    return undefined;
  }
}

/** The scheme, host and port of a stripped URL. */
export const originOf = (url: string): string => url.split("/", 3).join("/");

/** The same as `metricUrl`, except that it returns nothing where that would throw. */
export function tryMetricUrl(url: string | URL): string | undefined {
  const stripped = stripUrl(url);
  // Parsing encodes the braces of a template's parameters, such as `{Key}`.
  return stripped?.replace(/%7B(\w+\+?)%7D/g, (encoded, name) =>
    String(url).includes(`{${name}}`) ? `{${name}}` : encoded,
  );
}

/**
 * A URL as it appears in timers' names: scheme, host, port and path, without user, password, query or fragment.
 *
 * @example
 * metricUrl("https://me:secret@example.com:8443/a?b=c#d"); // "https://example.com:8443/a"
 */
export function metricUrl(url: string | URL): string {
  const stripped = tryMetricUrl(url);
  if (stripped !== undefined) return stripped;
  // Even a URL that does not parse may hold a password or a signature.
  const shown = typeof url === "string" ? url.replace(/^.*@/s, "…@").replace(/[?#].*/s, "?…") : url;
  throw new TypeError(`Expected url to be an absolute URL, got ${describe(shown)}`);
}
