import { listSource } from "../paging/listing/list-source.js";
import type { ListingOptions } from "../paging/listing/options.js";
import { checkDefinition } from "./definition/check-definition.js";
import { checkRequestHoldsNoOption } from "./definition/check-names.js";
import { checkCall, commandSource } from "./source/command-source.js";
import type { Client, CommandClass, Fields } from "./command.js";
import type { Definition, ItemOf, MarkerOf, Paginator, ResultsOf } from "./definition/definition.js";
import { checkService, modelOf } from "./schema.js";
import { ownHooks } from "./source/own-hooks.js";
import { toSpec, type LooseDefinition } from "./definition/spec.js";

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
    return listSource(commandSource(spec, call, ownHooks(spec, model)), options);
  };
}
