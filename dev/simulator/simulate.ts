import { scanObjects, type ScanOptions } from "aws-lazy-page/s3";
import { SimulatedS3, type Costs } from "./simulated-s3.js";
import { VirtualClock } from "./virtual-clock.js";

/** Only waiting takes time, so a scan's time is its round trips. */
export const LATENCY_ONLY: Costs = { latency: 100, cpuPerRequest: 0, cpuPerPage: 0 };
/** Roughly what the benchmark's client spends. */
export const WITH_CPU: Costs = { latency: 100, cpuPerRequest: 1.1, cpuPerPage: 1.3 };

export interface Simulation {
  /** In S3's order. */
  readonly keys: readonly string[];
  /** The server's page size. Default 1,000. */
  readonly pageSize?: number;
  readonly costs?: Costs;
  readonly options?: ScanOptions;
  /** What the consumer takes for each page, in milliseconds. By default, no time. */
  readonly consumerMs?: number;
}

export interface Outcome {
  /** What a serial listing takes, in requests and in round trips. */
  readonly pages: number;
  /** The scan's time, in latencies. */
  readonly roundTrips: number;
  readonly requests: number;
  /** The rows that the server sent, wanted or not. */
  readonly rows: number;
}

/** Runs the real `scanObjects` over some keys, with no network. It throws on a miscount. */
export async function simulate(simulation: Simulation, scan = scanObjects): Promise<Outcome> {
  const { keys, pageSize = 1000, costs = LATENCY_ONLY, options, consumerMs = 0 } = simulation;
  const clock = new VirtualClock();
  const s3 = new SimulatedS3(keys, pageSize, costs, clock);
  const pages = scan(s3 as never, { Bucket: "simulated" }, options).pages();
  let listed = 0;
  await clock.run(async () => {
    for await (const { items } of pages) {
      listed += items.length;
      if (consumerMs > 0) await new Promise((resolve) => setTimeout(resolve, (consumerMs * items.length) / pageSize));
    }
  });
  if (listed !== keys.length) throw new Error(`The scan listed ${listed} of ${keys.length} keys`);

  const { requests, rows } = s3;
  return { pages: Math.ceil(keys.length / pageSize), roundTrips: clock.now / costs.latency, requests, rows };
}
