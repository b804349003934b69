import { PageFailure } from "../../paging/errors/failure.js";
import { refuseBlankResponse } from "../interceptors/refuse-blank-response.js";
import type { Interceptor } from "../source/interceptor.js";
import { hasItemKeys, keepExactNumbers } from "./dynamodb-keys.js";
import { soundsUnfinished, unfinishedJob, type CompletenessCheck } from "./incomplete.js";
import type { Paging } from "./infer-paging.js";

function refuseIncomplete(whyIncomplete: CompletenessCheck): Interceptor {
  return {
    name: "refuseIncomplete",
    afterReceive(response, request) {
      const incomplete = whyIncomplete(response);
      if (!incomplete) return response;
      const { reason, retryable } = incomplete;
      throw new PageFailure(`results may be missing: ${reason}`, {
        code: "malformed-page",
        retryable,
        request,
        response,
      });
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
  const { model, flag, pageSize, jobStatus, unknownStatus, exception } = paging;
  const interceptors = [refuseBlankResponse(model.name, flag !== undefined && !exception.mayOmitFlag)];
  if (pageSize?.kind === "string") interceptors.push(sendSizeAsString(pageSize.name));
  if (jobStatus) interceptors.push(refuseIncomplete(unfinishedJob(jobStatus)));
  if (unknownStatus) interceptors.push(refuseIncomplete(soundsUnfinished(unknownStatus)));
  if (exception.whyIncomplete) interceptors.push(refuseIncomplete(exception.whyIncomplete));
  if (isDocument && hasItemKeys(paging)) interceptors.push(keepExactNumbers);
  return interceptors;
}
