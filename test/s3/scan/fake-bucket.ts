import fc from "fast-check";
import { byteOrder, firstIndex } from "../../../dev/sandbox/s3/key-order.js";
import { Cursors } from "../../../src/paging/cursor/cursors.js";
import { OBJECTS, ScanSource } from "../../../src/s3/scan/scan-source.js";

export interface FakeOptions {
  /** The server's own order, which `StartAfter` follows too. */
  order?: (a: string, b: string) => number;
  /** `"filter"` keeps the keys above `StartAfter` in byte order, wherever they stand. */
  startAfter?: "position" | "filter" | "ignore";
  /** How many turns of the microtask queue each answer takes, in turn. It shuffles the order of responses. */
  delays?: number[];
  /** The most rows on each page, in turn. */
  pageCaps?: number[];
  /** Keys under a delete marker. A response passes `count` of them at most, and may then be empty, as S3's is. */
  deleted?: { has: (key: string) => boolean; count: number };
  /** Runs as each request is answered. It may change `keys`, or throw. */
  onRequest?: (input: any, index: number) => void;
}

/** A bucket behind a bare `send`: fast enough for thousands of scans. Its tokens name a key, as S3's do. */
export class FakeBucket {
  readonly requests: any[] = [];
  rowsSent = 0;
  inFlight = 0;
  peakInFlight = 0;
  keys: string[];

  constructor(
    keys: Iterable<string>,
    private readonly options: FakeOptions = {},
  ) {
    this.keys = [...new Set(keys)].sort(this.order);
  }

  private get order() {
    return this.options.order ?? byteOrder;
  }

  toggle(key: string) {
    const index = firstIndex(this.keys, (other) => this.order(other, key) >= 0);
    this.keys = this.keys[index] === key ? this.keys.toSpliced(index, 1) : this.keys.toSpliced(index, 0, key);
  }

  async send({ input }: any, { abortSignal }: any) {
    const { delays = [0], pageCaps = [Infinity], onRequest } = this.options;
    const index = this.requests.push(input) - 1;
    this.peakInFlight = Math.max(this.peakInFlight, ++this.inFlight);
    try {
      for (let turn = 0; turn <= delays[index % delays.length]!; turn++) await undefined;
      abortSignal.throwIfAborted();
      onRequest?.(input, index);
      return this.answer(input, Math.min(input.MaxKeys ?? 1000, pageCaps[index % pageCaps.length]!));
    } finally {
      this.inFlight--;
    }
  }

  private answer({ Prefix = "", StartAfter, ContinuationToken }: any, size: number) {
    const { startAfter = "position", deleted } = this.options;
    const [lastKey] = JSON.parse(ContinuationToken ?? "[]");
    const after = lastKey ?? (startAfter === "position" ? StartAfter : undefined);
    const floor = startAfter === "filter" ? StartAfter : undefined;

    let first = 0;
    for (let end = this.keys.length; after !== undefined && first < end;) {
      const middle = (first + end) >> 1;
      if (this.order(this.keys[middle]!, after) <= 0) first = middle + 1;
      else end = middle;
    }
    const found: string[] = [];
    let passed = 0;
    let lastPassed: string | undefined;
    for (let index = first; index < this.keys.length && found.length <= size; index++) {
      const key = this.keys[index]!;
      if (deleted?.has(key)) {
        if (found.length === size || ++passed < deleted.count) continue;
        lastPassed = key;
        break;
      }
      if (key.startsWith(Prefix) && (floor === undefined || byteOrder(key, floor) > 0)) found.push(key);
    }

    const page = found.slice(0, size);
    const IsTruncated = found.length > size || lastPassed !== undefined;
    this.rowsSent += page.length;
    const token = JSON.stringify([lastPassed ?? page.at(-1) ?? lastKey ?? null, this.requests.length, this.rowsSent]);
    return {
      Contents: page.map((Key) => ({ Key })),
      IsTruncated,
      NextContinuationToken: IsTruncated ? token : undefined,
    };
  }
}

export const Bucket = "scanned";
export const sorted = (keys: Iterable<string | undefined>) => ([...keys] as string[]).sort(byteOrder);
export const numbered = (count: number, prefix = "k") =>
  Array.from({ length: count }, (_, n) => prefix + String(n).padStart(6, "0"));

export const sourceOn = (client: FakeBucket) => new ScanSource(OBJECTS, { client, request: { Bucket }, options: {} });
export const cursorOf = (...ranges: (string | null)[][]) =>
  new Cursors(sourceOn(new FakeBucket([])).cursorOwner).write({ ranges });

const character = fc.oneof(
  { weight: 6, arbitrary: fc.constantFrom(..."ab01/") },
  { weight: 2, arbitrary: fc.constantFrom(...". ~\u0001\n\u007fé\ud7ff\ue000\uffff😀\u{10ffff}") },
  fc.string({ unit: "binary", minLength: 1, maxLength: 1 }),
);

/** Keys that share stems, are prefixes of each other, and sit at the edges of Unicode. */
export const keySets = fc.uniqueArray(
  fc.array(character, { minLength: 1, maxLength: 6 }).map((characters) => characters.join("")),
  { maxLength: 150, size: "max" },
);

export const serverMoods = fc.record({
  delays: fc.array(fc.nat(80), { minLength: 1, maxLength: 9 }),
  pageCaps: fc
    .array(fc.constantFrom(Infinity, Infinity, 1, 2, 0), { maxLength: 4 })
    .map((caps) => [...caps, Infinity, Infinity]),
});

export const scanSettings = fc.record({
  pageSize: fc.integer({ min: 1, max: 9 }),
  concurrency: fc.constantFrom(1, 2, 5, 48),
  ordered: fc.boolean(),
});
