export type Attributes = Record<string, string | number>;

interface InstrumentOptions {
  description: string;
  unit: string;
  advice?: { explicitBucketBoundaries: number[] };
}

export interface HistogramInstrument {
  record(value: number, attributes: Attributes): void;
}

export type ObservableCallback = (result: { observe(value: number, attributes: Attributes): void }) => void;

export interface ObservableInstrument {
  addCallback(callback: ObservableCallback): void;
  removeCallback(callback: ObservableCallback): void;
}

/** The part of OpenTelemetry's `Meter` that the bridge uses. Without the optional methods, calls in flight are left out. */
export interface OpenTelemetryMeter {
  createHistogram(name: string, options: InstrumentOptions): HistogramInstrument;
  createCounter(name: string, options: InstrumentOptions): { add(value: number, attributes: Attributes): void };
  createObservableUpDownCounter?(name: string, options: InstrumentOptions): ObservableInstrument;
  createObservableGauge?(name: string, options: InstrumentOptions): ObservableInstrument;
}

/** OpenTelemetry's default bounds suit milliseconds, and would put nearly every call in one bucket. */
const SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10, 30, 60];
const BYTES = [0, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9];

export function secondsHistogram(meter: OpenTelemetryMeter, name: string, description: string): HistogramInstrument {
  return meter.createHistogram(name, { description, unit: "s", advice: { explicitBucketBoundaries: [...SECONDS] } });
}

export function bytesHistogram(meter: OpenTelemetryMeter, name: string, description: string): HistogramInstrument {
  return meter.createHistogram(name, { description, unit: "By", advice: { explicitBucketBoundaries: [...BYTES] } });
}
