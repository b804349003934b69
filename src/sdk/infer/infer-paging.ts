import { memberAt, membersOf, type Model } from "../schema.js";
import { findMarkers, type Markers } from "./find-markers.js";
import { findResults } from "./find-results.js";
import { EXCEPTIONS, type Exception } from "./operations.js";

/** All that the rules and the table know of an operation. */
export interface Paging extends Markers {
  readonly model: Model;
  /** Such as `sqs.ListQueues`. */
  readonly id: string;
  /** The path of its one list of results, if it has one. */
  readonly results: string | undefined;
  readonly jobStatus: string | undefined;
  /** A status of the response that neither the table nor the request explains. */
  readonly unknownStatus: string | undefined;
  readonly exception: Exception;
}

function notPaged({ name }: Model, reason: string): TypeError {
  return new TypeError(
    `Expected a command that is known to page, got ${name}: ${reason}. ` +
      "Call client.send, or say how it pages with lazyPage",
  );
}

/** Where the request filters by a status, the response's only echoes that. */
function findStatus({ request, response }: Model): string | undefined {
  if (membersOf(request).some(({ name }) => /^(status|state)/i.test(name))) return undefined;
  return ["Status", "status"].find((name) => memberAt(response, name)?.kind === "string");
}

/** Works out how an operation pages, or throws with the reason why it cannot be listed. */
export function inferPaging(model: Required<Model>): Paging {
  const id = `${model.namespace.split(".").at(-1)}.${model.name}`;
  const exception = EXCEPTIONS[id] ?? {};
  if (exception.refusal) throw notPaged(model, exception.refusal);

  const markers = findMarkers(model);
  if (!markers) throw notPaged(model, "its request and response have no known pair of markers");

  // IAM, Rekognition and Textract all call it so.
  const jobStatus = exception.jobStatus ?? memberAt(model.response, "JobStatus")?.name;
  const isStatusKnown = jobStatus !== undefined || exception.whyIncomplete !== undefined;
  return {
    ...markers,
    model,
    id,
    results: exception.results ?? findResults(model, markers.page),
    jobStatus,
    unknownStatus: isStatusKnown ? undefined : findStatus(model),
    exception,
  };
}
