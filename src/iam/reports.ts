import * as iam from "@aws-sdk/client-iam";
import { reportPaginator } from "./define.js";

/** The rows of an Organizations access report. Throws `malformed-page` unless the job is `COMPLETED`. */
export const getOrganizationsAccessReport = /* @__PURE__ */ reportPaginator("GetOrganizationsAccessReport", {
  op: iam.GetOrganizationsAccessReportCommand,
  results: "AccessDetails",
  pageSizeField: "MaxItems",
});

/** When each service was last used. Throws `malformed-page` unless the job is `COMPLETED`. */
export const getServiceLastAccessedDetails = /* @__PURE__ */ reportPaginator("GetServiceLastAccessedDetails", {
  op: iam.GetServiceLastAccessedDetailsCommand,
  results: "ServicesLastAccessed",
  pageSizeField: "MaxItems",
});

/** Who last used a service. Throws `malformed-page` unless the job is `COMPLETED`. */
export const getServiceLastAccessedDetailsWithEntities = /* @__PURE__ */ reportPaginator(
  "GetServiceLastAccessedDetailsWithEntities",
  {
    op: iam.GetServiceLastAccessedDetailsWithEntitiesCommand,
    results: "EntityDetailsList",
    pageSizeField: "MaxItems",
  },
);
