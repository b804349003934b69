import { builtIn, type BuiltIn } from "../sdk/built-in.js";
import type { CommandClass } from "../sdk/command.js";
import type { Definition, ItemOf, MarkerOf, Paginator, ResultsOf } from "../sdk/definition/definition.js";
import { refuseBlankResponse } from "../sdk/interceptors/refuse-blank-response.js";
import { commandSource } from "../sdk/source/command-source.js";
import type { Interceptor } from "../sdk/source/interceptor.js";
import { requireCompletedJob } from "./require-completed-job.js";

type IamMarker<Op extends CommandClass> = Extract<"Marker", MarkerOf<Op>>;

/** Takes the operation's name, and a definition that the compiler checks like a user's. */
type Define = <Op extends CommandClass, const Results extends ResultsOf<Op>>(
  name: string,
  definition: Definition<Op, Results, IamMarker<Op>>,
) => Paginator<Op, ItemOf<Op, Results>>;

export const iamPaginator: Define = (name, definition) => builtIn(inIam(name, []), definition);

export const reportPaginator: Define = (name, definition) => builtIn(inIam(name, [requireCompletedJob]), definition);

function inIam(name: string, interceptors: readonly Interceptor[]): BuiltIn {
  return {
    service: "IAM",
    name,
    open: (spec, call) =>
      commandSource(spec, call, { name, interceptors: [refuseBlankResponse(name, true), ...interceptors] }),
  };
}
