import type { Fields } from "../../common/sdk-shapes.js";
import { markerOrNone } from "../../paging/markers/marker-source.js";
import type { Spec } from "../definition/spec.js";
import type { Interceptor } from "../source/interceptor.js";

const LOOKS_LIKE_MARKER = /^next\w*(token|marker)$|^LastEvaluated/i;

/** Throws where a response shows that the default of an option left out is wrong, and says what to write. */
export function checkOmittedOptions(spec: Spec): Interceptor {
  return {
    name: "checkOmittedOptions",
    afterReceive(response) {
      if (!spec.nextMarker) refuse("nextMarker", findNextMarker(spec, response));
      if (!spec.results && !("Contents" in response)) refuse("results", findList(response));
      return response;
    },
  };
}

function findNextMarker({ markerFields, isTruncated }: Spec, response: Fields): string | undefined {
  const present = Object.keys(response).filter((field) => markerOrNone(response[field]) !== undefined);
  const nextNames = markerFields.map((field) => `next${field}`.toLowerCase());
  const hasFlagOrMarker = ["IsTruncated", ...markerFields].some((field) => present.includes(field));
  const wouldEndHere = !isTruncated && !hasFlagOrMarker;
  return present.find(
    (field) => nextNames.includes(field.toLowerCase()) || (wouldEndHere && LOOKS_LIKE_MARKER.test(field)),
  );
}

function findList(response: Fields): string | undefined {
  return Object.keys(response).find((field) => field !== "CommonPrefixes" && Array.isArray(response[field]));
}

function refuse(option: string, field: string | undefined): void {
  if (field === undefined) return;
  throw new TypeError(
    `Expected the definition to name ${option}, as the response has ${field}: add ${option}: "${field}"`,
  );
}
