import type { Client, Fields } from "../common/sdk-shapes.js";
import { listSource } from "../paging/listing/list-source.js";
import type { ListingOptions } from "../paging/listing/options.js";
import type { CommandClass } from "./command.js";
import { checkPageSizeHasField, checkRequestHoldsNoOption } from "./definition/check-arguments.js";
import { checkDefinition } from "./definition/check-definition.js";
import type { Definition, ItemOf, MarkerOf, Paginator, ResultsOf } from "./definition/definition.js";
import { toSpec, type LooseDefinition, type Spec } from "./definition/spec.js";
import { checkFieldNames } from "./interceptors/check-field-names.js";
import { checkOmittedOptions } from "./interceptors/check-omitted-options.js";
import { refuseBlankResponse } from "./interceptors/refuse-blank-response.js";
import { checkService, fieldsAt, modelOf, type Model } from "./schema.js";
import { checkCall } from "./source/call.js";
import { commandSource, type Operation } from "./source/command-source.js";

/**
 * Turns a command into a paginator: a function that returns a typed, lazy stream of its items.
 *
 * @example
 * const listPolicies = lazyPage({ op: ListPoliciesCommand, results: "Policies" });
 * for await (const policy of listPolicies(iam)) console.log(policy.Arn);
 */
export function lazyPage<
  Op extends CommandClass,
  const Results extends ResultsOf<Op> = Extract<"Contents", ResultsOf<Op>>,
  const Marker extends MarkerOf<Op> = Extract<"Marker", MarkerOf<Op>>,
>(definition: Definition<Op, Results, Marker>): Paginator<Op, ItemOf<Op, Results>>;
export function lazyPage(definition: object): unknown {
  checkDefinition(definition as LooseDefinition);
  const spec = toSpec(definition as LooseDefinition);
  const model = modelOf(spec.op);

  return (client: Client, request: Fields = {}, options: ListingOptions = {}) => {
    const call = { client, request, options };
    checkCall(call);
    checkService(model, client);
    checkRequestHoldsNoOption(request, model);
    checkPageSizeHasField(spec, options, model);
    return listSource(commandSource(spec, call, operationOf(spec, model)), options);
  };
}

/** Less is known of a user's definition than of a built-in one, so it is checked against the responses. */
function operationOf(spec: Spec, model: Model): Operation {
  const { name } = model;
  const hasFlag = spec.isTruncated !== undefined || fieldsAt(model.response)?.includes("IsTruncated") === true;
  return {
    name,
    cursorName: fieldNamesOf(spec),
    interceptors: [refuseBlankResponse(name, hasFlag), checkOmittedOptions(spec), checkFieldNames(spec, model)],
  };
}

/** Minifying can change a command's name and a function's text, but not these. */
function fieldNamesOf(spec: Spec): unknown {
  const { results = "Contents", isTruncated = "IsTruncated", marker = "Marker", nextMarker = marker } = spec;
  const selectors = [results, isTruncated, marker, nextMarker];
  return selectors.map((selector) => (typeof selector === "function" ? null : [selector].flat()));
}
