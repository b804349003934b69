// Mistakes in a call of a user's own paginator that the SDK would let through.
import type { Fields } from "../../common/sdk-shapes.js";
import { listingRules, type ListingOptions } from "../../paging/listing/options.js";
import { fieldsAt, type Model } from "../schema.js";
import type { Spec } from "./spec.js";

const LOOKS_LIKE_PAGE_SIZE = /^(max(Results|Items|Records|Keys)|limit|pageSize)$/i;

/** Options in the request's place would be dropped by the SDK, and a listing meant to resume would start over. */
export function checkRequestHoldsNoOption(request: Fields | null, model: Model): void {
  const requestFields = fieldsAt(model.request);
  if (!requestFields) return;
  const option = Object.keys(request ?? {}).find((field) => field in listingRules && !requestFields.includes(field));
  if (option) throw new TypeError(`Expected ${option} in the options, which come third, got it in the request`);
}

export function checkPageSizeHasField(spec: Spec, { pageSize }: ListingOptions, model: Model): void {
  if (pageSize === undefined || spec.pageSizeField) return;
  const likelyField = fieldsAt(model.request)
    ?.map(String)
    .find((field) => LOOKS_LIKE_PAGE_SIZE.test(field));
  const cure = likelyField
    ? `add pageSizeField: "${likelyField}" to its definition`
    : 'name the request field that takes it in the definition, as in pageSizeField: "MaxResults"';
  throw new TypeError(`Expected no options.pageSize, because this paginator has no pageSizeField: ${cure}`);
}
