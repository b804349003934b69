import { describe } from "../../common/expect.js";
import type { Fields } from "../../common/sdk-shapes.js";
import { PageFailure } from "../../paging/errors/failure.js";
import { toReader } from "../definition/spec.js";
import { refuseBlankResponse } from "../interceptors/refuse-blank-response.js";
import type { Interceptor } from "../source/interceptor.js";
import { hasItemKeys, keepExactNumbers } from "./dynamodb-keys.js";
import type { Paging } from "./infer-paging.js";

const FINISHED = /^(active|completed?|finished|succeeded|success)$/i;
const UNDER_WAY = /progress|running|pending|queued|scheduled|processing|ongoing/i;

/** A job that is under way, or has failed, answers with some of its results or none, and with no marker. */
function refuseUnfinishedJob(statusPath: string): Interceptor {
  const readStatus = toReader(statusPath);
  return {
    name: "refuseUnfinishedJob",
    afterReceive(response, request) {
      const status = readStatus(response);
      if (typeof status !== "string" || FINISHED.test(status)) return response;
      const problem = `its ${statusPath} is ${describe(status)}, so results may be missing`;
      throw new PageFailure(problem, { code: "malformed-page", retryable: UNDER_WAY.test(status), request, response });
    },
  };
}

function refuseIncomplete(whyIncomplete: (response: Fields) => string | undefined): Interceptor {
  return {
    name: "refuseIncomplete",
    afterReceive(response, request) {
      const reason = whyIncomplete(response);
      if (reason === undefined) return response;
      const facts = { code: "malformed-page", retryable: UNDER_WAY.test(reason), request, response } as const;
      throw new PageFailure(`results are missing: ${reason}`, facts);
    },
  };
}

/** API Gateway v2, Glacier and a few more declare their page size a string. */
function sendSizeAsString(field: string): Interceptor {
  return {
    name: "sendSizeAsString",
    beforeSend(request) {
      const size = request[field];
      if (typeof size === "number") request[field] = String(size);
    },
  };
}

export function interceptorsFor(paging: Paging, isDocument: boolean): Interceptor[] {
  const { model, flag, pageSize, jobStatus, exception } = paging;
  const interceptors = [refuseBlankResponse(model.name, flag !== undefined && !exception.mayOmitFlag)];
  if (pageSize?.kind === "string") interceptors.push(sendSizeAsString(pageSize.name));
  if (jobStatus) interceptors.push(refuseUnfinishedJob(jobStatus));
  if (exception.whyIncomplete) interceptors.push(refuseIncomplete(exception.whyIncomplete));
  if (isDocument && hasItemKeys(paging)) interceptors.push(keepExactNumbers);
  return interceptors;
}
