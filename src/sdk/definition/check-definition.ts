import {
  aFunction,
  aName,
  anObject,
  check,
  checkOptions,
  hasMethod,
  isObject,
  type Rule,
} from "../../common/expect.js";
import { selectorsOf, type LooseDefinition } from "./spec.js";

const isPath = (value: unknown): boolean => typeof value === "string" && !value.split(".").includes("");
const isPaths = (value: unknown): boolean =>
  isPath(value) || (Array.isArray(value) && value.length > 0 && value.every(isPath));

export const aSelector: Rule = {
  expected: "a field, a dotted path, a list of those, or a function",
  accepts: (value) => isPaths(value) || aFunction.accepts(value),
};

const aCommandClass: Rule = {
  expected: "a command class, such as ListPoliciesCommand",
  accepts(value) {
    const prototype: unknown = typeof value === "function" && value.prototype;
    // A client class has `send`, and the SDK's own paginators are generators.
    return isObject(prototype) && !hasMethod(prototype, "send") && !hasMethod(prototype, "next");
  },
};

/** Checks what can be told from a definition alone. */
export function checkDefinition(definition: LooseDefinition): void {
  checkOptions("definition", definition, {
    op: aCommandClass,
    results: aSelector,
    isTruncated: {
      expected: "a field, a dotted path or a function",
      accepts: (value) => isPath(value) || aFunction.accepts(value),
    },
    marker: {
      expected: "a request field, or a list of them",
      accepts: (value) => isPaths(value) && !String(value).includes("."),
    },
    nextMarker: aSelector,
    pageSizeField: aName,
    sameMarker: { expected: '"throw" or "end"', accepts: (value) => value === "throw" || value === "end" },
    nextRequest: aFunction,
    defaults: anObject,
    keyOf: aFunction,
    markerOf: aFunction,
  });
  check("definition.op", definition.op, aCommandClass);
  checkMarkerOfHasOneList(definition);

  const { marker, nextMarker } = selectorsOf(definition);
  const { length } = [marker].flat();
  check("definition.nextMarker", nextMarker, {
    expected: `as long as marker, which has ${length}`,
    accepts: (value) => aFunction.accepts(value) || [value].flat().length === length,
  });
}

/** A page's lists are delivered one after another, so resuming at an item's marker would skip items of the later lists. */
export function checkMarkerOfHasOneList({ markerOf, results }: Pick<LooseDefinition, "markerOf" | "results">): void {
  if (markerOf && Array.isArray(results) && results.length > 1) {
    throw new TypeError(`Expected no markerOf beside ${results.length} lists of results: use keyOf`);
  }
}
