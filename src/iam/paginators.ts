// The SDK is imported as a namespace, because a named import of a command that an older SDK lacks would fail to link.
import * as iam from "@aws-sdk/client-iam";
import { builtIn, type BuiltIn } from "../sdk/built-in.js";
import type { CommandClass } from "../sdk/command.js";
import type { ItemOf, Paginator, ResultsOf } from "../sdk/definition/definition.js";
import { severalLists, withKind } from "../sdk/definition/spec.js";
import { refuseBlankResponse } from "../sdk/interceptors/refuse-blank-response.js";
import { requireCompletedReport } from "../sdk/interceptors/refuse-incomplete.js";
import { rereadFlag } from "../sdk/interceptors/reread-flag.js";
import { commandSource } from "../sdk/source/command-source.js";
import type { Interceptor } from "../sdk/source/interceptor.js";

/** What an operation does differently from the rest of IAM. */
interface Differences {
  readonly isTruncated?: string;
  readonly pageSizeField?: undefined;
  readonly check?: () => Interceptor;
}

/** IAM pages by `Marker` and `IsTruncated`, which are a definition's defaults, and takes its size as `MaxItems`. */
function paginator<Op extends CommandClass, const Results extends ResultsOf<Op>>(
  name: string,
  op: Op,
  results: Results,
  { check, ...differences }: Differences = {},
): Paginator<Op, ItemOf<Op, Results>> {
  const alwaysHasFlag = true;
  const interceptors = [
    refuseBlankResponse(name, alwaysHasFlag),
    rereadFlag("IsTruncated"),
    ...(check ? [check()] : []),
  ];
  const open: BuiltIn["open"] = (spec, call) => commandSource(spec, call, { name, interceptors });
  // The compiler cannot check a definition while its command is still a type parameter.
  return builtIn({ service: "IAM", name, open }, { op, results, pageSizeField: "MaxItems", ...differences } as never);
}

const REPORT: Differences = { check: requireCompletedReport };

/** The users in a group. */
export const getGroup = /* @__PURE__ */ paginator("GetGroup", iam.GetGroupCommand, "Users");

/** The account's aliases. */
export const listAccountAliases = /* @__PURE__ */ paginator(
  "ListAccountAliases",
  iam.ListAccountAliasesCommand,
  "AccountAliases",
);

/** Requests for delegated access. */
export const listDelegationRequests = /* @__PURE__ */ paginator(
  "ListDelegationRequests",
  iam.ListDelegationRequestsCommand,
  "DelegationRequests",
  { isTruncated: "isTruncated" },
);

/** The account's groups. */
export const listGroups = /* @__PURE__ */ paginator("ListGroups", iam.ListGroupsCommand, "Groups");

/** The groups that a user belongs to. */
export const listGroupsForUser = /* @__PURE__ */ paginator("ListGroupsForUser", iam.ListGroupsForUserCommand, "Groups");

/** The account's instance profiles. */
export const listInstanceProfiles = /* @__PURE__ */ paginator(
  "ListInstanceProfiles",
  iam.ListInstanceProfilesCommand,
  "InstanceProfiles",
);

/** The instance profiles that hold a role. */
export const listInstanceProfilesForRole = /* @__PURE__ */ paginator(
  "ListInstanceProfilesForRole",
  iam.ListInstanceProfilesForRoleCommand,
  "InstanceProfiles",
);

/** The account's roles. IAM leaves out their tags, last use and permissions boundary. */
export const listRoles = /* @__PURE__ */ paginator("ListRoles", iam.ListRolesCommand, "Roles");

/** The account's users. IAM leaves out their tags and permissions boundary. */
export const listUsers = /* @__PURE__ */ paginator("ListUsers", iam.ListUsersCommand, "Users");

/** The outbound signers of a workload identity provider. */
export const listWorkloadIdentityProviderOutboundSigners = /* @__PURE__ */ paginator(
  "ListWorkloadIdentityProviderOutboundSigners",
  iam.ListWorkloadIdentityProviderOutboundSignersCommand,
  "OutboundSigners",
);

/** The account's workload identity providers. */
export const listWorkloadIdentityProviders = /* @__PURE__ */ paginator(
  "ListWorkloadIdentityProviders",
  iam.ListWorkloadIdentityProvidersCommand,
  "WorkloadIdentityProviders",
);

/** Workload identity templates. */
export const listWorkloadIdentityTemplates = /* @__PURE__ */ paginator(
  "ListWorkloadIdentityTemplates",
  iam.ListWorkloadIdentityTemplatesCommand,
  "WorkloadIdentityTemplates",
);

/** Every user, group, role and policy with its documents. `kind` tells them apart. */
export const getAccountAuthorizationDetails = /* @__PURE__ */ paginator(
  "GetAccountAuthorizationDetails",
  iam.GetAccountAuthorizationDetailsCommand,
  /* @__PURE__ */ severalLists((page: iam.GetAccountAuthorizationDetailsCommandOutput) => [
    withKind("user", page.UserDetailList),
    withKind("group", page.GroupDetailList),
    withKind("role", page.RoleDetailList),
    withKind("policy", page.Policies),
  ]),
);

/** The managed policies attached to a group. */
export const listAttachedGroupPolicies = /* @__PURE__ */ paginator(
  "ListAttachedGroupPolicies",
  iam.ListAttachedGroupPoliciesCommand,
  "AttachedPolicies",
);

/** The managed policies attached to a role. */
export const listAttachedRolePolicies = /* @__PURE__ */ paginator(
  "ListAttachedRolePolicies",
  iam.ListAttachedRolePoliciesCommand,
  "AttachedPolicies",
);

/** The managed policies attached to a user. */
export const listAttachedUserPolicies = /* @__PURE__ */ paginator(
  "ListAttachedUserPolicies",
  iam.ListAttachedUserPoliciesCommand,
  "AttachedPolicies",
);

/** The users, groups and roles that a policy is attached to. `kind` tells them apart. */
export const listEntitiesForPolicy = /* @__PURE__ */ paginator(
  "ListEntitiesForPolicy",
  iam.ListEntitiesForPolicyCommand,
  /* @__PURE__ */ severalLists((page: iam.ListEntitiesForPolicyCommandOutput) => [
    withKind("user", page.PolicyUsers),
    withKind("group", page.PolicyGroups),
    withKind("role", page.PolicyRoles),
  ]),
);

/** The names of a group's inline policies. */
export const listGroupPolicies = /* @__PURE__ */ paginator(
  "ListGroupPolicies",
  iam.ListGroupPoliciesCommand,
  "PolicyNames",
);

/** The names of a role's inline policies. */
export const listRolePolicies = /* @__PURE__ */ paginator(
  "ListRolePolicies",
  iam.ListRolePoliciesCommand,
  "PolicyNames",
);

/** The names of a user's inline policies. */
export const listUserPolicies = /* @__PURE__ */ paginator(
  "ListUserPolicies",
  iam.ListUserPoliciesCommand,
  "PolicyNames",
);

/**
 * Managed policies: AWS's and the account's own, unless `Scope` says otherwise.
 *
 * @example
 * for await (const policy of listPolicies(iam, { Scope: "Local" })) console.log(policy.Arn);
 */
export const listPolicies = /* @__PURE__ */ paginator("ListPolicies", iam.ListPoliciesCommand, "Policies");

/** The policies that let an identity use some services. IAM takes no page size here. */
export const listPoliciesGrantingServiceAccess = /* @__PURE__ */ paginator(
  "ListPoliciesGrantingServiceAccess",
  iam.ListPoliciesGrantingServiceAccessCommand,
  "PoliciesGrantingServiceAccess",
  { pageSizeField: undefined },
);

/** The versions of a managed policy. */
export const listPolicyVersions = /* @__PURE__ */ paginator(
  "ListPolicyVersions",
  iam.ListPolicyVersionsCommand,
  "Versions",
);

/** What the given policies would allow. */
export const simulateCustomPolicy = /* @__PURE__ */ paginator(
  "SimulateCustomPolicy",
  iam.SimulateCustomPolicyCommand,
  "EvaluationResults",
);

/** What an identity's policies would allow. */
export const simulatePrincipalPolicy = /* @__PURE__ */ paginator(
  "SimulatePrincipalPolicy",
  iam.SimulatePrincipalPolicyCommand,
  "EvaluationResults",
);

/** A user's access keys, without their secrets. */
export const listAccessKeys = /* @__PURE__ */ paginator(
  "ListAccessKeys",
  iam.ListAccessKeysCommand,
  "AccessKeyMetadata",
);

/** A user's MFA devices. */
export const listMFADevices = /* @__PURE__ */ paginator("ListMFADevices", iam.ListMFADevicesCommand, "MFADevices");

/** A user's SSH public keys. */
export const listSSHPublicKeys = /* @__PURE__ */ paginator(
  "ListSSHPublicKeys",
  iam.ListSSHPublicKeysCommand,
  "SSHPublicKeys",
);

/** The server certificates stored in IAM. */
export const listServerCertificates = /* @__PURE__ */ paginator(
  "ListServerCertificates",
  iam.ListServerCertificatesCommand,
  "ServerCertificateMetadataList",
);

/** Credentials that serve a single service. */
export const listServiceSpecificCredentials = /* @__PURE__ */ paginator(
  "ListServiceSpecificCredentials",
  iam.ListServiceSpecificCredentialsCommand,
  "ServiceSpecificCredentials",
);

/** A user's signing certificates. */
export const listSigningCertificates = /* @__PURE__ */ paginator(
  "ListSigningCertificates",
  iam.ListSigningCertificatesCommand,
  "Certificates",
);

/** The account's virtual MFA devices. */
export const listVirtualMFADevices = /* @__PURE__ */ paginator(
  "ListVirtualMFADevices",
  iam.ListVirtualMFADevicesCommand,
  "VirtualMFADevices",
);

/** The tags of an instance profile. */
export const listInstanceProfileTags = /* @__PURE__ */ paginator(
  "ListInstanceProfileTags",
  iam.ListInstanceProfileTagsCommand,
  "Tags",
);

/** The tags of a virtual MFA device. */
export const listMFADeviceTags = /* @__PURE__ */ paginator("ListMFADeviceTags", iam.ListMFADeviceTagsCommand, "Tags");

/** The tags of an OpenID Connect provider. */
export const listOpenIDConnectProviderTags = /* @__PURE__ */ paginator(
  "ListOpenIDConnectProviderTags",
  iam.ListOpenIDConnectProviderTagsCommand,
  "Tags",
);

/** The tags of a customer managed policy. */
export const listPolicyTags = /* @__PURE__ */ paginator("ListPolicyTags", iam.ListPolicyTagsCommand, "Tags");

/** The tags of a role. */
export const listRoleTags = /* @__PURE__ */ paginator("ListRoleTags", iam.ListRoleTagsCommand, "Tags");

/** The tags of a SAML provider. */
export const listSAMLProviderTags = /* @__PURE__ */ paginator(
  "ListSAMLProviderTags",
  iam.ListSAMLProviderTagsCommand,
  "Tags",
);

/** The tags of a server certificate. */
export const listServerCertificateTags = /* @__PURE__ */ paginator(
  "ListServerCertificateTags",
  iam.ListServerCertificateTagsCommand,
  "Tags",
);

/** The tags of a user. */
export const listUserTags = /* @__PURE__ */ paginator("ListUserTags", iam.ListUserTagsCommand, "Tags");

/** The tags of a workload identity provider. */
export const listWorkloadIdentityProviderTags = /* @__PURE__ */ paginator(
  "ListWorkloadIdentityProviderTags",
  iam.ListWorkloadIdentityProviderTagsCommand,
  "Tags",
);

/** The tags of a workload identity template. */
export const listWorkloadIdentityTemplateTags = /* @__PURE__ */ paginator(
  "ListWorkloadIdentityTemplateTags",
  iam.ListWorkloadIdentityTemplateTagsCommand,
  "Tags",
);

/** The rows of an Organizations access report. Throws `malformed-page` unless the job is `COMPLETED`. */
export const getOrganizationsAccessReport = /* @__PURE__ */ paginator(
  "GetOrganizationsAccessReport",
  iam.GetOrganizationsAccessReportCommand,
  "AccessDetails",
  REPORT,
);

/** When each service was last used. Throws `malformed-page` unless the job is `COMPLETED`. */
export const getServiceLastAccessedDetails = /* @__PURE__ */ paginator(
  "GetServiceLastAccessedDetails",
  iam.GetServiceLastAccessedDetailsCommand,
  "ServicesLastAccessed",
  REPORT,
);

/** Who last used a service. Throws `malformed-page` unless the job is `COMPLETED`. */
export const getServiceLastAccessedDetailsWithEntities = /* @__PURE__ */ paginator(
  "GetServiceLastAccessedDetailsWithEntities",
  iam.GetServiceLastAccessedDetailsWithEntitiesCommand,
  "EntityDetailsList",
  REPORT,
);
