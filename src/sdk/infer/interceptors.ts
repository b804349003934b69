import { refuseBlankResponse } from "../interceptors/refuse-blank-response.js";
import { requireFinishedJob } from "../interceptors/refuse-incomplete.js";
import type { Interceptor } from "../source/interceptor.js";
import { refuseFailuresIn, refuseUnfinishedStatus } from "./checks.js";
import { hasItemKeys, keepExactNumbers } from "./dynamodb-keys.js";
import type { Paging } from "./infer-paging.js";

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

export function interceptorsFor(paging: Paging, results: unknown, isDocument: boolean): Interceptor[] {
  const { model, flag, pageSize, jobStatus, unknownStatus, exception } = paging;
  const interceptors = [refuseBlankResponse(model.name, flag !== undefined && !exception.mayOmitFlag)];
  if (pageSize?.kind === "string") interceptors.push(sendSizeAsString(pageSize.name));
  if (jobStatus) interceptors.push(requireFinishedJob(jobStatus));
  if (unknownStatus) interceptors.push(refuseUnfinishedStatus(unknownStatus));
  // A caller who names a list of failures, or reads the response in a function, handles the failures.
  const unread =
    typeof results === "function" ? [] : paging.failures.filter((path) => ![results].flat().includes(path));
  interceptors.push(...unread.map(refuseFailuresIn), ...(exception.interceptors ?? []));
  if (isDocument && hasItemKeys(paging)) interceptors.push(keepExactNumbers);
  return interceptors;
}
