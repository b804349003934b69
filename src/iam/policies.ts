import * as iam from "@aws-sdk/client-iam";
import { severalLists } from "../sdk/definition/spec.js";
import { withKind } from "../sdk/with-kind.js";
import { iamPaginator } from "./define.js";

/** Every user, group, role and policy with its documents. `kind` tells them apart. */
export const getAccountAuthorizationDetails = /* @__PURE__ */ iamPaginator("GetAccountAuthorizationDetails", {
  op: iam.GetAccountAuthorizationDetailsCommand,
  results: /* @__PURE__ */ severalLists((page: iam.GetAccountAuthorizationDetailsCommandOutput) => [
    withKind("user", page.UserDetailList),
    withKind("group", page.GroupDetailList),
    withKind("role", page.RoleDetailList),
    withKind("policy", page.Policies),
  ]),
  pageSizeField: "MaxItems",
});

/** The managed policies attached to a group. */
export const listAttachedGroupPolicies = /* @__PURE__ */ iamPaginator("ListAttachedGroupPolicies", {
  op: iam.ListAttachedGroupPoliciesCommand,
  results: "AttachedPolicies",
  pageSizeField: "MaxItems",
});

/** The managed policies attached to a role. */
export const listAttachedRolePolicies = /* @__PURE__ */ iamPaginator("ListAttachedRolePolicies", {
  op: iam.ListAttachedRolePoliciesCommand,
  results: "AttachedPolicies",
  pageSizeField: "MaxItems",
});

/** The managed policies attached to a user. */
export const listAttachedUserPolicies = /* @__PURE__ */ iamPaginator("ListAttachedUserPolicies", {
  op: iam.ListAttachedUserPoliciesCommand,
  results: "AttachedPolicies",
  pageSizeField: "MaxItems",
});

/** The users, groups and roles that a policy is attached to. `kind` tells them apart. */
export const listEntitiesForPolicy = /* @__PURE__ */ iamPaginator("ListEntitiesForPolicy", {
  op: iam.ListEntitiesForPolicyCommand,
  results: /* @__PURE__ */ severalLists((page: iam.ListEntitiesForPolicyCommandOutput) => [
    withKind("user", page.PolicyUsers),
    withKind("group", page.PolicyGroups),
    withKind("role", page.PolicyRoles),
  ]),
  pageSizeField: "MaxItems",
});

/** The names of a group's inline policies. */
export const listGroupPolicies = /* @__PURE__ */ iamPaginator("ListGroupPolicies", {
  op: iam.ListGroupPoliciesCommand,
  results: "PolicyNames",
  pageSizeField: "MaxItems",
});

/** The names of a role's inline policies. */
export const listRolePolicies = /* @__PURE__ */ iamPaginator("ListRolePolicies", {
  op: iam.ListRolePoliciesCommand,
  results: "PolicyNames",
  pageSizeField: "MaxItems",
});

/** The names of a user's inline policies. */
export const listUserPolicies = /* @__PURE__ */ iamPaginator("ListUserPolicies", {
  op: iam.ListUserPoliciesCommand,
  results: "PolicyNames",
  pageSizeField: "MaxItems",
});

/**
 * Managed policies: AWS's and the account's own, unless `Scope` says otherwise.
 *
 * @example
 * for await (const policy of listPolicies(iam, { Scope: "Local" })) console.log(policy.Arn);
 */
export const listPolicies = /* @__PURE__ */ iamPaginator("ListPolicies", {
  op: iam.ListPoliciesCommand,
  results: "Policies",
  pageSizeField: "MaxItems",
});

/** The policies that let an identity use some services. IAM takes no page size here. */
export const listPoliciesGrantingServiceAccess = /* @__PURE__ */ iamPaginator("ListPoliciesGrantingServiceAccess", {
  op: iam.ListPoliciesGrantingServiceAccessCommand,
  results: "PoliciesGrantingServiceAccess",
});

/** The versions of a managed policy. */
export const listPolicyVersions = /* @__PURE__ */ iamPaginator("ListPolicyVersions", {
  op: iam.ListPolicyVersionsCommand,
  results: "Versions",
  pageSizeField: "MaxItems",
});

/** What the given policies would allow. */
export const simulateCustomPolicy = /* @__PURE__ */ iamPaginator("SimulateCustomPolicy", {
  op: iam.SimulateCustomPolicyCommand,
  results: "EvaluationResults",
  pageSizeField: "MaxItems",
});

/** What an identity's policies would allow. */
export const simulatePrincipalPolicy = /* @__PURE__ */ iamPaginator("SimulatePrincipalPolicy", {
  op: iam.SimulatePrincipalPolicyCommand,
  results: "EvaluationResults",
  pageSizeField: "MaxItems",
});
