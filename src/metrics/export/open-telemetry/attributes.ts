import type { MetricSample } from "../../store/sample.js";
import type { Attributes } from "./meter.js";

/** OpenTelemetry's value for whatever is not among an attribute's known values. */
export const OTHER = "_OTHER";

const KNOWN_METHODS = ["CONNECT", "DELETE", "GET", "HEAD", "OPTIONS", "PATCH", "POST", "PUT", "QUERY", "TRACE"];

/** An SDK call as Smithy's clients name it. Users have these series, and one more attribute would make new ones. */
export function smithyAttributes({ service, operation }: MetricSample): Attributes {
  return { "rpc.service": service!, "rpc.method": operation! };
}

/** An SDK call as the RPC conventions name it. They deprecate `rpc.service`, and qualify the method. */
export function rpcAttributes({ service, operation }: MetricSample): Attributes {
  return { "rpc.system.name": "aws-api", "rpc.method": `${service}/${operation}` };
}

/** What the HTTP conventions say of a client's request before it has a response. */
export function httpAttributes({ method = "", url = "" }: MetricSample): Attributes {
  const attributes: Attributes = { "http.request.method": KNOWN_METHODS.includes(method) ? method : OTHER };
  // A `urls` function may have made it anything.
  if (!URL.canParse(url)) return attributes;
  const { protocol, hostname, port } = new URL(url);
  const defaultPort = protocol === "https:" ? 443 : 80;
  return { ...attributes, "server.address": hostname, "server.port": Number(port || defaultPort) };
}

/** For the instruments that take both the SDK's calls and those of `timedFetch`. */
export function callAttributes(sample: MetricSample): Attributes {
  return sample.service ? smithyAttributes(sample) : httpAttributes(sample);
}
