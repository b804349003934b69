import { anObject, aPositiveInteger, check, hasMethod, isRecord, type Rule } from "../../common/expect.js";
import { copyOf, isPlainObject } from "../../common/plain-data.js";
import type { Fields } from "../../common/sdk-shapes.js";
import { markerOrNone } from "../../paging/markers/marker-source.js";
import type { Spec } from "../definition/spec.js";

const aRequest: Rule = { expected: "an object", accepts: (value) => isRecord(value) && !hasMethod(value, "then") };

/** One marker out of its parts: a lone part as it is, several as a list, `undefined` if none is there. */
export function joinMarker(parts: readonly unknown[]): unknown {
  const present = parts.map(partOrNone);
  if (present.every((part) => part === undefined)) return undefined;
  return present.length === 1 ? present[0] : present;
}

function partOrNone(part: unknown): unknown {
  // DynamoDB documents an empty key as "no more".
  const isEmptyKey = isPlainObject(part) && Object.keys(part).length === 0;
  return isEmptyKey ? undefined : markerOrNone(part);
}

/** A caller's request, with the definition's defaults, copied and taken apart. */
export interface SplitRequest {
  /** Everything that stays the same from page to page. */
  readonly base: Fields;
  readonly firstMarker: unknown;
  readonly pageSize: unknown;
}

export function splitRequest({ markerFields, pageSizeField, defaults = {} }: Spec, request: unknown): SplitRequest {
  check("request", request, aRequest);
  const base = copyOf({ ...(request as Fields) });
  for (const [field, value] of Object.entries(defaults)) base[field] ??= copyOf(value);

  function take(field: string): unknown {
    const value = base[field];
    delete base[field];
    return value;
  }
  const firstMarker = joinMarker(markerFields.map(take));
  if (!pageSizeField) return { base, firstMarker, pageSize: undefined };

  const pageSize = take(pageSizeField) ?? undefined;
  // S3 answers a size of 0 with an empty page that is not truncated.
  if (typeof pageSize === "number" || pageSize === "0") check(`request.${pageSizeField}`, pageSize, aPositiveInteger);
  return { base, firstMarker, pageSize };
}

/** A fresh request for one page. Its marker is replaced whole: a part that is absent is not sent. */
export function requestForPage(spec: Spec, base: Fields, marker: unknown, pageSize: unknown): Fields {
  const { markerFields, pageSizeField, nextRequest } = spec;
  const request = copyOf(base);
  if (pageSizeField && pageSize !== undefined) request[pageSizeField] = pageSize;
  if (marker === undefined) return request;

  const parts = markerFields.length === 1 ? [marker] : (marker as unknown[]);
  markerFields.forEach((field, index) => {
    if (parts[index] !== undefined) request[field] = copyOf(parts[index]);
  });
  if (!nextRequest) return request;

  const rewritten = nextRequest(request);
  check("the result of nextRequest", rewritten, anObject);
  return { ...rewritten };
}
