import { aPositiveInteger } from "../../common/expect.js";
import { hasOnlyFields, isTrue, type FieldChecks } from "../cursor/check-fields.js";
import { isPlaceText } from "../places/place.js";

/** A position in a listing that pages by a marker. */
export interface MarkerPosition {
  /** The marker of the page to ask for. */
  readonly marker?: unknown;
  /** What has been delivered of that page: a place for each of its lists. */
  readonly places?: readonly string[] | undefined;
  /** The same as a plain count, which may reach into later pages. */
  readonly skip?: number | undefined;
  /** The page size to ask for again, where the order of items depends on it. 0 is the service's own. */
  readonly pageSize?: number | undefined;
  readonly finished?: true | undefined;
}

const isCount = (value: unknown): boolean => value === 0 || aPositiveInteger.accepts(value);

const fieldChecks: FieldChecks<MarkerPosition> = {
  marker: () => true,
  places: (value) => Array.isArray(value) && value.every(isPlaceText),
  skip: isCount,
  pageSize: isCount,
  finished: isTrue,
};

export const isMarkerPosition = (value: unknown): value is MarkerPosition => hasOnlyFields(value, fieldChecks);

export const isInsidePage = ({ places, skip = 0 }: MarkerPosition): boolean => places !== undefined || skip > 0;

/** `undefined`, `null` and `""` are no marker. */
export function markerOrNone<Marker>(marker: Marker | null | undefined): Marker | undefined {
  return marker === null || marker === "" ? undefined : marker;
}
