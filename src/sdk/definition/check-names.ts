// Without types, a definition can point at the wrong field, and the listing would then look short or empty.
import { listingRules } from "../../paging/listing/options.js";
import { markerOrNone } from "../../paging/markers/position.js";
import type { Fields } from "../command.js";
import { fieldsAt, type Model } from "../schema.js";
import type { Spec } from "./spec.js";

const LOOKS_LIKE_MARKER = /^next\w*(token|marker)$|^LastEvaluated/i;

/** Throws where a response shows that a default is wrong, and says what to write. */
export function checkDefaults(spec: Spec, response: Fields): void {
  const present = Object.keys(response).filter((field) => markerOrNone(response[field]) !== undefined);
  const refuse = (option: string, isMeant: (field: string) => boolean): void => {
    const field = present.find(isMeant);
    if (!field) return;
    throw new TypeError(
      `Expected the definition to name ${option}, as the response has ${field}: add ${option}: "${field}"`,
    );
  };

  if (!spec.nextMarker) {
    const nextNames = spec.markerFields.map((field) => `next${field}`.toLowerCase());
    const endsUnannounced =
      !spec.isTruncated && !["IsTruncated", ...spec.markerFields].some((field) => present.includes(field));
    refuse(
      "nextMarker",
      (field) => nextNames.includes(field.toLowerCase()) || (endsUnannounced && LOOKS_LIKE_MARKER.test(field)),
    );
  }
  if (!spec.results && !("Contents" in response)) {
    refuse("results", (field) => field !== "CommonPrefixes" && Array.isArray(response[field]));
  }
}

/** Throws where the definition names a field that its operation does not have. */
export function checkNames(spec: Spec, { name, request, response }: Model): void {
  const expectIn = (schema: unknown, option: string, selector: unknown): void => {
    for (const path of [selector].flat().filter((each) => typeof each === "string")) {
      path.split(".").forEach((field, depth, fields) => {
        const known = fieldsAt(schema, fields.slice(0, depth));
        if (!known || known.includes(field)) return;
        const holder = [name, ...fields.slice(0, depth)].join(".");
        throw new TypeError(
          `Expected definition.${option} to be a field of ${holder} (${known.join(", ")}), got "${path}"`,
        );
      });
    }
  };
  expectIn(response, "results", spec.results ?? "Contents");
  expectIn(response, "isTruncated", spec.isTruncated);
  expectIn(request, "marker", spec.markerFields);
  expectIn(response, "nextMarker", spec.nextMarker ?? spec.markerFields);
  expectIn(request, "pageSizeField", spec.pageSizeField);
}

/** Options in the request's place would be dropped by the SDK, and a listing meant to resume would start over. */
export function checkRequestHoldsNoOption(request: Fields | null, model: Model): void {
  const isMisplaced = (field: string): boolean =>
    field in listingRules && fieldsAt(model.request)?.includes(field) === false;
  const option = Object.keys(request ?? {}).find(isMisplaced);
  if (option) throw new TypeError(`Expected ${option} in the options, which come third, got it in the request`);
}
