// A user's definition can be wrong in ways that make a listing look short or empty. These checks throw instead.
import type { Fields } from "../../common/sdk-shapes.js";
import { markerOrNone } from "../../paging/markers/marker-source.js";
import { selectorsOf, type LooseDefinition } from "../definition/spec.js";
import { fieldsAt, type Model } from "../schema.js";
import type { Interceptor } from "../source/interceptor.js";

const LOOKS_LIKE_MARKER = /^next\w*(token|marker)$|^LastEvaluated/i;

/** Throws, and says what to write, if a response shows that the default for `results` or `nextMarker` is wrong. */
export function checkOmittedOptions(definition: LooseDefinition): Interceptor {
  return {
    name: "checkOmittedOptions",
    afterReceive(response) {
      if (!definition.nextMarker) refuse("nextMarker", findNextMarker(definition, response));
      if (!definition.results && !("Contents" in response)) refuse("results", findList(response));
      return response;
    },
  };
}

function findNextMarker(definition: LooseDefinition, response: Fields): string | undefined {
  const markerFields = [selectorsOf(definition).marker].flat();
  const present = Object.keys(response).filter((field) => markerOrNone(response[field]) !== undefined);
  const nextNames = markerFields.map((field) => `next${field}`.toLowerCase());
  const hasFlagOrMarker = ["IsTruncated", ...markerFields].some((field) => present.includes(field));
  const wouldEndHere = !definition.isTruncated && !hasFlagOrMarker;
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

/** Throws if the definition names a field that the operation lacks. A mock may have fields of its own, so it is exempt. */
export function checkFieldNames(definition: LooseDefinition, model: Model): Interceptor {
  let isChecked = false;
  return {
    name: "checkFieldNames",
    afterHttpResponse(response) {
      if (!isChecked) checkAgainstModel(definition, model);
      isChecked = true;
      return response;
    },
  };
}

function checkAgainstModel(definition: LooseDefinition, { name, request, response }: Model): void {
  function expectIn(schema: unknown, option: string, selector: unknown): void {
    const paths = [selector].flat().filter((each) => typeof each === "string");
    for (const path of paths) checkPath(schema, path, name, option);
  }
  const { results, marker, nextMarker } = selectorsOf(definition);
  expectIn(response, "results", results);
  expectIn(response, "isTruncated", definition.isTruncated);
  expectIn(request, "marker", marker);
  expectIn(response, "nextMarker", nextMarker);
  expectIn(request, "pageSizeField", definition.pageSizeField);
  expectIn(request, "defaults", Object.keys(definition.defaults ?? {}));
}

function checkPath(schema: unknown, path: string, operation: string, option: string): void {
  const parents: string[] = [];
  for (const field of path.split(".")) {
    const known = fieldsAt(schema, parents);
    if (known && !known.includes(field)) {
      const holder = [operation, ...parents].join(".");
      throw new TypeError(
        `Expected definition.${option} to be a field of ${holder} (${known.join(", ")}), got "${path}"`,
      );
    }
    parents.push(field);
  }
}
