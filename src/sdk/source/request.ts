import { anObject, aPositiveInteger, check, hasMethod, isObject } from "../../common/expect.js";
import { markerOrNone } from "../../paging/markers/position.js";
import type { Fields } from "../command.js";
import type { Spec } from "../definition/spec.js";

const isPlain = (value: unknown): value is Fields =>
  isObject(value) && (value.constructor as { name?: string } | undefined)?.name === "Object";

/** Copies plain objects and arrays all the way down. Bytes, dates and class instances are shared. */
export function copyOf<T>(value: T): T {
  if (Array.isArray(value)) return value.map(copyOf) as T;
  if (!isPlain(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([field, each]) => [field, copyOf(each)])) as T;
}

/** One marker out of its parts: a lone part as it is, several as a list, `undefined` if none is there. */
export function joinMarker(parts: readonly unknown[]): unknown {
  // DynamoDB documents an empty key as "no more".
  const present = parts.map((part) =>
    isPlain(part) && Object.keys(part).length === 0 ? undefined : markerOrNone(part),
  );
  if (present.every((part) => part === undefined)) return undefined;
  return present.length === 1 ? present[0] : present;
}

/** A caller's request, copied and taken apart. */
export interface SplitRequest {
  /** Everything that stays the same from page to page. */
  readonly base: Fields;
  readonly start: unknown;
  readonly pageSize: unknown;
}

export function splitRequest({ markerFields, pageSizeField }: Spec, request: unknown, pageSize?: number): SplitRequest {
  check("request", request, { ...anObject, accepts: (value) => anObject.accepts(value) && !hasMethod(value, "then") });
  const base = copyOf({ ...(request as Fields) });
  const take = (field: string): unknown => {
    const value = base[field];
    delete base[field];
    return value;
  };

  if (pageSize !== undefined && !pageSizeField) {
    throw new TypeError("Expected no options.pageSize, because this paginator has no pageSizeField");
  }
  const ownSize = pageSizeField && take(pageSizeField);
  // S3 answers a size of 0 with an empty page that is not truncated.
  if (typeof ownSize === "number" || ownSize === "0") check(`request.${pageSizeField}`, ownSize, aPositiveInteger);
  return { base, start: joinMarker(markerFields.map(take)), pageSize: pageSize ?? ownSize ?? undefined };
}

/** A fresh request for one page. Its marker is replaced whole: a part that is absent is not sent. */
export function requestForPage(spec: Spec, base: Fields, marker: unknown, pageSize: unknown): Fields {
  const { markerFields, pageSizeField, nextRequest } = spec;
  const request = copyOf(base);
  if (pageSizeField && pageSize !== undefined) request[pageSizeField] = pageSize;
  if (marker === undefined) return request;

  markerFields.forEach((field, index) => {
    const part = markerFields.length === 1 ? marker : (marker as unknown[])[index];
    if (part !== undefined) request[field] = copyOf(part);
  });
  if (!nextRequest) return request;
  const rewritten = nextRequest(request);
  check("the result of nextRequest", rewritten, anObject);
  return { ...rewritten };
}
