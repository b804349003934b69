import fc from "fast-check";
import { byteOrder, firstIndex } from "../../../dev/sandbox/s3/key-order.js";
import { keySets, type FakeOptions } from "./fake-bucket.js";

export interface Row {
  Key: string;
  VersionId: string;
  /** Higher is newer. */
  age: number;
  isMarker: boolean;
}

export interface History {
  key: string;
  versions: number;
  /** One bit for each version, over and over: whether it is a delete marker. */
  markers: number;
  /** The version whose id is `null`, if there is one so old. */
  nullAt?: number;
}

export interface VersionOptions extends Pick<FakeOptions, "delays" | "pageCaps" | "onRequest"> {
  /** As moto, which skips one row after a bare `KeyMarker`, and all rows after a version that has gone. */
  isMoto?: boolean;
}

export const labelOf = ({ Key, VersionId }: { Key?: string; VersionId?: string }) => `${Key} ${VersionId}`;
const inOrder = (a: Row, b: Row) => byteOrder(a.Key, b.Key) || b.age - a.age;

/** A versioned bucket behind a bare `send`. A marker holds though its version is deleted, as on S3. */
export class FakeVersions {
  readonly requests: any[] = [];
  inFlight = 0;
  peakInFlight = 0;
  readonly everyRow: Row[];
  rows: Row[];

  constructor(
    histories: History[],
    private readonly options: VersionOptions = {},
  ) {
    const rowsOf = ({ key, versions, markers, nullAt }: History) =>
      Array.from({ length: versions }, (_, age) => ({
        Key: key,
        VersionId: age === nullAt ? "null" : `v${age}`,
        age,
        isMarker: ((markers >> (age % 16)) & 1) === 1,
      }));
    this.everyRow = histories.flatMap(rowsOf).sort(inOrder);
    this.rows = this.everyRow;
  }

  get labels() {
    return this.rows.map(labelOf);
  }

  toggle(row: Row) {
    const index = firstIndex(this.rows as any, (other: any) => inOrder(other, row) >= 0);
    this.rows = this.rows[index] === row ? this.rows.toSpliced(index, 1) : this.rows.toSpliced(index, 0, row);
  }

  async send({ input }: any, { abortSignal }: any) {
    const { delays = [0], pageCaps = [Infinity], onRequest } = this.options;
    const index = this.requests.push(input) - 1;
    this.peakInFlight = Math.max(this.peakInFlight, ++this.inFlight);
    try {
      for (let turn = 0; turn <= delays[index % delays.length]!; turn++) await undefined;
      abortSignal.throwIfAborted();
      onRequest?.(input, index);
      // With no row there would be no marker to go on from.
      return this.answer(input, Math.min(input.MaxKeys ?? 1000, pageCaps[index % pageCaps.length] || 1));
    } finally {
      this.inFlight--;
    }
  }

  private rowsAfter(Key: string | undefined, VersionId: string | undefined): Row[] {
    if (Key === undefined) return this.rows;
    const marker = this.everyRow.find((row) => row.Key === Key && row.VersionId === VersionId);
    if (this.options.isMoto) {
      const reachesKey: any = (row: Row) => byteOrder(row.Key, Key) >= 0;
      const last = marker ? this.rows.indexOf(marker) : firstIndex(this.rows as any, reachesKey);
      return last < 0 ? [] : this.rows.slice(last + 1);
    }
    const isAfter: any = (row: Row) => (marker ? inOrder(row, marker) : byteOrder(row.Key, Key)) > 0;
    return this.rows.slice(firstIndex(this.rows as any, isAfter));
  }

  private answer({ Prefix = "", KeyMarker, VersionIdMarker }: any, size: number) {
    const rest = this.rowsAfter(KeyMarker, VersionIdMarker);
    const found = Prefix ? rest.filter(({ Key }) => Key.startsWith(Prefix)) : rest;
    const page = found.slice(0, size);
    const last = found.length > size ? page.at(-1) : undefined;
    const entry = ({ Key, VersionId, age }: Row) => ({ Key, VersionId, LastModified: new Date(age * 1000) });
    return {
      Versions: page.filter((row) => !row.isMarker).map(entry),
      DeleteMarkers: page.filter((row) => row.isMarker).map(entry),
      IsTruncated: last !== undefined,
      NextKeyMarker: last?.Key,
      NextVersionIdMarker: last?.VersionId,
    };
  }
}

const history = fc.record({
  versions: fc.oneof(
    { weight: 12, arbitrary: fc.integer({ min: 1, max: 3 }) },
    { weight: 1, arbitrary: fc.integer({ min: 4, max: 40 }) },
  ),
  markers: fc.constantFrom(0, 0, 0xffff, 0xff00, 0x5555, 2),
  nullAt: fc.nat(6),
});

/** Mostly short histories, some of many pages, with runs of delete markers and the `null` version. */
export const histories = fc
  .tuple(keySets, fc.infiniteStream(history))
  .map(([keys, shapes]) => keys.slice(0, 80).map((key): History => ({ key, ...shapes.next().value })));
