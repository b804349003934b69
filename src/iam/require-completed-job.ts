import type { Fields } from "../common/sdk-shapes.js";
import { explain, PageFailure } from "../paging/errors/failure.js";
import type { Interceptor } from "../sdk/source/interceptor.js";

/** A report that is not ready comes as a 200 with no rows, which would read as "nothing was accessed". */
export const requireCompletedJob: Interceptor = {
  name: "requireCompletedJob",
  afterHttpResponse: (response, { request }) => checkStatus(response, request),
  // A mock need not give a status.
  afterReceive: (response, request) => (response.JobStatus === undefined ? response : checkStatus(response, request)),
};

function checkStatus(response: Fields, request: Fields): Fields {
  const { JobStatus } = response;
  if (JobStatus === "COMPLETED") return response;

  const facts = { code: "request-failed", request, response } as const;
  if (JobStatus === "IN_PROGRESS") {
    throw new PageFailure("the report's job is IN_PROGRESS", { ...facts, category: "busy", retryable: true });
  }
  throw new PageFailure(`the report's job is ${String(JobStatus)}: ${reasonOf(response)}`, facts);
}

function reasonOf(response: Fields): string {
  // GetOrganizationsAccessReport has the second name.
  const error = response.Error ?? response.ErrorDetails ?? {};
  const { Code, Message = "no reason was given" } = error as Fields;
  return explain({ code: Code, message: Message });
}
