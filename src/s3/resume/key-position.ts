import { extendsPosition, isString, isTrue } from "../../paging/cursor/cursors.js";
import type { MarkerPosition } from "../../paging/markers/marker-source.js";

/** A position in a listing of objects. It keeps its marker, for a server that cannot start after a key. */
export interface KeyPosition extends MarkerPosition {
  /** The last key delivered, while keys have come in order. */
  readonly key?: string | undefined;
  /** Keys have come out of order, so only the marker can be trusted. Beside a key it is only a doubt. */
  readonly unordered?: true | undefined;
  /** The key after which this chain of markers began. */
  readonly startAfter?: string | undefined;
}

export function isKeyPosition(value: unknown, isMarkerPosition: (value: unknown) => boolean): value is KeyPosition {
  return extendsPosition(value, { key: isString, unordered: isTrue, startAfter: isString }, isMarkerPosition);
}
