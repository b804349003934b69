// Turns what is known of an operation, and the caller's `results`, into a request, a definition and interceptors.
import { check, isRecord } from "../../common/expect.js";
import type { Fields } from "../../common/sdk-shapes.js";
import { toText } from "../../paging/cursor/digest.js";
import { toReader, type LooseDefinition } from "../definition/spec.js";
import { refuseBlankResponse } from "../interceptors/refuse-blank-response.js";
import { requireFinishedJob } from "../interceptors/refuse-incomplete.js";
import { rereadFlag } from "../interceptors/reread-flag.js";
import type { Interceptor } from "../source/interceptor.js";
import { refuseFailuresIn, refuseUnfinishedStatus } from "./checks.js";
import { hasItemKeys, keepExactNumbers, keyOfItem, lastEvaluatedKey } from "./dynamodb-keys.js";
import { listsOn, pathsOf, type Results } from "./find-results.js";
import type { Paging } from "./infer-paging.js";

/**
 * Some lists stay empty unless a request field asks for them. We cannot see which lists a `results` function reads, so
 * its caller must set that field.
 */
function checkCallerChoseLists({ exception, page }: Paging, request: Fields): void {
  const forEveryList = exception.defaults?.(request, listsOn(page)) ?? {};
  for (const [field, value] of Object.entries(forEveryList)) {
    if (request[field] !== undefined && request[field] !== null) continue;
    throw new TypeError(
      `Expected the command to set ${field}, such as ${JSON.stringify(value)}, or a results function may read an empty list`,
    );
  }
}

/** Fills in the fields that a request leaves out, also inside its structures. An empty list counts as left out. */
export function withDefaults(request: Fields, defaults: Fields = {}): Fields {
  const completed = { ...request };
  for (const [field, value] of Object.entries(defaults)) {
    const given = request[field] ?? [];
    if (Array.isArray(given) && given.length === 0) completed[field] = value;
    else if (isRecord(given) && isRecord(value)) completed[field] = withDefaults(given, value);
  }
  return completed;
}

/** The command's input with what the operation needs in order to page. Throws where the listing could not be complete. */
export function completeRequest(paging: Paging, input: Fields, results: Results, hasCursor: boolean): Fields {
  const { exception } = paging;
  const lists = pathsOf(results);
  const request = withDefaults(input, exception.defaults?.(input, lists));

  const rules = { ...exception.request, ...(hasCursor ? {} : exception.newerRequest) };
  if (typeof results === "function") checkCallerChoseLists(paging, request);
  else Object.assign(rules, exception.requestForList?.(lists));
  for (const [field, rule] of Object.entries(rules)) check(`the command's ${field}`, request[field], rule);
  return request;
}

function markerOfLastItem({ results = "", flag = "", lastItemField }: Paging): (response: Fields) => unknown {
  const [readList, readFlag] = [toReader(results), toReader(flag)];
  return (response) => {
    if (readFlag(response) !== true) return undefined;
    const last = (readList(response) as unknown[] | undefined)?.at(-1);
    return lastItemField ? (last as Fields | undefined)?.[lastItemField] : last;
  };
}

function without(fields: readonly string[]): (request: Fields) => Fields {
  return (request) => Object.fromEntries(Object.entries(request).filter(([field]) => !fields.includes(field)));
}

/** A definition names a marker of one part by a string, and a marker of several parts by a list. */
const oneOrMore = (parts: readonly string[]): string | readonly string[] => (parts.length === 1 ? parts[0]! : parts);

function nextMarkerOf(paging: Paging): LooseDefinition["nextMarker"] {
  const { nextMarker, exception } = paging;
  if (exception.nextMarker) return exception.nextMarker;
  if (hasItemKeys(paging)) return lastEvaluatedKey;
  return nextMarker.length > 0 ? oneOrMore(nextMarker) : markerOfLastItem(paging);
}

function keyOfFields(fields: readonly string[]): (item: unknown) => string {
  return (item) => toText(fields.map((field) => (item as Fields)[field]));
}

/** The definition that a user would have written for `lazyPage`, except for its `op`. */
export function toDefinition(paging: Paging, results: Results): Omit<LooseDefinition, "op"> {
  const { marker, flag, pageSize, exception } = paging;
  // A `results` function may give something other than the table's rows, or give them in another order.
  const yieldsRows = hasItemKeys(paging) && pathsOf(results).length === 1;
  const keyFields = pathsOf(results).join() === paging.results ? exception.keyFields : undefined;
  return {
    results,
    marker: oneOrMore(marker),
    nextMarker: nextMarkerOf(paging),
    inferMarkerOf: yieldsRows ? keyOfItem : undefined,
    keyOf: keyFields && keyOfFields(keyFields),
    isTruncated: exception.isTruncated ?? flag,
    pageSizeField: pageSize?.name,
    sameMarker: exception.sameMarker,
    nextRequest: exception.notWithMarker && without(exception.notWithMarker),
  };
}

/** API Gateway v2, Glacier and a few more take their page size as a string. */
function sendSizeAsString(field: string): Interceptor {
  return {
    name: "sendSizeAsString",
    beforeSend(request) {
      const size = request[field];
      if (typeof size === "number") request[field] = String(size);
    },
  };
}

export function interceptorsFor(paging: Paging, results: Results, isDocument: boolean): Interceptor[] {
  const { model, flag, pageSize, jobStatus, unknownStatus, exception } = paging;
  const interceptors = [refuseBlankResponse(model.name, flag !== undefined && !exception.mayOmitFlag)];
  if (flag) interceptors.push(rereadFlag(flag, typeof nextMarkerOf(paging) === "function"));
  if (pageSize?.kind === "string") interceptors.push(sendSizeAsString(pageSize.name));
  if (jobStatus) interceptors.push(requireFinishedJob(jobStatus));
  if (unknownStatus) interceptors.push(refuseUnfinishedStatus(unknownStatus));
  // A caller who names a list of failures, or reads the response in a function, handles the failures.
  const unread =
    typeof results === "function" ? [] : paging.failures.filter((path) => !pathsOf(results).includes(path));
  interceptors.push(...unread.map(refuseFailuresIn), ...(exception.interceptors ?? []));
  if (isDocument && hasItemKeys(paging)) interceptors.push(keepExactNumbers);
  return interceptors;
}
