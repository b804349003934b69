// One call of a paginator: the checks of its arguments, and the request that it makes for each page.
import {
  anObject,
  aPositiveInteger,
  check,
  checkOptions,
  hasMethod,
  isRecord,
  type Rule,
} from "../../common/expect.js";
import { copyOf, isPlainObject } from "../../common/plain-data.js";
import type { Client, Fields } from "../../common/sdk-shapes.js";
import { listingRules, type ListingOptions } from "../../paging/listing/options.js";
import { markerOrNone } from "../../paging/markers/marker-source.js";
import type { Spec } from "../definition/spec.js";
import { fieldsAt, type Model } from "../schema.js";

export interface Call<Options = ListingOptions> {
  readonly client: Client;
  readonly request: Fields;
  readonly options: Options;
}

const aClient: Rule = { expected: "an SDK client, with send()", accepts: (value) => hasMethod(value, "send") };
const aRequest: Rule = { expected: "an object", accepts: (value) => isRecord(value) && !hasMethod(value, "then") };

export function checkCall({ client, options }: Call, rules: Readonly<Record<string, Rule>> = listingRules): void {
  check("client", client, aClient);
  checkOptions("options", options, rules);
}

/** The SDK would drop an option that was put into the request, so a listing that was meant to resume would start over. */
export function checkRequestHoldsNoOption(request: Fields | null, model: Model): void {
  const requestFields = fieldsAt(model.request);
  if (!requestFields) return;
  const option = Object.keys(request ?? {}).find((field) => field in listingRules && !requestFields.includes(field));
  if (option) throw new TypeError(`Expected ${option} in the options, which come third, got it in the request`);
}

/** Makes one marker of its parts. A lone part stays as it is, several become a list, and none gives `undefined`. */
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

/** A copy of the caller's request, with the definition's defaults, and with its marker and page size taken out. */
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

/** A fresh request for one page. A part that the marker lacks is not sent, even if the caller's request had it. */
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
