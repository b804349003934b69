// The part of OpenTelemetry's API that the bridge uses, and the attributes that describe a call.
import type { MetricSample } from "../../store/sample.js";

export type Attributes = Record<string, string | number>;

interface InstrumentOptions {
  description: string;
  unit: string;
  advice?: { explicitBucketBoundaries: number[] };
}

type Histogram = { record(value: number, attributes: Attributes): void };
type Counter = { add(value: number, attributes: Attributes): void };
export type ObservableCallback = (result: { observe(value: number, attributes: Attributes): void }) => void;

export interface ObservableInstrument {
  addCallback(callback: ObservableCallback): void;
  removeCallback(callback: ObservableCallback): void;
}

/** The part of OpenTelemetry's `Meter` that the bridge uses. */
export interface OpenTelemetryMeter {
  createHistogram(name: string, options: InstrumentOptions): Histogram;
  createCounter(name: string, options: InstrumentOptions): Counter;
  createObservableUpDownCounter(name: string, options: InstrumentOptions): ObservableInstrument;
  createObservableGauge(name: string, options: InstrumentOptions): ObservableInstrument;
}

/** OpenTelemetry's default bounds suit milliseconds, and would put nearly every call in one bucket. */
const SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10, 30, 60];
const BYTES = [0, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9];

export function secondsHistogram(meter: OpenTelemetryMeter, name: string, description: string): Histogram {
  return meter.createHistogram(name, { description, unit: "s", advice: { explicitBucketBoundaries: [...SECONDS] } });
}

export function bytesHistogram(meter: OpenTelemetryMeter, name: string, description: string): Histogram {
  return meter.createHistogram(name, { description, unit: "By", advice: { explicitBucketBoundaries: [...BYTES] } });
}

/** The bounds that the generative AI conventions advise: powers of 4. */
export function tokensHistogram(meter: OpenTelemetryMeter, name: string, description: string): Histogram {
  const explicitBucketBoundaries = Array.from({ length: 14 }, (_, power) => 4 ** power);
  return meter.createHistogram(name, { description, unit: "{token}", advice: { explicitBucketBoundaries } });
}

export function counter(meter: OpenTelemetryMeter, name: string, description: string, unit: string): Counter {
  return meter.createCounter(name, { description, unit });
}

/** OpenTelemetry's value for whatever is not among an attribute's known values. */
export const OTHER = "_OTHER";

const KNOWN_METHODS = ["CONNECT", "DELETE", "GET", "HEAD", "OPTIONS", "PATCH", "POST", "PUT", "QUERY", "TRACE"];

/** An SDK call as Smithy's client metrics describe it. The AWS SDKs of other languages use the same attributes. */
export function smithyAttributes({ service, operation }: MetricSample): Attributes {
  return { "rpc.service": service!, "rpc.method": operation! };
}

/** An SDK call as OpenTelemetry's RPC conventions describe it, with the service as a part of the method. */
export function rpcAttributes({ service, operation }: MetricSample): Attributes {
  return { "rpc.system.name": "aws-api", "rpc.method": `${service}/${operation}` };
}

/** What the HTTP conventions say of a client's request before it has a response. */
export function httpAttributes({ method = "", url = "" }: MetricSample): Attributes {
  const attributes: Attributes = { "http.request.method": KNOWN_METHODS.includes(method) ? method : OTHER };
  // A `urls` function may have recorded any text as the URL.
  if (!URL.canParse(url)) return attributes;
  const { protocol, hostname, port } = new URL(url);
  const defaultPort = protocol === "https:" ? 443 : 80;
  return { ...attributes, "server.address": hostname, "server.port": Number(port || defaultPort) };
}

/** For the instruments that take both the SDK's calls and those of `timedFetch`. */
export function callAttributes(sample: MetricSample): Attributes {
  return sample.service ? smithyAttributes(sample) : httpAttributes(sample);
}
