// Some responses admit that they lack results, and yet have no marker: a job is still running, or part of the request
// failed. Read as ordinary pages, they would end a listing early without a word. `listItems` and the built-in paginators
// share these checks, so one response always gets the same verdict.
import { describe, isObject } from "../../common/expect.js";
import type { Fields } from "../../common/sdk-shapes.js";
import { explain, PageFailure } from "../../paging/errors/failure.js";
import type { ErrorCategory } from "../../paging/errors/pagination-error.js";
import { toReader } from "../definition/spec.js";
import type { Interceptor } from "../source/interceptor.js";

export interface Incomplete {
  readonly reason: string;
  /** `busy` if the results are still being made. The default is `fault`. */
  readonly category?: ErrorCategory;
  /** By default, only a `busy` response is worth another try. */
  readonly retryable?: boolean;
}

/** Fails a page for which `whyIncomplete` gives a reason. None of the page's items is delivered. */
export function refuseIncomplete(
  whyIncomplete: (response: Fields, request: Fields) => Incomplete | undefined,
): Interceptor {
  return {
    name: "refuseIncomplete",
    afterReceive(response, request) {
      const incomplete = whyIncomplete(response, request);
      if (incomplete) throw incompletePage(incomplete, request, response);
      return response;
    },
  };
}

export function incompletePage(incomplete: Incomplete, request: unknown, response: unknown): PageFailure {
  const { reason, category, retryable = category === "busy" } = incomplete;
  const facts = { code: "malformed-page", category, retryable, request, response } as const;
  return new PageFailure(`results may be missing: ${reason}`, facts);
}

export const FINISHED = /^(active|available|completed?|finished|succeeded|success)$/i;
export const UNDER_WAY = /progress|running|pending|queued|scheduled|processing|planning|preparing|ongoing/i;
export const ENDED_EARLY = /fail|cancel|timed?_?out|stopp/i;
/** A job with one of these statuses has not ended. They are kept apart from `UNDER_WAY`, as a resource may stay `CREATED`. */
const NOT_ENDED = /^(created|not_started|cancelling)$/i;

export const isJobStatus = (value: unknown): boolean =>
  typeof value === "string" && [FINISHED, UNDER_WAY, ENDED_EARLY, NOT_ENDED].some((pattern) => pattern.test(value));

/** A job that is under way, or has failed, answers with some of its results or none. */
export function requireFinishedJob(
  statusPath: string,
  isFinished: (status: string, response: Fields) => boolean = (status) => FINISHED.test(status),
): Interceptor {
  const readStatus = toReader(statusPath);
  return refuseIncomplete((response) => {
    const status = readStatus(response);
    if (typeof status !== "string" || isFinished(status, response)) return undefined;
    const category = UNDER_WAY.test(status) || NOT_ENDED.test(status) ? "busy" : "fault";
    return { reason: `its ${statusPath} is ${describe(status)}${causeIn(response)}`, category };
  });
}

/** What the service says about a job's failure, as the end of a message. */
function causeIn(response: Fields): string {
  const error = response.Error ?? response.ErrorDetails;
  const { Code: code, Message } = isObject(error) ? error : ({} as Fields);
  const message = Message ?? response.StatusReason ?? response.StatusMessage ?? response.ErrorMessage;
  return typeof message === "string" ? `: ${explain({ code, message })}` : "";
}

/** An IAM report that is not ready has no rows, which would read as "nothing was accessed". */
export function requireCompletedReport(): Interceptor {
  return {
    ...requireFinishedJob("JobStatus"),
    // IAM always sends the status. A mock need not, and this step never runs under a mock.
    afterHttpResponse(response, { request }) {
      if (response.JobStatus === undefined) throw incompletePage({ reason: "it has no JobStatus" }, request, response);
      return response;
    },
  };
}

interface ObjectParts {
  readonly TotalPartsCount?: number;
  readonly Parts?: readonly unknown[];
  readonly IsTruncated?: boolean;
}

/** S3's GetObjectAttributes counts the parts of every multipart object, but does not list them for every one. */
export const requireListedParts: Interceptor = /* @__PURE__ */ refuseIncomplete((response, request) => {
  const { TotalPartsCount = 0, Parts = [], IsTruncated } = (response.ObjectParts ?? {}) as ObjectParts;
  const isPastLastPart = Number(request.PartNumberMarker ?? 0) >= TotalPartsCount;
  if (Parts.length > 0 || IsTruncated || isPastLastPart) return undefined;

  const reason =
    `the object has ${TotalPartsCount} parts, but S3 lists none. It lists them only for an object that was uploaded ` +
    "with a composite checksum, not with a full-object checksum or none";
  return { reason, category: "unsupported" };
});
