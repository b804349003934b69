import type { Client, Fields } from "../common/sdk-shapes.js";
import { listSource } from "../paging/listing/listing.js";
import type { ListingOptions } from "../paging/listing/options.js";
import type { CommandClass } from "./command.js";
import { checkDefinition } from "./definition/check-definition.js";
import type { Definition, ItemOf, MarkerOf, Paginator, ResultsOf } from "./definition/definition.js";
import { nameInCursor, selectorsOf, toSpec, type LooseDefinition } from "./definition/spec.js";
import { checkFieldNames, checkOmittedOptions } from "./interceptors/check-definition-fits.js";
import { refuseBlankResponse } from "./interceptors/refuse-blank-response.js";
import { rereadFlag } from "./interceptors/reread-flag.js";
import { fieldsAt, modelOf, type Model } from "./schema.js";
import { checkCall, checkRequestHoldsNoOption, checkService } from "./source/call.js";
import { commandSource, type Operation } from "./source/command-source.js";

const LOOKS_LIKE_PAGE_SIZE = /^(max(Results|Items|Records|Keys)|limit|pageSize)$/i;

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
export function lazyPage(given: object): unknown {
  checkDefinition(given as LooseDefinition);
  const definition = { ...given } as LooseDefinition;
  const spec = toSpec(definition);
  const model = modelOf(spec.op);

  return (client: Client, request: Fields = {}, options: ListingOptions = {}) => {
    const call = { client, request, options };
    checkCall(call);
    checkService(model, client);
    checkRequestHoldsNoOption(request, model);
    return listSource(commandSource(spec, call, operationOf(definition, model)), options);
  };
}

function operationOf(definition: LooseDefinition, model: Model): Operation {
  const { name } = model;
  const { results, isTruncated, marker, nextMarker } = selectorsOf(definition);
  const hasFlag = definition.isTruncated !== undefined || hasFieldAt(model.response, "IsTruncated");
  const flagPath = typeof isTruncated === "string" ? isTruncated : "IsTruncated";
  const likelySizeField = fieldsAt(model.request)?.find((field) => LOOKS_LIKE_PAGE_SIZE.test(field));
  return {
    name,
    cursorName: [results, isTruncated, marker, nextMarker].map(nameInCursor),
    interceptors: [
      refuseBlankResponse(name, hasFlag),
      ...(hasFieldAt(model.response, flagPath) ? [rereadFlag(flagPath, typeof nextMarker === "function")] : []),
      checkOmittedOptions(definition),
      checkFieldNames(definition, model),
    ],
    pageSizeAdvice: likelySizeField
      ? `add pageSizeField: "${likelySizeField}" to its definition`
      : 'name the request field that takes it in the definition, as in pageSizeField: "MaxResults"',
  };
}

function hasFieldAt(schema: unknown, path: string): boolean {
  const fields = path.split(".");
  return fieldsAt(schema, fields.slice(0, -1))?.some((field) => field === fields.at(-1)) === true;
}
