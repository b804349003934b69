import { builtIn, type BuiltIn } from "../sdk/built-in.js";
import type { CommandClass } from "../sdk/command.js";
import type { Definition, ItemOf, MarkerOf, Paginator, ResultsOf } from "../sdk/definition/definition.js";
import type { Spec } from "../sdk/definition/spec.js";
import { refuseBlankResponse } from "../sdk/interceptors/refuse-blank-response.js";
import { requireCompletedReport } from "../sdk/interceptors/refuse-incomplete.js";
import type { Call } from "../sdk/source/call.js";
import { commandSource, type CommandSource } from "../sdk/source/command-source.js";
import type { Interceptor } from "../sdk/source/interceptor.js";

type IamMarker<Op extends CommandClass> = Extract<"Marker", MarkerOf<Op>>;

/** Takes the operation's name, and a definition that the compiler checks like a user's. */
type Define = <Op extends CommandClass, const Results extends ResultsOf<Op>>(
  name: string,
  definition: Definition<Op, Results, IamMarker<Op>>,
) => Paginator<Op, ItemOf<Op, Results>>;

/** IAM's operations all page by `Marker` and `IsTruncated`, which are a definition's defaults. */
export const iamPaginator: Define = (name, definition) => builtIn(inIam(name, []), definition);

/** The same, for an operation that reads the result of a job. */
export const reportPaginator: Define = (name, definition) =>
  builtIn(inIam(name, [requireCompletedReport()]), definition);

function inIam(name: string, own: readonly Interceptor[]): BuiltIn {
  function open(spec: Spec, call: Call): CommandSource {
    const alwaysHasFlag = true;
    const interceptors = [refuseBlankResponse(name, alwaysHasFlag), ...own];
    return commandSource(spec, call, { name, interceptors });
  }
  return { service: "IAM", name, open };
}
