// The checks and repairs of responses that only `listItems` needs. The first three are general, and the rest serve one operation each.
import { describe, isObject } from "../../common/expect.js";
import type { Fields } from "../../common/sdk-shapes.js";
import { toReader } from "../definition/spec.js";
import {
  ENDED_EARLY,
  incompletePage,
  refuseIncomplete,
  requireFinishedJob,
  UNDER_WAY,
  type Incomplete,
} from "../interceptors/refuse-incomplete.js";
import type { Interceptor } from "../source/interceptor.js";

const ERROR_CODE_FIELD = /^((error)?code|(error|exception)name|reason)$/i;

const listIn = (response: Fields, field: string): readonly Fields[] => (response[field] ?? []) as readonly Fields[];

/** For a status that the table does not know. It may not be a job's, so only values that sound unfinished or failed are refused. */
export function refuseUnfinishedStatus(path: string): Interceptor {
  return requireFinishedJob(path, (status) => !UNDER_WAY.test(status) && !ENDED_EARLY.test(status));
}

/** Fails a page whose list of failures has an entry. */
export function refuseFailuresIn(path: string): Interceptor {
  const readList = toReader(path);
  return refuseIncomplete((response) => {
    const [first, ...others] = (readList(response) ?? []) as readonly unknown[];
    if (first === undefined) return undefined;
    const code = isObject(first) ? Object.entries(first).find(([field]) => ERROR_CODE_FIELD.test(field))?.[1] : first;
    const entries = `${describe(code ?? first)}${others.length > 0 ? ` and ${others.length} more` : ""}`;
    return { reason: `its ${path} has ${entries}. To handle failures yourself, add "${path}" to results` };
  });
}

export function refuseFlag(path: string): Interceptor {
  const readFlag = toReader(path);
  return refuseIncomplete((response) => (readFlag(response) === true ? { reason: `its ${path} is true` } : undefined));
}

/** Billing names the missing months in `failedMonths`, which is checked like every list of failures. */
export function partialWithoutMonths(response: Fields): Incomplete | undefined {
  if (response.partialResults !== true || listIn(response, "failedMonths").length > 0) return undefined;
  return { reason: "its partialResults is true" };
}

/** CloudFormation calls a change set `FAILED` both when it could not be made and when it has no changes. */
export function isChangeSetComplete(status: string, { StatusReason }: Fields): boolean {
  if (status === "FAILED") return /didn't contain changes|No updates are to be performed/.test(String(StatusReason));
  return status !== "CREATE_PENDING" && status !== "CREATE_IN_PROGRESS";
}

/** A Service Catalog plan has all its changes once it has been created, however its execution goes. */
export const isPlanComplete = (status: string): boolean => status === "CREATE_SUCCESS" || status.startsWith("EXECUTE_");

/** The nodes of an IoT SiteWise pipeline that has failed are all listed, each with a status of its own. */
export const hasPipelineEnded = (status: string): boolean => ["SUCCEEDED", "FAILED", "CANCELLED"].includes(status);

/** GetMetricData gives each series a status of its own. `PartialData` is normal while a token leads to the rest. */
export function missingMetricData(response: Fields): Incomplete | undefined {
  const limit = listIn(response, "Messages").find(({ Code }) => /exceed/i.test(String(Code)));
  if (limit) return { reason: `its Messages has ${describe(limit.Code)}` };

  for (const { Id, StatusCode } of listIn(response, "MetricDataResults")) {
    const reason = `the StatusCode of ${describe(Id)} is ${describe(StatusCode)}`;
    if (StatusCode === "InternalError") return { reason, retryable: true };
    if (StatusCode === "Forbidden") return { reason, category: "forbidden" };
    if (StatusCode === "PartialData" && !response.NextToken) return { reason: `${reason}, and no token follows` };
  }
  return undefined;
}

/** Kinesis Video gives an image with no content for media that it cannot read. `NO_MEDIA` only says that none was recorded. */
export function unreadableImage(response: Fields): Incomplete | undefined {
  const hasFailed = listIn(response, "Images").some((image) => image.Error === "MEDIA_ERROR");
  return hasFailed ? { reason: 'the Error of one of its Images is "MEDIA_ERROR"' } : undefined;
}

/** IoT SiteWise gives no status, but leaves out the columns until the query has completed. */
export function queryWithoutColumns(response: Fields): Incomplete | undefined {
  if (listIn(response, "columnInfo").length > 0 || listIn(response, "rows").length > 0) return undefined;
  return { reason: "it has no columnInfo, so the query has not completed", category: "busy" };
}

const MAX_LOG_QUERY_ROWS = 10_000;

/** Logs Insights gives no token for a query in SQL or PPL, so a full page may have been cut without a sign. */
export function fullPageOfLogQuery(response: Fields, { maxItems }: Fields): Incomplete | undefined {
  const { queryLanguage, nextToken, statistics } = response;
  if (nextToken || (queryLanguage !== "SQL" && queryLanguage !== "PPL")) return undefined;

  const rows = listIn(response, "results").length;
  const { recordsMatched = Infinity } = (statistics ?? {}) as { recordsMatched?: number };
  if (rows < Number(maxItems ?? MAX_LOG_QUERY_ROWS) || rows >= recordsMatched) return undefined;
  const cure = rows < MAX_LOG_QUERY_ROWS ? "Leave out the page size" : "Narrow the query";
  return {
    reason: `its ${rows} rows fill the page, and ${queryLanguage} cannot page. ${cure}`,
    category: "unsupported",
  };
}

/** CloudWatch Omni pages only the search for `*`. Any other search stops at ten principals. */
export function fullPageOfPrincipals(response: Fields, { searchQuery }: Fields): Incomplete | undefined {
  if (searchQuery === "*" || response.nextToken || listIn(response, "results").length < 10) return undefined;
  return { reason: 'only the searchQuery "*" can page, and this one fills its page', category: "unsupported" };
}

/** Resource Explorer's ListResources gives no token when it is asked for its largest size, which is 1,000. */
export const stayBelowLargestSize: Interceptor = {
  name: "stayBelowLargestSize",
  beforeSend(request) {
    if (Number(request.MaxResults) >= 1000) request.MaxResults = 999;
  },
};

const TRUNCATION_NOTICE = "[Your log message was truncated]";
const DEFAULT_LOG_LINES = 10_000;

/** RDS cuts a portion of a log at 1 MB, in the middle of a line, and the rest of that line never comes. */
export const askForFewerLines: Interceptor = {
  name: "askForFewerLines",
  async aroundRead(read) {
    let page = await read();
    while (String(page.response.LogFileData).includes(TRUNCATION_NOTICE)) {
      const lines = Number((page.request as Fields).NumberOfLines ?? DEFAULT_LOG_LINES);
      if (lines <= 1)
        throw incompletePage({ reason: "RDS cuts one line of the log short" }, page.request, page.response);
      const linesThatCame = String(page.response.LogFileData).split("\n").length;
      page = await read({ NumberOfLines: Math.ceil(Math.min(lines, linesThatCame) / 2) });
    }
    return page;
  },
};
