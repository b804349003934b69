import { aPositiveInteger, isRecord } from "../../common/expect.js";

/** A place in a listing: what a cursor holds. */
export interface Position {
  /** The marker of the page to ask for. */
  readonly marker?: unknown;
  /** Items already delivered from that page on. */
  readonly skip?: number | undefined;
  readonly finished?: true;
  /** The page size that `skip` was counted under (0: the service's own), where the order of items depends on it. */
  readonly pageSize?: number | undefined;
  /** Digests of recent `stopOnSeen` keys. */
  readonly seen?: readonly string[] | undefined;
  /** The last key delivered, while keys have come in order. */
  readonly key?: string | undefined;
  /** Keys have come out of order, so only `marker` and `skip` can be trusted. */
  readonly unordered?: true | undefined;
  /** The key after which this chain of markers began. */
  readonly startAfter?: string | undefined;
}

const isText = (value: unknown): boolean => typeof value === "string";
const isTrue = (value: unknown): boolean => value === true;
const isCount = (value: unknown): boolean => value === 0 || aPositiveInteger.accepts(value);

const fieldChecks: Record<keyof Position, (value: unknown) => boolean> = {
  marker: () => true,
  skip: isCount,
  finished: isTrue,
  pageSize: isCount,
  seen: (value) => Array.isArray(value) && value.every(isText),
  key: isText,
  unordered: isTrue,
  startAfter: isText,
};

export const isPosition = (value: unknown): value is Position =>
  isRecord(value) &&
  value.constructor === Object &&
  Object.entries(value).every(
    ([field, held]) => Object.hasOwn(fieldChecks, field) && fieldChecks[field as keyof Position](held),
  );

/** `undefined`, `null` and `""` are no marker. */
export const markerOrNone = <Marker>(marker: Marker | null | undefined): Marker | undefined =>
  marker === null || marker === "" ? undefined : marker;
