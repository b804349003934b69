import { memberAt, membersOf, type Model } from "../schema.js";
import { FAILURES } from "./conventions.js";
import { capitalize, findMarkers, type Markers } from "./find-markers.js";
import { findResults, listsOn } from "./find-results.js";
import { EXCEPTIONS, rowKeyOf, type Exception } from "./operations.js";

/** What the rules and the table know of an operation. With a caller's `results`, to-definition.ts makes a definition of it. */
export interface Paging extends Markers {
  readonly model: Model;
  /** Such as `sqs.ListQueues`. */
  readonly id: string;
  /** The path of its one list of results, if it has one. */
  readonly results: string | undefined;
  /** The paths of the lists that name what failed. */
  readonly failures: readonly string[];
  readonly jobStatus: string | undefined;
  /** The response's `Status` field, if the table does not say what it means. */
  readonly unknownStatus: string | undefined;
  readonly exception: Exception;
}

function notPaged({ name }: Model, reason: string): TypeError {
  return new TypeError(
    `Expected a command that is known to page, got ${name}: ${reason}. ` +
      "Call client.send, or say how it pages with lazyPage",
  );
}

/** If the request can filter by a status, the response's status only repeats that filter, and is no job's. */
function findStatus({ request, response }: Model): string | undefined {
  if (membersOf(request).some(({ name }) => /^(status|state)/i.test(name))) return undefined;
  return ["Status", "status"].find((name) => memberAt(response, name)?.kind === "string");
}

/** Works out how an operation pages, or throws with the reason why it cannot be listed. */
export function inferPaging(model: Required<Model>): Paging {
  const id = `${model.namespace.split(".").at(-1)}.${model.name}`;
  const exception = EXCEPTIONS[rowKeyOf(id)] ?? {};
  if (exception.refusal) throw notPaged(model, exception.refusal);

  const markers = findMarkers(model);
  if (!markers) throw notPaged(model, "its request and response have no known pair of markers");

  // Many operations of Rekognition and Textract call their status `JobStatus`, so they need no row.
  const jobStatus =
    exception.jobStatus ?? (exception.interceptors ? undefined : memberAt(model.response, "JobStatus")?.name);
  const isStatusKnown = jobStatus !== undefined || exception.interceptors !== undefined;
  return {
    ...markers,
    model,
    id,
    results: exception.results ?? findResults(model, markers.page),
    failures: listsOn(markers.page).filter((path) => FAILURES.test(capitalize(path.slice(markers.page.prefix.length)))),
    jobStatus,
    unknownStatus: isStatusKnown ? undefined : findStatus(model),
    exception,
  };
}
