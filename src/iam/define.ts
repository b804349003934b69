import { explain, PageFailure } from "../paging/errors/failure.js";
import { builtIn, type BuiltIn } from "../sdk/built-in.js";
import { commandSource } from "../sdk/source/command-source.js";
import type { CommandClass, Fields } from "../sdk/command.js";
import type { ItemOf, Paginator, ResultsOf } from "../sdk/definition/definition.js";
import { isReal } from "../sdk/source/response.js";

interface Departures {
  readonly isTruncated?: "isTruncated";
  readonly pageSizeField?: undefined;
  readonly open?: BuiltIn["open"];
}

/** An operation that pages as nearly all of IAM does: by `Marker`, `IsTruncated` and `MaxItems`. */
export function paged<Op extends CommandClass, const Results extends ResultsOf<Op>>(
  name: string,
  op: Op,
  results: Results,
  { open, ...departures }: Departures = {},
): Paginator<Op, ItemOf<Op, Results>> {
  const definition = { op, results, pageSizeField: "MaxItems", ...departures };
  return builtIn({ service: "IAM", name, open }, definition as never);
}

/** A report that is not ready comes as a 200 with no rows, which would read as "nothing was accessed". */
export const asReport: Departures = {
  open: (spec, call, hooks) => commandSource(spec, call, { ...hooks, receive: requireCompletedJob }),
};

function requireCompletedJob(response: Fields, request: Fields): Fields {
  const { JobStatus } = response;
  if (JobStatus === "COMPLETED" || (JobStatus === undefined && !isReal(response))) return response;

  const facts = { code: "request-failed", request, response } as const;
  if (JobStatus === "IN_PROGRESS") {
    throw new PageFailure("the report's job is IN_PROGRESS", { ...facts, category: "busy", retryable: true });
  }
  const { Code, Message = "no reason was given" } = (response.Error ?? response.ErrorDetails ?? {}) as Fields;
  throw new PageFailure(
    `the report's job is ${String(JobStatus)}: ${explain({ code: Code, message: Message })}`,
    facts,
  );
}
