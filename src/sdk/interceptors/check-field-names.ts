import type { Spec } from "../definition/spec.js";
import { fieldsAt, type Model } from "../schema.js";
import type { Interceptor } from "../source/interceptor.js";

/**
 * Without types, a definition can name a field that its operation does not have, and the listing would look short or
 * empty. The check waits for a server's response, because a mock may answer with fields of its own.
 */
export function checkFieldNames(spec: Spec, model: Model): Interceptor {
  let isChecked = false;
  return {
    name: "checkFieldNames",
    afterHttpResponse(response) {
      if (!isChecked) checkAgainstModel(spec, model);
      isChecked = true;
      return response;
    },
  };
}

function checkAgainstModel(spec: Spec, { name, request, response }: Model): void {
  function expectIn(schema: unknown, option: string, selector: unknown): void {
    const paths = [selector].flat().filter((each) => typeof each === "string");
    for (const path of paths) checkPath(schema, path, name, option);
  }
  expectIn(response, "results", spec.results ?? "Contents");
  expectIn(response, "isTruncated", spec.isTruncated);
  expectIn(request, "marker", spec.markerFields);
  expectIn(response, "nextMarker", spec.nextMarker ?? spec.markerFields);
  expectIn(request, "pageSizeField", spec.pageSizeField);
  expectIn(request, "defaults", Object.keys(spec.defaults ?? {}));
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
