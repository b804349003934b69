import { seeded } from "../layouts/layouts.js";
import { byteOrder, firstIndex } from "../sandbox/s3/key-order.js";
import type { VirtualClock } from "./virtual-clock.js";

/** What a request costs, in milliseconds. */
export interface Costs {
  readonly latency: number;
  /** The client's one thread spends this on each response, and this more on a full page of rows. */
  readonly cpuPerRequest: number;
  readonly cpuPerPage: number;
  /** The share of requests that take `stragglerLatency`. */
  readonly stragglers?: number;
  readonly stragglerLatency?: number;
}

interface ListInput {
  readonly Prefix?: string;
  readonly StartAfter?: string;
  readonly ContinuationToken?: string;
  readonly MaxKeys?: number;
}

/** Answers differ by up to this share of the latency, so that they do not come in the order of their requests. */
const JITTER = 0.1;

/** A client whose bucket answers ListObjectsV2 on a virtual clock. */
export class SimulatedS3 {
  requests = 0;
  rows = 0;
  readonly #random = seeded(7919);
  #cpuFreeAt = 0;

  /** `keys` are in S3's order. */
  constructor(
    private readonly keys: readonly string[],
    private readonly pageSize: number,
    private readonly costs: Costs,
    private readonly clock: VirtualClock,
  ) {}

  async send({ input }: { input: ListInput }, { abortSignal }: { abortSignal: AbortSignal }): Promise<object> {
    this.requests++;
    await this.#waitUntil(this.clock.now + this.#nextLatency(), abortSignal);

    const page = this.#list(input);
    this.rows += page.Contents.length;
    const cpu = this.costs.cpuPerRequest + (this.costs.cpuPerPage * page.Contents.length) / this.pageSize;
    this.#cpuFreeAt = Math.max(this.#cpuFreeAt, this.clock.now) + cpu;
    await this.#waitUntil(this.#cpuFreeAt, abortSignal);
    return page;
  }

  #nextLatency(): number {
    const { latency, stragglers = 0, stragglerLatency = latency } = this.costs;
    const draw = (): number => this.#random(1e6) / 1e6;
    return draw() < stragglers ? stragglerLatency : latency * (1 + JITTER * (draw() - 0.5));
  }

  #waitUntil(due: number, signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      signal.onabort = () => reject(signal.reason as Error);
      this.clock.at(due, resolve);
    });
  }

  #list({ Prefix = "", StartAfter = "", ContinuationToken, MaxKeys = this.pageSize }: ListInput) {
    const after = ContinuationToken ?? StartAfter;
    const start = firstIndex(this.keys, (key) => byteOrder(key, after) > 0 && byteOrder(key, Prefix) >= 0);
    const found = this.keys.slice(start, start + MaxKeys + 1).filter((key) => key.startsWith(Prefix));
    const page = found.slice(0, MaxKeys);
    const IsTruncated = found.length > MaxKeys;
    const NextContinuationToken = IsTruncated ? page.at(-1) : undefined;
    return { Contents: page.map((Key) => ({ Key })), IsTruncated, NextContinuationToken };
  }
}
