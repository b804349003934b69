import * as iam from "@aws-sdk/client-iam";
import { iamPaginator } from "./define.js";

/** The users in a group. */
export const getGroup = /* @__PURE__ */ iamPaginator("GetGroup", {
  op: iam.GetGroupCommand,
  results: "Users",
  pageSizeField: "MaxItems",
});

/** The account's aliases. */
export const listAccountAliases = /* @__PURE__ */ iamPaginator("ListAccountAliases", {
  op: iam.ListAccountAliasesCommand,
  results: "AccountAliases",
  pageSizeField: "MaxItems",
});

/** Requests for delegated access. */
export const listDelegationRequests = /* @__PURE__ */ iamPaginator("ListDelegationRequests", {
  op: iam.ListDelegationRequestsCommand,
  results: "DelegationRequests",
  isTruncated: "isTruncated",
  pageSizeField: "MaxItems",
});

/** The account's groups. */
export const listGroups = /* @__PURE__ */ iamPaginator("ListGroups", {
  op: iam.ListGroupsCommand,
  results: "Groups",
  pageSizeField: "MaxItems",
});

/** The groups that a user belongs to. */
export const listGroupsForUser = /* @__PURE__ */ iamPaginator("ListGroupsForUser", {
  op: iam.ListGroupsForUserCommand,
  results: "Groups",
  pageSizeField: "MaxItems",
});

/** The account's instance profiles. */
export const listInstanceProfiles = /* @__PURE__ */ iamPaginator("ListInstanceProfiles", {
  op: iam.ListInstanceProfilesCommand,
  results: "InstanceProfiles",
  pageSizeField: "MaxItems",
});

/** The instance profiles that hold a role. */
export const listInstanceProfilesForRole = /* @__PURE__ */ iamPaginator("ListInstanceProfilesForRole", {
  op: iam.ListInstanceProfilesForRoleCommand,
  results: "InstanceProfiles",
  pageSizeField: "MaxItems",
});

/** The account's roles. IAM leaves out their tags, last use and permissions boundary. */
export const listRoles = /* @__PURE__ */ iamPaginator("ListRoles", {
  op: iam.ListRolesCommand,
  results: "Roles",
  pageSizeField: "MaxItems",
});

/** The account's users. IAM leaves out their tags and permissions boundary. */
export const listUsers = /* @__PURE__ */ iamPaginator("ListUsers", {
  op: iam.ListUsersCommand,
  results: "Users",
  pageSizeField: "MaxItems",
});

/** The outbound signers of a workload identity provider. */
export const listWorkloadIdentityProviderOutboundSigners = /* @__PURE__ */ iamPaginator(
  "ListWorkloadIdentityProviderOutboundSigners",
  {
    op: iam.ListWorkloadIdentityProviderOutboundSignersCommand,
    results: "OutboundSigners",
    pageSizeField: "MaxItems",
  },
);

/** The account's workload identity providers. */
export const listWorkloadIdentityProviders = /* @__PURE__ */ iamPaginator("ListWorkloadIdentityProviders", {
  op: iam.ListWorkloadIdentityProvidersCommand,
  results: "WorkloadIdentityProviders",
  pageSizeField: "MaxItems",
});

/** Workload identity templates. */
export const listWorkloadIdentityTemplates = /* @__PURE__ */ iamPaginator("ListWorkloadIdentityTemplates", {
  op: iam.ListWorkloadIdentityTemplatesCommand,
  results: "WorkloadIdentityTemplates",
  pageSizeField: "MaxItems",
});
